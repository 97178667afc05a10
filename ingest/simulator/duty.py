"""When a simulated unit runs, and at what load."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from physics.arrays import Flags, Floats
from physics.units.constants import DAY, HOUR, MINUTE, YEAR

Duty = Literal["base-load", "two-shift"]

# Share of full load per second, when loading and unloading.
_RAMP_RATE = 0.02 / MINUTE
_LEAST_LOAD = 0.02
# The yearly overhaul, in days of the year.
_OVERHAUL = (100, 114)
# 1970-01-05 was a Monday.
_FIRST_MONDAY = 4


class Run(NamedTuple):
    """Steps ``first`` to just before ``stop`` are on load."""

    first: int
    stop: int


@dataclass(frozen=True)
class Schedule:
    # Seconds since 1970, UTC.
    times: Floats
    # Share of full load; zero between runs.
    load: Floats
    runs: list[Run]


def demand(duty: Duty, times: Floats, random: np.random.Generator) -> Floats:
    """The load that the grid asks for, as a share of full load."""
    hour, day = times % DAY / HOUR, (times // DAY).astype(int)
    dates = day.astype("datetime64[D]")
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int)
    is_available = (day_of_year < _OVERHAUL[0]) | (day_of_year >= _OVERHAUL[1])
    days = np.arange(day[0], day[-1] + 2)
    daily = np.interp(times / DAY, days, random.uniform(0.9, 1.0, len(days)))
    if duty == "base-load":
        shape = np.interp(hour, [0, 3, 6, 22, 24], [0.85, 0.8, 1, 1, 0.85])
    else:
        is_shift = (hour >= 6) & (hour < 22) & ((day - _FIRST_MONDAY) % 7 < 5)
        shape = np.interp(hour, [6, 9, 13, 18, 22], [0.9, 1, 0.7, 1, 0.8]) * is_shift
    return np.where(is_available, daily * shape, 0.0)


def schedule(times: Floats, wanted: Floats, trips_per_year: float, random: np.random.Generator) -> Schedule:
    """Follows the wanted load at the unit's ramp rate. A trip drops the load at once and keeps it off for hours."""
    step, is_on = times[1] - times[0], wanted > 0
    is_trip = is_on & (random.random(len(times)) < trips_per_year * step / YEAR)
    for trip in np.flatnonzero(is_trip):
        is_on[trip : trip + max(round(random.uniform(3, 36) * HOUR / step), 1)] = False
    load, runs = np.zeros(len(times)), _runs(is_on)
    for first, stop in runs:
        elapsed = np.arange(stop - first) * step
        rising = _RAMP_RATE * elapsed if first > 0 else np.inf
        falling = _RAMP_RATE * elapsed[::-1] if stop < len(times) and not is_trip[stop] else np.inf
        load[first:stop] = np.minimum(wanted[first:stop], _LEAST_LOAD + np.minimum(rising, falling))
    return Schedule(times, load, runs)


def _runs(is_on: Flags) -> list[Run]:
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return [Run(int(first), int(stop)) for first, stop in edges.reshape(-1, 2)]
