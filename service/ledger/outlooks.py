"""The remaining lives of a team's members, from their states and a second look at their recent history."""

import math
from collections.abc import Sequence
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from physics.arrays import Floats, Records
from physics.components.life import duty
from physics.components.life.forecast import LEAST_DUTY, forecast_all
from physics.components.life.outlook import Outlook
from physics.components.life.subject import Calendar, Case
from physics.components.results import Event
from physics.units.constants import DAY, HOUR
from service.ledger.chunks import Grid, chunk_length
from service.ledger.teams import Team

# The duty is that of the last six weeks: whole weeks, so that weekends have their share. A part with less time on load
# in them than this takes the six before too, and so on, up to a year of them.
DUTY_WINDOW, _ENOUGH_ON_LOAD, _MOST_WINDOWS = 42 * DAY, 500 * HOUR, 9
# A live update keeps the last lives until the history has grown by this time or this share.
_STALE_AFTER, _STALE_SHARE = DAY, 0.1


def duty_between(grid: Grid, team: Team, state: Records, first: int, stop: int, log: list[Event]) -> Floats:
    length = chunk_length(len(team.tags) + team.model.width)
    return team.model.duty(state, grid.chunks(team.tags, max(first, grid.first), stop, length, reads_ahead=True), log)


def recent_duty(grid: Grid, team: Team, state: Records) -> Floats:
    sums, steps = duty.new_sums(len(state)), round(DUTY_WINDOW / grid.step)
    # The step of the last reading has only just begun.
    stop = math.ceil(grid.end / grid.step) if grid.end - grid.start >= LEAST_DUTY else grid.first
    # A ledger that has no beginning is that of a part without readings, or out of service.
    is_wanting = state["begin"] < math.inf
    windows, last = np.zeros(len(state)), np.ceil((state["last_on_load"] + DAY) / grid.step)
    while stop > grid.first and is_wanting.any():
        # There is nothing to find while a sensor was dead, so after the first those windows are free.
        is_taken = is_wanting & ((windows == 0) | (last > stop - steps))
        if is_taken.any():
            sums = duty.joined(sums, duty_between(grid, team, state, stop - steps, stop, []) * is_taken[:, None])
        windows, stop = windows + is_taken, stop - steps
        found = np.where(state["working_time"] > 0, sums[:, duty.WORKING], sums[:, duty.ON_LOAD])
        is_wanting &= (found < _ENOUGH_ON_LOAD) & (windows < _MOST_WINDOWS)
    return sums


def cases_of(grid: Grid, team: Team, state: Records, recent: Floats, coming: Floats) -> list[list[Case]]:
    """By member and part."""
    found, rows = [], iter(range(len(state)))
    for member, subjects in zip(team.members, team.model.subjects(state, grid.end), strict=True):
        calendar = Calendar.of(grid.plant.operation_of(member.component), grid.end)
        found.append(
            [Case(each, recent[row], coming[row], calendar) for each, row in zip(subjects, rows, strict=False)]
        )
    return found


def outlooks_of(cases: Sequence[Sequence[Case]]) -> list[Outlook]:
    lives = iter(forecast_all([case for own in cases for case in own]))
    return [Outlook(list(islice(lives, len(own))), own[0].calendar) for own in cases]


def look_ahead(grid: Grid, team: Team, state: Records) -> list[Outlook]:
    recent = recent_duty(grid, team, state)
    return outlooks_of(cases_of(grid, team, state, recent, recent))


class KeptOutlooks:
    """A team is made anew when the plant file, an inspection or any maintenance changes, and so are its lives."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Team, tuple[float, float, list[Outlook]]] = WeakKeyDictionary()

    def anew(self, grid: Grid, team: Team, state: Records) -> list[Outlook]:
        self._kept[team] = grid.start, grid.end, look_ahead(grid, team, state)
        return self._kept[team][2]

    def if_fresh(self, grid: Grid, team: Team, state: Records) -> list[Outlook]:
        start, end, outlooks = self._kept.get(team, (None, 0.0, []))
        is_fresh = start == grid.start and 0 <= grid.end - end <= min(_STALE_AFTER, _STALE_SHARE * (end - grid.start))
        return outlooks if is_fresh else self.anew(grid, team, state)
