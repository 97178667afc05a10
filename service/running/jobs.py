"""A job: work that is looked for again and again, whose failure is recorded and never spreads."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from sqlalchemy import select

from ingest.sources.source import SourceError
from physics.errors import InputError
from service.plant.masking import masked
from service.store import tables
from service.store.database import Store, put
from service.store.errors import StoppedError, StoreError

_log = logging.getLogger("boilerlife")
# An unchanged outcome is written to the store only this often, in seconds.
_WRITTEN_EVERY = 60.0


class JobError(Exception):
    """A failure that needs no traceback. The message is safe to show."""


@dataclass(frozen=True)
class JobRecord:
    name: str
    last_run: float | None = None
    seconds: float | None = None
    outcome: str | None = None
    error: str | None = None
    failing_since: float | None = None


class Pace(NamedTuple):
    """In seconds."""

    # How often work is looked for, and how long a success is followed by a rest.
    every: float
    rest: float = 0.0
    # The rest after a first failure, which doubles with each further one up to the longest.
    back_off: float = 0.0
    longest_back_off: float = 60.0


class Job:
    """``work`` says what it did, or returns None if nothing was due."""

    def __init__(self, store: Store, name: str, pace: Pace, work: Callable[[], str | None]) -> None:
        self.name, self.pace = name, pace
        self._store, self._work, self._back_off = store, work, pace.back_off
        self._not_before = self._written = -float("inf")
        with store.reading() as connection:
            row = connection.execute(select(tables.jobs).where(tables.jobs.c.name == name)).mappings().first()
        self.record = JobRecord(**row) if row else JobRecord(name)
        self.is_wanted = self.is_running = self.has_run = False

    def run(self) -> None:
        """Runs again at once if it was woken meanwhile."""
        self.is_wanted = True
        while self.is_wanted and time.monotonic() >= self._not_before:
            self.is_wanted, self.is_running = False, True
            try:
                self._run_once()
            except StoppedError:
                return
            finally:
                self.is_running, self.has_run = False, True

    def end_rest(self) -> None:
        """But not the rest after a failure."""
        if not self.record.error:
            self._not_before = -float("inf")

    def _run_once(self) -> None:
        started, timer = time.time(), time.monotonic()
        outcome = error = None
        try:
            outcome = self._work()
        except StoppedError:
            raise
        except (JobError, SourceError, StoreError, InputError) as failure:
            error = masked(" ".join(str(failure).split("\n")[:5]))
            if error != self.record.error:
                _log.error("Job %s failed: %s", self.name, error)
        except Exception as failure:
            # The text of an error that nobody foresaw may hold anything, so only the log, which is masked, gets it.
            error = f"Unexpected {type(failure).__name__}. The service's log has the details."
            if error != self.record.error:
                _log.exception("Job %s failed", self.name)
        self._not_before = time.monotonic() + self._back_off if error else timer + self.pace.rest
        self._back_off = min(2 * self._back_off, self.pace.longest_back_off) if error else self.pace.back_off
        if outcome or error or self.record.error:
            since = (self.record.failing_since or started) if error else None
            ran = replace(self.record, last_run=started, seconds=time.monotonic() - timer)
            self._keep(replace(ran, outcome=outcome or ran.outcome, error=error, failing_since=since))

    def _keep(self, record: JobRecord) -> None:
        if record.error != self.record.error:
            self._written = -float("inf")
        self.record = record
        if time.monotonic() > self._written + _WRITTEN_EVERY:
            self.save()

    def save(self) -> None:
        with suppress(StoreError):  # the record in memory is still shown, and /healthz tells of the store
            with self._store.writing() as connection:
                put(connection, tables.jobs, [asdict(self.record)])
            self._written = time.monotonic()
