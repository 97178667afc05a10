"""Trends of a component: by the hour from the store, and in more detail, or for one tube, by replay."""

import math
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection

from physics.arrays import Floats
from physics.components.conditions import Conditions
from physics.units.constants import HOUR
from service.ledger import checkpoints
from service.ledger.buckets import Buckets
from service.ledger.chunks import Grid
from service.ledger.run import Run
from service.ledger.teams import Team
from service.ledger.trend_rows import add_hourly, rows_of, worst_parts
from service.plant.members import Member
from service.store.interventions import all_interventions


class Window(NamedTuple):
    """In seconds since 1970."""

    start: float
    end: float
    most_points: int

    def buckets(self, unit: float, shape: tuple[int, ...]) -> Buckets:
        """Whole multiples of ``unit``, on its grid."""
        first, stop = int(self.start // unit), int(self.end // unit) + 1
        size = math.ceil((stop - first) / self.most_points)
        return Buckets(first * unit, size * unit, math.ceil((stop - first) / size), shape)


def trend(connection: Connection, grid: Grid, member: Member, head: int, window: Window, part: str | None) -> Buckets:
    """Of every row of the member's metrics. ``head`` is its newest checkpoint that holds."""
    is_hourly = part is None and (window.end - window.start) / window.most_points >= max(HOUR / 2, grid.step)
    buckets = window.buckets(HOUR if is_hourly else grid.step, (rows_of(member.kind),))
    hour = head
    if is_hourly:
        add_hourly(connection, member, head, window[:2], buckets)
    else:
        most = min(head, checkpoints.hour_before(grid, window.start))
        hour = checkpoints.latest_hour(connection, member.key, most) or checkpoints.OPENING
    parts = member.component.parts()

    def add(team: Team, chunk: Conditions, seen: Floats) -> None:
        values = worst_parts(team, seen if part is None else seen[[parts.index(part)]])[0]
        buckets.add(chunk.step_starts(), values, values, values, min(grid.step / HOUR, 1.0))

    interventions = all_interventions(connection, grid.plant).interventions
    run = Run(grid, [Team(member.kind, [replace(member, rules=())], grid.step, interventions)])
    run.resume(checkpoints.load(connection, [member.key], hour), checkpoints.position(grid, hour))
    # A step to spare, since the window may begin inside one.
    run.advance(min(grid.step_from(buckets.starts[0]) - 1, grid.stop))
    run.watch(min(grid.step_from(window.end) + 1, grid.stop), add)
    return buckets
