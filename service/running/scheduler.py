"""Running jobs at their intervals, each on a thread of its own, so that a slow one holds up no other.

Intervals go by the monotonic clock, so setting the host's clock forward or back changes nothing here.
"""

import logging
import threading
import time
from collections.abc import Iterable

from service.running.jobs import Job

_log = logging.getLogger("boilerlife")


class _JobThread(threading.Thread):
    def __init__(self, job: Job, previous: threading.Thread | None) -> None:
        super().__init__(name=job.name, daemon=True)
        self.job, self._previous = job, previous
        self.woken, self.is_retired = threading.Event(), False

    def run(self) -> None:
        # A job never runs beside the one that it replaces.
        if self._previous:
            self._previous.join()
            self._previous = None
        while not self.is_retired:
            due = time.monotonic() + self.job.pace.every
            try:
                self.job.run()
            except Exception:  # the job records the failures of its work, so this is one of the recording
                _log.exception("Job %s failed", self.job.name)
            self.woken.wait(due - time.monotonic())
            self.woken.clear()

    def retire(self) -> None:
        self.is_retired, self.job.is_wanted = True, False
        self.woken.set()


class Scheduler:
    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}
        # By the job's name. That of a job which has been dropped stays until it has ended.
        self._threads: dict[str, _JobThread] = {}
        self._changing, self._is_running = threading.Lock(), False

    def start(self) -> None:
        with self._changing:
            self._is_running = True
            self._match_threads()

    def stop(self) -> None:
        """Waits for the jobs that are running."""
        with self._changing:
            self._is_running = False
            self._match_threads()
        for thread in self._threads.values():
            thread.join()

    @property
    def is_alive(self) -> bool:
        return self._is_running and all(each.is_alive() or each.is_retired for each in self._threads.values())

    def keep_only(self, jobs: Iterable[Job]) -> None:
        """A job that is new runs at once."""
        with self._changing:
            self.jobs = {job.name: job for job in jobs}
            self._match_threads()

    def wake(self, name: str) -> None:
        if (thread := self._threads.get(name)) and not thread.is_retired:
            thread.job.is_wanted = True
            thread.woken.set()

    def _match_threads(self) -> None:
        wanted = self.jobs if self._is_running else {}
        threads = {name: thread for name, thread in self._threads.items() if thread.is_alive()}
        for name, thread in threads.items():
            if wanted.get(name) is not thread.job:
                thread.retire()
        for name, job in wanted.items():
            if name not in threads or threads[name].is_retired:
                threads[name] = _JobThread(job, threads.get(name))
                threads[name].start()
        self._threads = threads
