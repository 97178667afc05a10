"""Whether old readings are still arriving. An episode that the last batch cuts would look as if it had not ended."""

from sqlalchemy import Connection, select

from ingest.readings import MICROSECONDS
from physics.units.constants import HOUR, MINUTE
from service.store import tables
from service.store.readings import stored_span

# In seconds: the pause that ends a backfill, and a longer one after a batch that spans so much that it is an import.
_PAUSE, _BULK_PAUSE, _BULK = 0.8, 4.0, 12 * HOUR
_LONGEST_WAIT, _LONGEST_PULL = 5 * MINUTE, 6 * HOUR


def backlog(connection: Connection, now: float, *, is_pulling: bool) -> tuple[bool, bool]:
    """Whether the ledger has something to take in, and whether it should wait."""
    changes = connection.execute(select(tables.changes).order_by(tables.changes.c.id)).all()
    span = stored_span(connection) if changes else None
    if span is None:
        return bool(changes), False
    waited, is_old = now - changes[0].arrived, span[1] / MICROSECONDS < now - HOUR
    is_bulk = any(last - first > _BULK * MICROSECONDS for first, last, _ in changes[-1].tags.values())
    if is_pulling and (is_old or is_bulk):
        # Beside a live feed the wait must stay short, or its alerts would be held up.
        return True, waited < (_LONGEST_PULL if is_old else MINUTE)
    return True, is_old and waited < _LONGEST_WAIT and 0 <= now - changes[-1].arrived < (
        _BULK_PAUSE if is_bulk else _PAUSE
    )
