"""Running jobs at their intervals, each on a thread of its own, so that a slow one holds up no other."""

import datetime as dt
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

from service.running.jobs import Job

_MOST_THREADS = 200
# In seconds: a step of the system clock that is worth acting on, and a silence that means the scheduler is stuck.
_CLOCK_STEP, _LONGEST_SILENCE = 2.0, 30.0


class Scheduler:
    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}
        self._scheduler = BackgroundScheduler(
            timezone=dt.UTC,
            executors={"default": ThreadPoolExecutor(_MOST_THREADS)},
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )
        self._pulse = time.monotonic()
        self._is_stopped = threading.Event()

    def start(self) -> None:
        self._scheduler.add_job(self._beat, "interval", seconds=1)
        self._scheduler.start()
        threading.Thread(target=self._watch_clock, daemon=True).start()

    def stop(self) -> None:
        """Waits for the jobs that are running."""
        self._is_stopped.set()
        if self._scheduler.running:
            self._scheduler.pause()
            # Shutting down holds a lock that a running job may want for a wake-up, so the waiting comes first.
            while any(job.is_running for job in self.jobs.values()):
                time.sleep(0.02)
            self._scheduler.shutdown()

    @property
    def is_alive(self) -> bool:
        return bool(self._scheduler.running) and time.monotonic() - self._pulse < _LONGEST_SILENCE

    def keep_only(self, jobs: Iterable[Job]) -> None:
        """A job that is new runs at once."""
        old, self.jobs = self.jobs, {job.name: job for job in jobs}
        for name in old.keys() - self.jobs.keys():
            self._scheduler.remove_job(name)
        for name, job in self.jobs.items():
            if old.get(name) is not job:
                timing = {"seconds": job.pace.every, "next_run_time": dt.datetime.now(dt.UTC)}
                self._scheduler.add_job(job.run, "interval", id=name, replace_existing=True, **timing)

    def wake(self, name: str) -> None:
        if (job := self.jobs.get(name)) and not self._is_stopped.is_set():
            job.is_wanted = True
            with suppress(JobLookupError):
                self._scheduler.modify_job(name, next_run_time=dt.datetime.now(dt.UTC))

    def _beat(self) -> None:
        self._pulse = time.monotonic()

    def _watch_clock(self) -> None:
        """APScheduler goes by the system clock: were that put back an hour, every job would sleep for the hour."""
        offset = time.time() - time.monotonic()
        while not self._is_stopped.wait(0.5):
            previous, offset = offset, time.time() - time.monotonic()
            if abs(offset - previous) > _CLOCK_STEP:
                for job in self._scheduler.get_jobs():
                    with suppress(JobLookupError):
                        job.modify(next_run_time=dt.datetime.now(dt.UTC))
