"""The service without its HTTP: the plant file in force, the store, and the jobs that work on them."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import closing
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, delete

from ingest.screened import ScreenedHistory
from ingest.sources.source import Source
from ingest.timeline import Outline, Timeline
from physics.errors import InputError, listing
from physics.units.constants import MINUTE
from service.alerts import delivery, faults
from service.alerts.announcing import announce, is_anything_due
from service.alerts.channels import open_channels
from service.alerts.faults import DELIVERY_JOB, EXPORT_JOB, SOURCE_JOB
from service.ledger import assessment
from service.ledger.chunks import Grid
from service.ledger.keeper import Keeper
from service.ledger.live_alarms import LiveAlarms
from service.plant.loading import load_plant
from service.plant.masking import masked
from service.plant.plant import Plant
from service.running import cron, memory
from service.running.backfill import backlog, holds_alarms
from service.running.clock_watch import ClockWatch
from service.running.jobs import Job, JobError, Pace
from service.running.pacing import Pacing
from service.running.polling import Poller, check_setup
from service.running.reports import write_report
from service.running.scheduler import Scheduler
from service.running.store_watch import StoreWatch
from service.store import tables
from service.store.assessments import StoredAssessment, Trigger
from service.store.compaction import compact, gather
from service.store.database import Store, get_fact, set_fact
from service.store.errors import StoppedError
from service.store.history import StoredHistory
from service.store.losses import look_over, loss_warnings
from service.store.renaming import carry_over

_log = logging.getLogger("boilerlife")

ALARMS, LIVE, RELOAD, STORE_CHECK = "live alarms", "live update", "reload", "store check"
# How often the service writes even with nothing to say, so that its health is known.
_HEARTBEAT = 10.0
_REJECTS_KEPT = 20
_LONGEST_ALARM_REST = 0.15
_ON_SCHEDULE = Pace(1, back_off=10)


class Service:
    def __init__(
        self,
        plant_file: Path,
        store: Store,
        on_plant: Callable[[Plant], None] = lambda plant: None,
        cluster: str | None = None,
    ) -> None:
        self.store, self.scheduler = store, Scheduler()
        self._file, self._on_plant = plant_file, on_plant
        self.is_stopping = threading.Event()
        self._keeper = Keeper(store, self.is_stopping.is_set, cluster, self._after_alerts)
        self._reloading, self._pacing = threading.Lock(), Pacing()
        self._alarms: LiveAlarms | None = None
        # The plant that the ledger was last brought up to date for.
        self._settled: Plant | None = None
        self._reload_error: InputError | None = None
        self._last_write = -_HEARTBEAT
        self._clock_watch = ClockWatch(store)
        self.pollers: dict[str, Poller] = {}
        # The newest of what was sent to the API and did not count.
        self.rejects: deque[str] = deque(maxlen=_REJECTS_KEPT)
        self._stamp = self._file_stamp()
        self._adopt(load_plant(plant_file))
        self._store_watch = StoreWatch(store, self.plant, lambda name: self.channels.get(name), self.is_stopping)

    def start(self) -> None:
        self.scheduler.start()
        threading.Thread(target=self._warm_up, daemon=True).start()

    def stop(self) -> None:
        self.is_stopping.set()
        self.scheduler.stop()
        for poller in self.pollers.values():
            poller.close()
        for job in self.scheduler.jobs.values():
            job.save()

    def assess(self, trigger: Trigger) -> StoredAssessment | None:
        """Takes in an edit of the plant file first, if that is sound."""
        self._look_at_plant_file()
        plant = self.plant
        made = self._keeper.update(lambda: self.plant, trigger)
        self._settled = plant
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

    @property
    def still_tags(self) -> Collection[str]:
        return self._keeper.still_tags

    def grid(self, connection: Connection, plant: Plant) -> Grid | None:
        """Of the history as the last update saw it, which spares a search for each tag's ends. None if it is empty."""
        history, (seen, spans) = (
            ScreenedHistory(StoredHistory(self.store, connection), plant.tag_rules),
            self._keeper.spans,
        )
        timeline = Timeline(history, spans, []) if seen is plant else Outline().timeline(history)
        return Grid(plant, timeline) if timeline.spans else None

    def wake_ledger(self) -> None:
        self.scheduler.wake(ALARMS)
        self.scheduler.wake(LIVE)

    def _after_alerts(self) -> None:
        self.scheduler.wake(ALARMS)
        self.wake_deliveries()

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
                self.is_stopping.wait(0.2)
                if self._file_stamp() != stamp:
                    return False
                is_new = plant.version != self.plant.version
                if is_new:
                    self._adopt(plant)
                    _log.info("The plant file is now version %s", plant.version)
                self._stamp, self._reload_error = stamp, None
            except InputError as error:
                self._stamp, self._reload_error, is_new = stamp, InputError(*map(masked, error.problems)), False
            return is_new

    def _adopt(self, plant: Plant) -> None:
        assessment.require_components(plant)
        channels = open_channels(plant)
        check_setup(plant)
        self._on_plant(plant)
        jobs = self._jobs(plant)
        carry_over(self.store, plant)
        with self.store.writing() as connection:
            set_fact(connection, "served plant", plant.version)
            delivery.adopt(connection, channels, time.time())
            connection.execute(delete(tables.jobs).where(tables.jobs.c.name.not_in([job.name for job in jobs])))
        self.plant, self.channels, old = plant, channels, self.pollers
        self.pollers = {each.id: self._poller(plant, each) for each in plant.sources}
        for poller in set(old.values()) - set(self.pollers.values()):
            # It may be in the middle of a request, which a reload need not wait for.
            threading.Thread(target=poller.close, daemon=True).start()
        self.scheduler.keep_only(jobs)

    def _poller(self, plant: Plant, source: Source) -> Poller:
        """An edit elsewhere in the plant file does not break a subscription."""
        old = self.pollers.get(source.id)
        if old and (old.source, old.plant.tag_rules, old.plant.read_options()) == (
            source,
            plant.tag_rules,
            plant.read_options(),
        ):
            return old
        poller = Poller(self.store, plant, source, is_lasting=True)
        poller.on_backlog = partial(self._hurry, SOURCE_JOB + source.id)
        return poller

    def _hurry(self, name: str) -> None:
        if job := self.scheduler.jobs.get(name):
            job.end_rest()
            self.scheduler.wake(name)

    def _jobs(self, plant: Plant) -> list[Job]:
        wanted: list[tuple[str, Pace, Callable[[], str | None]]] = [
            (RELOAD, Pace(1), self._reload_job),
            (ALARMS, Pace(0.1, back_off=0.25, longest_back_off=1), self._alarms_job),
            (LIVE, Pace(0.25, back_off=1, longest_back_off=4), self._live_job),
            ("assessment", _ON_SCHEDULE, partial(self._on_schedule, "assessment", self._assessment_job)),
            ("report", _ON_SCHEDULE, partial(self._on_schedule, "report", self._report_job)),
            ("gathering", Pace(1, back_off=1), self._gathering_job),
            ("compaction", Pace(MINUTE), self._compaction_job),
            (STORE_CHECK, Pace(2), self._store_check_job),
            ("watchdog", Pace(1), self._watchdog_job),
            ("store watch", Pace(1), lambda: self._store_watch.look(self.plant)),
            *((SOURCE_JOB + it.id, Pace(0.25, it.every, 1), partial(self._source_job, it.id)) for it in plant.sources),
            *((EXPORT_JOB + it.id, Pace(1, it.every, 1), partial(self._export_job, it.id)) for it in plant.exports),
            *((DELIVERY_JOB + it.name, Pace(0.5), partial(self._delivery_job, it.name)) for it in plant.destinations),
        ]
        kept = {(job.name, job.pace): job for job in self.scheduler.jobs.values()}
        return [kept.get(each[:2]) or Job(self.store, *each) for each in wanted]

    def _warm_up(self) -> None:
        """Compiles the engine now, so that the first alert does not wait for it."""
        try:
            assessment.warm_up(self.plant)
        except Exception:  # the real update will say what is wrong
            _log.debug("The engine could not be warmed up", exc_info=True)
        memory.settle()

    def _reload_job(self) -> str | None:
        is_new = self._look_at_plant_file()
        if self._reload_error:
            raise JobError(f"The plant file is broken, so the old one stays in force. {self._reload_error}")
        return f"Version {self.plant.version} is in force." if is_new else None

    def _is_pulling(self) -> bool:
        return any(job.is_running for name, job in self.scheduler.jobs.items() if name.startswith(SOURCE_JOB))

    def _backlog(self) -> tuple[bool, bool]:
        with self.store.reading() as connection:
            return backlog(connection, time.time(), is_pulling=self._is_pulling())

    def _live_job(self) -> str | None:
        has_changes, is_backfill = self._backlog()
        made = None
        is_due = has_changes and not self._pacing.is_resting(time.monotonic())
        if (is_due or self._settled is not self.plant) and not is_backfill:
            started = time.monotonic()
            made = self.assess("live")
            self._pacing.note_update(time.monotonic() - started, time.monotonic())
        if failures := self.ledger_failures:
            raise JobError(f"These cannot be brought up to date: {listing(failures)}. {next(iter(failures.values()))}")
        return f"Up to {self.plant.local(made.end.timestamp())}." if made else None

    def _alarms_job(self) -> str | None:
        if self._alarms is None or self._alarms.plant is not self.plant:
            self._alarms = LiveAlarms(self.store, self.plant)
        is_pulling, started = self._is_pulling(), time.monotonic()
        grid = self._alarms.step(lambda connection: holds_alarms(connection, time.time(), is_pulling=is_pulling))
        if grid is None:
            return None
        self.wake_deliveries()
        # Other work gives way to a step, and must get its turn however fast the readings come.
        self.is_stopping.wait(min(time.monotonic() - started, _LONGEST_ALARM_REST))
        return f"Up to {grid.plant.local(grid.end)}."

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

    def _gathering_job(self) -> str | None:
        return f"Joined {count} batches of readings." if (count := gather(self.store)) else None

    def _compaction_job(self) -> str:
        memory.give_back()
        return f"Moved {compact(self.store, time.time()):,} readings into Parquet."

    def _store_check_job(self) -> None:
        look_over(self.store)
        with self.store.reading() as connection:
            if warnings := loss_warnings(self.store, connection, self.plant.zone):
                raise JobError(" ".join(warnings[:3]))

    def _watchdog_job(self) -> str | None:
        """Raises the alerts that go by the clock, and announces those whose silence has ended."""
        if self._clock_watch.look(self.plant):
            self.wake_ledger()
        plant, now = self.plant, time.time()
        is_catching_up = any(
            not job.has_run for name, job in self.scheduler.jobs.items() if name.startswith(SOURCE_JOB)
        )
        needed_writes = partial(faults.needed_writes, is_catching_up=is_catching_up, others=self._store_watch.faults)
        with self.store.reading() as connection:
            writes = needed_writes(connection, plant, now)
            is_due = is_anything_due(connection, now)
        if not (writes or is_due or self.store.write_failure or time.monotonic() > self._last_write + _HEARTBEAT):
            return None
        with self.store.writing() as connection:
            for write in needed_writes(connection, plant, now):
                write(connection)
            announce(connection, plant, now)
            set_fact(connection, "heartbeat", now)
        self._last_write = time.monotonic()
        self.wake_deliveries()
        return "The store can be written."

    def _source_job(self, name: str) -> str | None:
        if (poller := self.pollers.get(name)) is None:
            return None
        before = poller.stored
        with closing(poller.poll()) as pages:
            for _ in pages:
                self.wake_ledger()
                if self.is_stopping.is_set() or self.pollers.get(name) is not poller:
                    raise StoppedError
        unread = f" It cannot read {listing(poller.problems)}; see /api/v1/sources." if poller.problems else ""
        return f"Stored {poller.stored - before:,} readings.{unread}"

    def _export_job(self, name: str) -> str | None:
        from service.running.exporting import export  # its client is slow to import

        plant, count = self.plant, 0
        for points in (
            each for target in plant.exports if target.id == name for each in export(self.store, plant, target)
        ):
            count += points
            if self.is_stopping.is_set():
                raise StoppedError
        return f"Wrote {count:,} points." if count else None

    def _delivery_job(self, name: str) -> str | None:
        channel = self.channels.get(name)

        def is_over() -> bool:
            return self.is_stopping.is_set() or self.channels.get(name) != channel

        count = delivery.deliver(self.store, name, channel, is_over) if channel else 0
        with self.store.reading() as connection:
            if error := delivery.last_error(connection, name):
                raise JobError(f"Messages are waiting. {error}")
        return f"Delivered {count}." if count else None
