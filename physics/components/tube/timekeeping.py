"""How each step of a batch divides into observed, outage and gap time. The kernel compiles this."""

from typing import NamedTuple

from physics.arrays import Floats, Record
from physics.components.tube.inputs import COVERED, MEAN


class Clock(NamedTuple):
    step: float
    first_step: int
    # The last reading of the history.
    end: float


class Times(NamedTuple):
    """Seconds of each step. ``observed``, ``outage`` and ``gap`` add up to the part of it that the ledger covers."""

    observed: Floats
    outage: Floats
    gap: Floats
    # The part of ``observed`` for which every input that matters is known, and the part of that on load.
    sensed: Floats
    on_load: Floats
    # The part of ``gap`` for which the running test says that the boiler was on load.
    fired_gap: Floats
    # Not seconds: 1 where the step lies after the ledger's beginning and outside any outage, else 0.
    counts_peak: Floats


def find_times(tube: Record, series: Floats, steps: slice, clock: Clock, begin: float, found: Times) -> None:
    loads, outages = series[tube["on_load_row"], MEAN, steps], series[tube["outage_row"], MEAN, steps]
    running, fluid = series[tube["on_load_row"], COVERED, steps], series[tube["fluid_row"], COVERED, steps]
    pressure, film = series[tube["pressure_row"], COVERED, steps], series[tube["film_row"], COVERED, steps]
    heat, slope = series[tube["heat_row"], COVERED, steps], series[tube["heat_slope_row"], COVERED, steps]
    for at in range(len(loads)):
        start = (clock.first_step + steps.start + at) * clock.step
        span = max(min(start + clock.step, clock.end) - max(start, begin), 0.0)
        outage = min(outages[at], span)
        # Off load is a known state even while the tube's own sensors are silent.
        known = min(running[at], span - outage)
        unfired = min(known, fluid[at], pressure[at])
        fired = min(unfired, film[at], heat[at], slope[at])
        is_on = loads[at] == 1
        found.observed[at] = observed = fired if is_on else known
        found.outage[at], found.gap[at] = outage, span - outage - observed
        found.sensed[at], found.on_load[at] = fired if is_on else unfired, fired if is_on else 0.0
        found.fired_gap[at] = known - fired if is_on else 0.0
        found.counts_peak[at] = (start + clock.step > begin) & (outages[at] == 0)
