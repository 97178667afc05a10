"""How much hotter a tube of a bank runs than its neighbours. The kernel is ``observe_neighbours``."""

import math

from physics.arrays import Floats, Integers, Record, Records
from physics.components.tube.observation import NEIGHBOUR_EXCESS, ON_LOAD_SURFACE
from physics.components.tube.recipes import BANK_SPREAD
from physics.components.tube.series import MEAN, Series
from physics.lanes import choose
from physics.vector_math import at_least, at_most

_NEIGHBOURS = 6
# A thermocouple's readings, with their gain and bias.
_Thermocouple = tuple[Floats, float, float]


def observe_neighbours(tubes: Records, chosen: Integers, series: Series, seen: Floats) -> None:
    """Of each ``chosen`` tube of one bank, on load, over the median of the nearest in the list."""
    for place in range(len(chosen)):
        index = chosen[place]
        own, surfaces = _thermocouple(tubes[index], series, 0.0), seen[index, ON_LOAD_SURFACE]
        a, b, c = _near(tubes, series, index, 0), _near(tubes, series, index, 1), _near(tubes, series, index, 2)
        d, e, f = _near(tubes, series, index, 3), _near(tubes, series, index, 4), _near(tubes, series, index, 5)
        found = seen[index, NEIGHBOUR_EXCESS]
        for at in range(len(found)):
            fluid = _reading(own, at, -math.inf)
            least = fluid - BANK_SPREAD
            first = _sorted(_reading(a, at, least), _reading(b, at, least), _reading(c, at, least))
            second = _sorted(_reading(d, at, least), _reading(e, at, least), _reading(f, at, least))
            found[at] = fluid - _median(first, second) + 0.0 * surfaces[at]


def _thermocouple(tube: Record, series: Series, veil: float) -> _Thermocouple:
    return series.values[tube["fluid_row"], MEAN], tube["fluid_gain"], tube["fluid_bias"] + veil


def _near(tubes: Records, series: Series, index: int, which: int) -> _Thermocouple:
    """In a small bank, one that is not there reads NaN."""
    other = max(min(index - _NEIGHBOURS // 2, len(tubes) - _NEIGHBOURS - 1), 0) + which
    other += other >= index
    return _thermocouple(tubes[min(other, len(tubes) - 1)], series, 0.0 if other < len(tubes) else math.nan)


def _reading(thermocouple: _Thermocouple, at: int, least: float) -> float:
    """One that has failed is infinite, so that it is sorted last."""
    readings, gain, bias = thermocouple
    value = readings[at] * gain + bias
    return value if value > least else math.inf


def _ordered(one: float, other: float) -> tuple[float, float]:
    return at_most(one, other), at_least(one, other)


def _sorted(first: float, second: float, third: float) -> tuple[float, float, float]:
    low, high = _ordered(first, second)
    middle, highest = _ordered(high, third)
    lowest, middle = _ordered(low, middle)
    return lowest, middle, highest


def _median(one: tuple[float, float, float], other: tuple[float, float, float]) -> float:
    """Of the finite values in two sorted triples, or NaN for fewer than two. Without branches, so it vectorises."""
    (first, second), (third, fourth) = _ordered(one[0], other[0]), _ordered(one[1], other[1])
    fifth, sixth = _ordered(one[2], other[2])
    (second, third), (fourth, fifth) = _ordered(second, third), _ordered(fourth, fifth)
    third, fourth = _ordered(third, fourth)
    lower = choose(fifth < math.inf, third, choose(third < math.inf, second, first))
    upper = choose(sixth < math.inf, fourth, choose(fourth < math.inf, third, second))
    return float(choose(second < math.inf, (lower + upper) / 2, math.nan))
