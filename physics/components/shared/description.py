"""Pieces of the plant file's tables that several kinds share."""

from collections.abc import Iterable
from typing import Annotated

from physics.components.kind import Expectation
from physics.components.signals import Signal
from physics.units import measures
from physics.units.display import both
from physics.units.fields import quantity

Wall = Annotated[float, quantity(measures.LENGTH.within(1e-4, 0.5))]

# An assumption: what stagnant steam and radiation across the bore still carry.
FILM_FLOOR = 50.0
# Mills deliver more than the stated wall, but not by this factor.
_THICKEST_MEASURED = 1.5
# Usual and credible temperatures on load, in K.
_FLUID_RANGES = (373.0, 923.0), (0.0, 973.0)


def usual_readings(pressure: Signal, design: float, temperatures: Iterable[object]) -> list[Expectation]:
    found = [Expectation(pressure, (0.5 * design, 1.1 * design), (0.2 * design, 1.5 * design))]
    return found + [Expectation(each, *_FLUID_RANGES) for each in temperatures if isinstance(each, Signal)]


def check_measured_wall(measured: float, new: float) -> None:
    if measured > _THICKEST_MEASURED * new:
        raise ValueError(f"its wall is far more than the {both('wall', new)} of a new one. Check the unit.")
