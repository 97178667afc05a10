"""What the passing of time, or a step of the host's clock, changes in a store without any reading arriving."""

import time

from sqlalchemy import Connection, select, update

from ingest.ahead import LEEWAY, due_until
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from ingest.searching import Span, outermost_good, sweep
from service.alerts import records
from service.plant.plant import Plant
from service.store import tables
from service.store.database import Store, get_fact, set_fact
from service.store.history import StoredHistory
from service.store.readings import TagChange, note_change

# In seconds. The clock's own corrections are smaller.
_LEAST_STEP = 10.0


def _clock_offset() -> float:
    """Changes only when the clock is set. Linux's monotonic clock stands still while the host sleeps."""
    steady = getattr(time, "CLOCK_BOOTTIME", None)
    return time.time() - (time.monotonic() if steady is None else time.clock_gettime(steady))


class ClockWatch:
    """It starts from the present, because a service's first update takes in all that came due before."""

    def __init__(self, store: Store) -> None:
        self._store, self._until = store, due_until()
        self._offset = self._first_offset = _clock_offset()

    def look(self, plant: Plant) -> bool:
        """Whether the ledger has something new to take in."""
        self._follow_step(plant)
        self._pull_back_silences()
        until, newest_good = due_until(), 0
        with self._store.reading() as connection:
            history = ScreenedHistory(StoredHistory(self._store, connection), plant.tag_rules)
            span = min(self._until, until) + 1, max(self._until, until)
            names = connection.scalars(select(tables.tags.c.name).where(tables.tags.c.last >= span[0]))
            spans = {tag: span for tag in names if tag in plant.tag_rules}
            # After a step back all of these wait again.
            if until >= self._until and (spans := _read_spans(history, spans)):
                newest_good = max(outermost_good(history, spans, last=True).values(), default=0)
        if spans:
            with self._store.writing() as connection:
                _note(connection, spans, newest_good)
        self._until = until
        return bool(spans)

    def _follow_step(self, plant: Plant) -> None:
        """A silence of eight hours lasts eight hours, whatever is done to the clock meanwhile."""
        offset, now, columns = _clock_offset(), time.time(), tables.silences.c
        step = offset - self._offset
        if abs(step) > _LEAST_STEP:
            moved = update(tables.silences).where(columns.end > min(now, now - step))
            with self._store.writing() as connection:
                connection.execute(moved.values(start=columns.start + step, end=columns.end + step))
                # Any other step back may be the mistake itself, and must end no alarm.
                if step < 0 and offset > self._first_offset - LEEWAY:
                    _withdraw_premature(connection, plant, now)
        self._offset = offset

    def _pull_back_silences(self) -> None:
        """One that starts in the future was made by a clock that was put back while no service ran."""
        now, columns = time.time(), tables.silences.c
        is_ahead = columns.start > now + LEEWAY
        with self._store.reading() as connection:
            is_any_ahead = connection.scalar(select(columns.id).where(is_ahead).limit(1)) is not None
        if is_any_ahead:
            with self._store.writing() as connection:
                moved = update(tables.silences).where(is_ahead)
                connection.execute(moved.values(start=now, end=now + columns.end - columns.start))


def _withdraw_premature(connection: Connection, plant: Plant, now: float) -> None:
    """The alerts that began in time which a step forward only made up. No true reading could end them."""
    columns = tables.alerts.c
    query = select(tables.alerts).where(columns.ended.is_(None), columns.started > now + LEEWAY)
    reason = (
        f"It began while the host's clock was ahead, which was put back at {plant.local(now)}. "
        "It fires anew if the next readings pass the limit."
    )
    for alert in connection.execute(query.where(~columns.subject.startswith("service:"))).mappings().all():
        records.withdraw(connection, alert, now, reason, now, started=now, fired=now, seen=now)


def _read_spans(history: ScreenedHistory, spans: dict[str, Span]) -> dict[str, Span]:
    """The first and last reading within each."""
    found: dict[str, Span] = {}
    for window in sweep(history.raw, spans):
        for tag, (times, _) in window.items():
            found[tag] = found[tag][0] if tag in found else int(times[0]), int(times[-1])
    return found


def _note(connection: Connection, spans: dict[str, Span], newest_good: int) -> None:
    set_fact(connection, "batch", (get_fact(connection, "batch") or 0) + 1)
    note_change(connection, {tag: TagChange(*span, None) for tag, span in spans.items()})
    if (fed := get_fact(connection, "fed until")) is not None:
        set_fact(connection, "fed until", max(fed, min(newest_good / MICROSECONDS, time.time())))
