"""The service without its HTTP: the plant file in force, the store, and the jobs that work on them."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import delete, select

from ingest.readings import MICROSECONDS
from physics.errors import InputError, listing
from physics.units.constants import HOUR, MINUTE
from service.alerts import delivery, faults
from service.alerts.announcing import announce, is_anything_due
from service.alerts.channels import open_channels
from service.alerts.faults import DELIVERY_JOB, SOURCE_JOB
from service.ledger import assessment
from service.ledger.keeper import Keeper, StoppedError
from service.plant.loading import load_plant
from service.plant.plant import Plant
from service.running import cron
from service.running.jobs import Job, JobError
from service.running.polling import pull
from service.running.reports import write_report
from service.running.scheduler import Scheduler
from service.store import tables
from service.store.assessments import StoredAssessment, Trigger
from service.store.compaction import compact
from service.store.database import Store, get_fact, set_fact
from service.store.readings import stored_span

_log = logging.getLogger("boilerlife")

LIVE, RELOAD = "live update", "reload"
# While old readings keep arriving, an episode that is cut by the last batch would look as if it had not ended.
_BACKFILL_PAUSE, _LONGEST_BACKFILL_WAIT = 0.8, 5 * MINUTE
# Batches that span this much are history that is being loaded, and may come further apart.
_BULK, _BULK_PAUSE = 12 * HOUR, 4.0
# How often the service writes even with nothing to say, so that its health is known.
_HEARTBEAT = 10.0


class Service:
    def __init__(self, plant_file: Path, store: Store, on_plant: Callable[[Plant], None] = lambda plant: None) -> None:
        self.store, self.scheduler = store, Scheduler()
        self._file, self._on_plant = plant_file, on_plant
        self._is_stopping = threading.Event()
        self._keeper = Keeper(store, self._is_stopping.is_set)
        self._reloading = threading.Lock()
        # The plant that the ledger was last brought up to date for.
        self._settled: Plant | None = None
        self._reload_error: InputError | None = None
        self._last_write = -_HEARTBEAT
        self._stamp = self._file_stamp()
        self._adopt(load_plant(plant_file))

    def start(self) -> None:
        self.scheduler.start()
        threading.Thread(target=self._warm_up, daemon=True).start()

    def stop(self) -> None:
        self._is_stopping.set()
        self.scheduler.stop()
        for job in self.scheduler.jobs.values():
            job.save()

    def assess(self, trigger: Trigger) -> StoredAssessment | None:
        """Takes in an edit of the plant file first, if that is sound."""
        self._look_at_plant_file()
        plant = self.plant
        made = self._keeper.update(lambda: self.plant, trigger)
        self._settled = plant
        self.wake_deliveries()
        return made

    def reload(self) -> None:
        """Raises InputError for a broken plant file, and then the old one stays in force."""
        self._look_at_plant_file(always=True)
        if self._reload_error:
            raise self._reload_error

    @property
    def plant_problems(self) -> tuple[str, ...]:
        return self._reload_error.problems if self._reload_error else ()

    @property
    def ledger_failures(self) -> dict[str, str]:
        return self._keeper.failures

    def wake_ledger(self) -> None:
        self.scheduler.wake(LIVE)

    def wake_deliveries(self) -> None:
        for name in self.channels:
            self.scheduler.wake(DELIVERY_JOB + name)

    def next_run(self, job: str) -> float | None:
        """Of a job on a cron schedule."""
        if job not in type(self.plant.settings.schedule).model_fields:
            return None
        with self.store.reading() as connection:
            last = get_fact(connection, f"last {job}")
        return last and cron.next_time(getattr(self.plant.settings.schedule, job), self.plant.zone, last)

    def _file_stamp(self) -> tuple[int, ...]:
        try:
            status = self._file.stat()
        except OSError:
            return ()
        return status.st_mtime_ns, status.st_size, status.st_ino

    def _look_at_plant_file(self, *, always: bool = False) -> bool:
        """Whether another plant is now in force."""
        with self._reloading:
            stamp = self._file_stamp()
            if stamp == self._stamp and not always:
                return False
            try:
                plant = load_plant(self._file)
                # A file that an editor is still writing can be sound and yet lack its end.
                time.sleep(0.2)
                if self._file_stamp() != stamp:
                    return False
                is_new = plant.version != self.plant.version
                if is_new:
                    self._adopt(plant)
                    _log.info("The plant file is now version %s", plant.version)
                self._stamp, self._reload_error = stamp, None
            except InputError as error:
                self._stamp, self._reload_error, is_new = stamp, error, False
            return is_new

    def _adopt(self, plant: Plant) -> None:
        assessment.require_components(plant)
        channels = open_channels(plant)
        self._on_plant(plant)
        jobs = self._jobs(plant)
        with self.store.writing() as connection:
            set_fact(connection, "served plant", plant.version)
            delivery.start_afresh(connection, list(channels), time.time())
            connection.execute(delete(tables.jobs).where(tables.jobs.c.name.not_in([job.name for job in jobs])))
        self.plant, self.channels = plant, channels
        self.scheduler.keep_only(jobs)

    def _jobs(self, plant: Plant) -> list[Job]:
        wanted: list[tuple[str, float, Callable[[], str | None], float]] = [
            (RELOAD, 1, self._reload_job, 0),
            (LIVE, 0.25, self._live_job, 2),
            ("assessment", 1, partial(self._on_schedule, "assessment", self._assessment_job), MINUTE),
            ("report", 1, partial(self._on_schedule, "report", self._report_job), MINUTE),
            ("compaction", MINUTE, self._compaction_job, 0),
            ("watchdog", 1, self._watchdog_job, 0),
            *((SOURCE_JOB + each.id, each.every, partial(self._source_job, each.id), 0) for each in plant.sources),
            *(
                (DELIVERY_JOB + each.name, 0.5, partial(self._delivery_job, each.name), 0)
                for each in plant.destinations
            ),
        ]
        kept = {(job.name, job.every): job for job in self.scheduler.jobs.values()}
        return [kept.get(each[:2]) or Job(self.store, *each) for each in wanted]

    def _warm_up(self) -> None:
        """Compiles the engine now, so that the first alert does not wait for it."""
        try:
            assessment.warm_up(self.plant)
        except Exception:  # the real update will say what is wrong
            _log.debug("The engine could not be warmed up", exc_info=True)

    def _reload_job(self) -> str | None:
        is_new = self._look_at_plant_file()
        if self._reload_error:
            raise JobError(f"The plant file is broken, so the old one stays in force. {self._reload_error}")
        return f"Version {self.plant.version} is in force." if is_new else None

    def _backlog(self) -> tuple[bool, bool]:
        """Whether the ledger has something to take in, and whether that is a backfill which is still arriving."""
        with self.store.reading() as connection:
            changes = connection.execute(select(tables.changes).order_by(tables.changes.c.id)).all()
            span = stored_span(connection) if changes else None
        now = time.time()
        if span is None or span[1] / MICROSECONDS > now - HOUR or now - changes[0].arrived > _LONGEST_BACKFILL_WAIT:
            return bool(changes), False
        is_bulk = any(last - first > _BULK * MICROSECONDS for first, last, _ in changes[-1].tags.values())
        is_pulling = any(job.is_running for name, job in self.scheduler.jobs.items() if name.startswith(SOURCE_JOB))
        return True, is_pulling or 0 <= now - changes[-1].arrived < (_BULK_PAUSE if is_bulk else _BACKFILL_PAUSE)

    def _live_job(self) -> str | None:
        has_changes, is_backfill = self._backlog()
        made = None
        if (has_changes or self._settled is not self.plant) and not is_backfill:
            made = self.assess("live")
        if failures := self.ledger_failures:
            raise JobError(f"These cannot be brought up to date: {listing(failures)}. {next(iter(failures.values()))}")
        return f"Up to {self.plant.local(made.end.timestamp())}." if made else None

    def _on_schedule(self, name: str, work: Callable[[], str | None]) -> str | None:
        """It stays due until it has had something to work on."""
        plant, now = self.plant, time.time()
        with self.store.reading() as connection:
            last, has_result = get_fact(connection, f"last {name}"), get_fact(connection, "has readings")
        if not has_result or not cron.is_due(getattr(plant.settings.schedule, name), plant.zone, last, now):
            return None
        outcome = None if self._backlog()[1] else work()
        if outcome:
            with self.store.writing() as connection:
                set_fact(connection, f"last {name}", now)
        return outcome

    def _assessment_job(self) -> str | None:
        made = self.assess("schedule")
        return f"Assessment {made.id}, up to {self.plant.local(made.end.timestamp())}." if made else None

    def _report_job(self) -> str | None:
        made = self.assess("live")
        return f"Wrote reports/{write_report(self.store, self.plant, made, time.time()).name}." if made else None

    def _compaction_job(self) -> str:
        return f"Moved {compact(self.store, time.time()):,} readings into Parquet."

    def _watchdog_job(self) -> str | None:
        """Raises the alerts that go by the clock, and announces those whose silence has ended."""
        plant, now = self.plant, time.time()
        is_catching_up = any(
            not job.has_run for name, job in self.scheduler.jobs.items() if name.startswith(SOURCE_JOB)
        )
        with self.store.reading() as connection:
            writes = faults.needed_writes(connection, plant, now, is_catching_up=is_catching_up)
            is_due = is_anything_due(connection, now)
        if not (writes or is_due or self.store.write_failure or time.monotonic() > self._last_write + _HEARTBEAT):
            return None
        with self.store.writing() as connection:
            for write in faults.needed_writes(connection, plant, now, is_catching_up=is_catching_up):
                write(connection)
            announce(connection, plant, now)
            set_fact(connection, "heartbeat", now)
        self._last_write = time.monotonic()
        self.wake_deliveries()
        return "The store can be written."

    def _source_job(self, name: str) -> str | None:
        plant, count = self.plant, 0
        for source in (source for source in plant.sources if source.id == name):
            for report, receipt in pull(self.store, plant, source):
                count += receipt.added + receipt.corrected
                for line in report.reject_lines():
                    _log.warning("%s: %s", report.name, line)
                if self._is_stopping.is_set():
                    raise StoppedError
        self.wake_ledger()
        return f"Stored {count:,} readings."

    def _delivery_job(self, name: str) -> str | None:
        channel = self.channels.get(name)
        count = delivery.deliver(self.store, name, channel, self._is_stopping.is_set) if channel else 0
        with self.store.reading() as connection:
            if error := delivery.last_error(connection, name):
                raise JobError(f"Messages are waiting. {error}")
        return f"Delivered {count}." if count else None
