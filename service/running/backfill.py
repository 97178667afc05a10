"""Whether old readings are still arriving. An episode that the last batch cuts would look as if it had not ended."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from ingest.readings import MICROSECONDS
from physics.units.constants import HOUR, MINUTE
from service.store import tables
from service.store.readings import stored_span

# In seconds: the pause that ends a backfill, and a longer one after a batch that spans so much that it is an import.
_PAUSE, _BULK_PAUSE, _BULK = 0.8, 4.0, 12 * HOUR
_LONGEST_WAIT, _LONGEST_PULL = 5 * MINUTE, 6 * HOUR
# A batch that spans no more is from a live feed, whatever its dates.
_LIVE_BATCH = 10 * MINUTE


class _Arrivals(NamedTuple):
    """Of the readings that the ledger has yet to take in. In seconds."""

    waited: float
    pause: float
    last_batch: float
    is_old: bool

    def is_backfill(self, *, is_pulling: bool) -> bool:
        is_bulk = self.last_batch > _BULK
        if is_pulling and (self.is_old or is_bulk):
            return self.waited < (_LONGEST_PULL if self.is_old else MINUTE)
        return self.is_old and self.waited < _LONGEST_WAIT and 0 <= self.pause < (_BULK_PAUSE if is_bulk else _PAUSE)


def backlog(connection: Connection, now: float, *, is_pulling: bool) -> tuple[bool, bool]:
    """Whether the ledger has something to take in, and whether it should wait."""
    arrivals = _arrivals(connection, now)
    return arrivals is not None, arrivals is not None and arrivals.is_backfill(is_pulling=is_pulling)


def holds_alarms(connection: Connection, now: float, *, is_pulling: bool) -> bool:
    """Never beside a live feed."""
    found = _arrivals(connection, now)
    return bool(found and found.is_old and found.last_batch > _LIVE_BATCH and found.is_backfill(is_pulling=is_pulling))


def _arrivals(connection: Connection, now: float) -> _Arrivals | None:
    columns = tables.changes.c
    last = connection.execute(select(tables.changes).order_by(columns.id.desc()).limit(1)).first()
    if last is None:
        return None
    first, span = connection.scalar(select(columns.arrived).order_by(columns.id).limit(1)), stored_span(connection)
    batch = max((change[1] - change[0] for change in last.tags.values()), default=0) / MICROSECONDS
    return _Arrivals(now - first, now - last.arrived, batch, span is not None and span[1] / MICROSECONDS < now - HOUR)
