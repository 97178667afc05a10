"""From conditions to what the kernel of a thick-walled part reads."""

from typing import NamedTuple

import numpy as np

from physics.arrays import Flags, Floats
from physics.components.conditions import Conditions
from physics.components.instants import Instants
from physics.components.shared.booking import chunk_times, is_whole
from physics.components.shared.operation import Load, load_of
from physics.components.shared.paths import Course, Path, means_of, path_of
from physics.components.shared.stream import Stream
from physics.components.shared.timekeeping import Times
from physics.components.signals import Signal
from physics.components.thick.description import ThickWalled
from physics.fluids.water import CRITICAL_PRESSURE, saturation_temperature
from physics.heat.film import BORE_EXPONENT

# The signals of the path. The second is the bore itself where a thermocouple measures it.
PRESSURE, FLUID, MID_WALL = range(3)
# An assumption, for water that boils and steam that condenses: the value of Dzierwa and others for a drum.
TWO_PHASE_FILM = 10_000.0
_LEAST_CONDENSING_PRESSURE = 0.5e5
# Under this share of the design pressure a gauge shows only its noise, which the steep foot of the saturation curve
# would turn into swings of temperature.
_LEAST_READABLE = 0.005


class Firing(NamedTuple):
    """The running tag, by step. Its readings are NaN while it is silent, or if there is none."""

    readings: Floats
    # The seconds between them, or the step if that is longer.
    spacing: Floats
    threshold: float


class Feed(NamedTuple):
    path: Path
    # For each step, the time from which the wall may be carried on into it.
    starts: Floats
    # By step. The film is infinite where the bore is measured.
    film: Floats
    # Steam condenses on a bore that is colder than this; zero where there is none.
    dew_point: Floats
    firing: Firing
    load: Load
    times: Times
    pressure: Floats
    fluid: Floats
    # Whether the wall is followed through all of the step.
    is_followed: Flags


def idle_saturation(part: ThickWalled, atmosphere: float) -> float:
    """The lowest temperature that a part at saturation is taken to have."""
    return float(saturation_temperature(np.array([_LEAST_READABLE * part.design_pressure + atmosphere]))[0])


def feed_of(part: ThickWalled, conditions: Conditions, begin: float) -> Feed:
    pressure, load = Course.of(part.pressure, conditions), load_of(conditions, part.boiler)
    given = part.inner_wall_temperature or part.fluid_temperature
    if isinstance(given, Signal):
        fluid = Course.of(given, conditions)
    else:
        idle = idle_saturation(part, conditions.atmosphere)
        fluid = pressure.through(lambda gauge: np.maximum(saturation_temperature(gauge + conditions.atmosphere), idle))
    courses = [
        pressure,
        fluid,
        *([Course.of(part.mid_wall_temperature, conditions)] if part.mid_wall_temperature else []),
    ]
    covered = np.min([course.covered for course in courses], axis=0)
    film, film_covered, dew_point = _film(part, conditions, pressure.mean, fluid.mean)
    film = np.where(np.isnan(film) & (load.mean == 0), part.least_film_coefficient, film)
    return Feed(
        path_of(courses, covered, conditions),
        # Just before the previous instant, whose temperatures would otherwise count as this one's too.
        conditions.previous - 1e-3 if isinstance(conditions, Instants) else conditions.step_starts(),
        film,
        dew_point,
        _firing(part, conditions),
        load,
        chunk_times(conditions, begin, load, covered, film_covered),
        pressure.mean,
        fluid.mean,
        is_whole(covered, conditions) & ~np.isnan(film),
    )


def _firing(part: ThickWalled, conditions: Conditions) -> Firing:
    operation = conditions.operation(part.boiler)
    if operation.running_tag is None:
        return Firing(np.full(conditions.steps, np.nan), np.empty(0), 0.0)
    trace = conditions.traces[operation.running_tag]
    return Firing(trace.mean, np.fmax(trace.spacing, conditions.step), operation.running_above)


def _film(part: ThickWalled, conditions: Conditions, pressure: Floats, fluid: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficient, the seconds for which it is known, and the dew point."""
    always, dry = np.full(conditions.steps, conditions.step), np.zeros(conditions.steps)
    if part.inner_wall_temperature or not (given := part.film_coefficient or part.film_flow):
        return np.full(conditions.steps, np.inf if part.inner_wall_temperature else TWO_PHASE_FILM), always, dry
    means, covered = means_of(given, conditions)
    if part.film_coefficient:
        return means, covered, dry
    stream = Stream(pressure + conditions.atmosphere, fluid, None, part.phase)
    film = stream.unit_film * np.maximum(means, 0.0) ** 0.8 * (part.outside_diameter - 2 * part.wall) ** BORE_EXPONENT
    can_condense = ~stream.is_water & (pressure > _LEAST_CONDENSING_PRESSURE) & (stream.pressure < CRITICAL_PRESSURE)
    return np.maximum(film, part.least_film_coefficient), covered, np.where(can_condense, stream.saturation, 0.0)
