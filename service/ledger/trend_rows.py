"""The trends that are stored: each component's by the hour, and a few of each tube of a bank by the day.

A row covers the stretch between two checkpoints, and is merged with its neighbours once those are gone.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Integer, Row, delete, func, select, update

from physics.arrays import Floats, Integers
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.kind import Kind
from physics.threads import giving_way
from physics.units.constants import DAY, HOUR
from service.ledger.buckets import Buckets
from service.ledger.checkpoints import LASTING_SPACING, last_lasting_hour
from service.ledger.teams import Team
from service.plant.members import Member
from service.store import tables
from service.store.database import Store
from service.store.lots import lots_of

PART_METRICS = ("surface_temperature", "creep_damage", "oxide", "wall")
_STORED, _HOURS_A_DAY = np.dtype("<f4"), 24
_MERGED_AT_ONCE = 5
_columns = tables.trends.c


def rows_of(kind: Kind) -> int:
    return max(metric.row or 0 for metric in kind.metrics) + 1


def part_metrics(kind: Kind) -> dict[str, int]:
    return {each.name: each.row for each in kind.metrics if each.name in PART_METRICS and each.row is not None}


def worst_parts(team: Team, seen: Floats) -> Floats:
    """[member, row, step]. A value that does not apply becomes unknown."""
    firsts, signs = np.array([*team.watches.first_parts[:-1], len(seen)]), np.ones(rows_of(team.kind))
    signs[[each.row for each in team.kind.metrics if each.lowest_is_worst and each.row is not None]] = -1.0
    worst = np.full((len(firsts) - 1, len(signs), seen.shape[2]), np.nan)
    compiled(_find_worst)(seen, firsts, signs, worst)
    return worst


def _find_worst(seen: Floats, firsts: Integers, signs: Floats, worst: Floats) -> None:
    for member in range(len(worst)):
        for part in range(firsts[member], firsts[member + 1]):
            for row in range(len(signs)):
                values, found, sign = seen[part, row], worst[member, row], signs[row]
                for at in range(len(values)):
                    is_outdone = sign * values[at] <= sign * found[at]
                    found[at] = found[at] if is_outdone | (not abs(values[at]) < math.inf) else values[at]


def _days(first_hour: int, stop_hour: int) -> range:
    return range(first_hour // _HOURS_A_DAY, (stop_hour - 1) // _HOURS_A_DAY + 1)


def _daily_buckets(first_hour: int, stop_hour: int, shape: tuple[int, ...]) -> Buckets:
    days = _days(first_hour, stop_hour)
    return Buckets(days.start * DAY, DAY, len(days), shape)


def _parts_content(buckets: Buckets) -> bytes:
    """[part, LOW to HIGH, metric, day], so that one part's can be read alone."""
    return buckets.values().swapaxes(0, 1).astype(_STORED).tobytes()


class TrendRows:
    """Gathers the stretch between two checkpoints."""

    def __init__(self, first_hour: int, stop_hour: int) -> None:
        self._first, self._stop = first_hour, stop_hour
        self._hourly: dict[Team, Buckets] = {}
        self._daily: dict[Member, Buckets] = {}

    def observe(self, team: Team, chunk: Conditions, seen: Floats) -> None:
        if team.members[0].is_sensor:
            return
        if team not in self._hourly:
            shape = len(team.members), rows_of(team.kind)
            self._hourly[team] = Buckets(self._first * HOUR, HOUR, self._stop - self._first, shape)
        times, worst, firsts = chunk.step_starts(), worst_parts(team, seen), team.watches.first_parts
        self._hourly[team].add(times, worst, worst, worst)
        for index in np.flatnonzero(np.diff(firsts) > 1).tolist():
            own = seen[firsts[index] : firsts[index + 1]].take(list(part_metrics(team.kind).values()), axis=1)
            if (member := team.members[index]) not in self._daily:
                self._daily[member] = _daily_buckets(self._first, self._stop, own.shape[:2])
            self._daily[member].add(times, own, own, own)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "member": member.key,
                "first_hour": self._first,
                "stop_hour": self._stop,
                "content": values.astype(_STORED).tobytes(),
                "parts": _parts_content(self._daily[member]) if member in self._daily else None,
            }
            for team, buckets in self._hourly.items()
            for member, values in zip(giving_way(team.members), buckets.values().swapaxes(0, 1), strict=True)
        ]


def stored_values(first_hour: int, stop_hour: int, content: bytes) -> Floats:
    """[LOW, MEAN or HIGH, row, hour]"""
    return np.frombuffer(content, _STORED).reshape(3, -1, stop_hour - first_hour).astype(np.float64)


def _stretches(
    connection: Connection, member: Member, head: int, span: Sequence[float], content: ColumnElement[Any]
) -> Sequence[Row[int, int, bytes]]:
    query = select(_columns.first_hour, _columns.stop_hour, content).where(
        _columns.member == member.key,
        _columns.stop_hour <= head,
        _columns.stop_hour > int(span[0] // HOUR),
        _columns.first_hour <= int(span[1] // HOUR),
    )
    return connection.execute(query.order_by(_columns.first_hour)).all()


def add_hourly(connection: Connection, member: Member, head: int, span: Sequence[float], buckets: Buckets) -> None:
    if rows := _stretches(connection, member, head, span, _columns.content):
        hours = np.concatenate([np.arange(first, stop) for first, stop, _ in rows])
        low, mean, high = np.concatenate([stored_values(*row) for row in rows], axis=-1)
        buckets.add(hours * HOUR, low, mean, high)


def add_daily(
    connection: Connection, member: Member, part: str, head: int, span: Sequence[float], buckets: Buckets
) -> None:
    parts = member.component.parts()
    size = func.length(_columns.parts, type_=Integer) // len(parts)
    own = func.substr(_columns.parts, 1 + parts.index(part) * size, size, type_=_columns.parts.type)
    if rows := _stretches(connection, member, head, span, own):
        days = [_days(first, stop) for first, stop, _ in rows]
        values = [stored_values(each.start, each.stop, row[2]) for each, row in zip(days, rows, strict=True)]
        buckets.add(np.concatenate(days) * DAY, *np.concatenate(values, axis=-1))


def merge_old_rows(store: Store, head: int) -> None:
    """Those between two lasting checkpoints become one, which keeps the last one's id."""
    is_short = _columns.stop_hour % LASTING_SPACING != 0
    found = select(_columns.member, _columns.stop_hour).where(is_short, _columns.stop_hour < last_lasting_hour(head))
    with store.reading() as connection:
        spans = sorted({(member, stop // LASTING_SPACING) for member, stop in connection.execute(found)})
    for lot in lots_of(spans, _MERGED_AT_ONCE):
        with store.writing() as connection:
            for member, span in lot:
                _merge(connection, member, span)


def _merge(connection: Connection, member: str, span: int) -> None:
    first, last = span * LASTING_SPACING + 1, (span + 1) * LASTING_SPACING
    own = _columns.member == member, _columns.stop_hour.between(first, last)
    rows = connection.execute(select(tables.trends).where(*own).order_by(_columns.first_hour)).all()
    connection.execute(delete(tables.trends).where(*own, _columns.id != rows[-1].id))
    connection.execute(update(tables.trends).where(_columns.id == rows[-1].id).values(_merged(rows)))


def _merged(rows: Sequence[Row[Any]]) -> dict[str, Any]:
    """The rows follow on each other without a break."""
    first, stop = rows[0].first_hour, rows[-1].stop_hour
    hourly = np.concatenate([stored_values(row.first_hour, row.stop_hour, row.content) for row in rows], axis=-1)
    found = {"first_hour": first, "content": hourly.astype(_STORED).tobytes()}
    if rows[0].parts is None:
        return found
    buckets = None
    for row in rows:
        days = _days(row.first_hour, row.stop_hour)
        values = np.frombuffer(row.parts, _STORED).reshape(-1, 3, len(PART_METRICS), len(days)).astype(np.float64)
        buckets = buckets or _daily_buckets(first, stop, (len(values), len(PART_METRICS)))
        hours = min(row.stop_hour - row.first_hour, _HOURS_A_DAY)
        buckets.add(np.array(days) * DAY, values[:, 0], values[:, 1], values[:, 2], hours)
    return found | {"parts": buckets and _parts_content(buckets)}
