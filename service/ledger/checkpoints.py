"""Stored standings. A checkpoint is named by the hour since 1970 before which it covers every step."""

from collections.abc import Collection, Iterator, Mapping

from sqlalchemy import Connection, delete, func, select

from physics.units.constants import HOUR
from service.ledger.chunks import Grid
from service.ledger.run import Standing
from service.store import tables
from service.store.database import put

# The state before the first reading.
OPENING = -1
# They thin out with age: every so many hours, for so many hours back.
_SPACINGS = ((1, 3), (24, 7 * 24))
LASTING_SPACING = 30 * 24
_KEYS_AT_ONCE = 500

_columns = tables.checkpoints.c


def position(grid: Grid, hour: int) -> int:
    """The step at which a checkpoint resumes."""
    return grid.step_from(hour * HOUR)


def hour_before(grid: Grid, time: float) -> int:
    """The latest hour whose checkpoint owes nothing to the history from ``time`` on."""
    hour = int((time - grid.step) // HOUR)
    return hour if position(grid, hour) > grid.first else OPENING


def settled_hour(grid: Grid) -> int:
    """The newest checkpoint that a new reading cannot upset."""
    return hour_before(grid, grid.end - grid.reach)


def first_hour(grid: Grid, hour: int) -> int:
    """The hour in which the stretch after a checkpoint begins."""
    return int(grid.first * grid.step // HOUR) if hour == OPENING else hour


def hours_between(grid: Grid, after: int, head: int) -> list[int]:
    """The checkpoints to make on the way to ``head``."""
    first = first_hour(grid, after) + 1
    hours = set(range(-(-first // LASTING_SPACING) * LASTING_SPACING, head + 1, LASTING_SPACING))
    for spacing, back in _SPACINGS:
        hours |= {hour for hour in range(max(first, head - back + 1), head + 1) if hour % spacing == 0}
    return sorted(hours)


def latest_hour(connection: Connection, key: str, most: int) -> int | None:
    hour: int | None = connection.scalar(
        select(func.max(_columns.hour)).where(_columns.member == key, _columns.hour <= most)
    )
    return hour


def load(connection: Connection, keys: Collection[str], hour: int) -> dict[str, Standing]:
    query = select(_columns.member, _columns.state, _columns.watches, _columns.sieve).where(_columns.hour == hour)
    rows = (row for some in _in_lots(keys) for row in connection.execute(query.where(_columns.member.in_(some))))
    return {member: Standing(*records) for member, *records in rows}


def save(connection: Connection, standings: Mapping[str, Standing], hour: int) -> None:
    put(
        connection,
        tables.checkpoints,
        [{"member": key, "hour": hour, **each._asdict()} for key, each in standings.items()],
    )


def discard_after(connection: Connection, keys: Collection[str], hour: int) -> None:
    """Checkpoints, trends and events alike."""
    trends, events = tables.trends.c, tables.events.c
    for some in _in_lots(keys):
        connection.execute(delete(tables.checkpoints).where(_columns.member.in_(some), _columns.hour > hour))
        connection.execute(delete(tables.trends).where(trends.member.in_(some), trends.stop_hour > hour))
        connection.execute(delete(tables.events).where(events.member.in_(some), events.hour > hour))


def last_lasting_hour(head: int) -> int:
    """Up to this one, only the lasting checkpoints are left."""
    return (head - _SPACINGS[-1][1]) // LASTING_SPACING * LASTING_SPACING


def thin_out(connection: Connection, head: int) -> None:
    doomed = delete(tables.checkpoints).where(_columns.hour > OPENING, _columns.hour % LASTING_SPACING != 0)
    for spacing, back in _SPACINGS:
        doomed = doomed.where((_columns.hour <= head - back) | (_columns.hour % spacing != 0))
    connection.execute(doomed)


def _in_lots(keys: Collection[str]) -> Iterator[list[str]]:
    every = list(keys)
    return (every[first : first + _KEYS_AT_ONCE] for first in range(0, len(every), _KEYS_AT_ONCE))
