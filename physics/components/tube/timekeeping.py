"""How each step of a tube's batch divides into observed, outage and gap time. The kernel compiles this."""

from physics.arrays import Floats, Record
from physics.components.shared.timekeeping import Clock, Known, Times, divide_step
from physics.components.tube.inputs import COVERED, MEAN


def find_times(tube: Record, series: Floats, steps: slice, clock: Clock, begin: float, found: Times) -> None:
    loads, outages = series[tube["on_load_row"], MEAN, steps], series[tube["outage_row"], MEAN, steps]
    running, fluid = series[tube["on_load_row"], COVERED, steps], series[tube["fluid_row"], COVERED, steps]
    pressure, film = series[tube["pressure_row"], COVERED, steps], series[tube["film_row"], COVERED, steps]
    heat, slope = series[tube["heat_row"], COVERED, steps], series[tube["heat_slope_row"], COVERED, steps]
    for at in range(len(loads)):
        start = (clock.first_step + steps.start + at) * clock.step
        known = Known(running[at], min(fluid[at], pressure[at]), min(film[at], heat[at], slope[at]))
        divide_step(found, at, start, clock, begin, loads[at] == 1, outages[at], known)
