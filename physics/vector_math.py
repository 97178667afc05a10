"""Functions in plain arithmetic, which take a number or lanes, and which the compiler can vectorise."""

import math

from physics.arrays import Values
from physics.compiler import seldom_called
from physics.lanes import LANES, choose, greatest, last_bits_as_exponent, load, places

# Adding this rounds a number to a whole one, and leaves in the last bits the exponent of that power of two.
_ROUNDER = 1.5 * 2**52 + 1023
_LN_2 = math.log(2)
_TERMS = tuple(1 / math.factorial(order) for order in range(8))


def at_least(value: Values, limit: Values) -> Values:
    """One instruction, which ``max`` is not. A value that is NaN stays so."""
    return choose(limit > value, limit, value)


def at_most(value: Values, limit: Values) -> Values:
    return choose(limit < value, limit, value)


def exponential(power: Values) -> Values:
    """exp to eight digits, in double precision. It vectorises, as the library function does not.

    >>> bool(abs(exponential(-30.0) / math.exp(-30.0) - 1) < 1e-8), exponential(-math.inf)
    (True, 0.0)
    """
    held = at_most(power, 700.0)
    rounded = held * (1 / _LN_2) + _ROUNDER
    rest = held - (rounded - _ROUNDER) * _LN_2
    result = _TERMS[7] * rest + _TERMS[6]
    for order in range(5, -1, -1):
        result = result * rest + _TERMS[order]
    return choose(power < -300.0, 0.0, result * last_bits_as_exponent(rounded))


@seldom_called
def highest(row: Values, count: int) -> float:
    """Of the first ``count`` in a row with room for lanes. NaN is passed over, and minus infinity stands for none."""
    return _highest(row, count, 1.0)


@seldom_called
def lowest(row: Values, count: int) -> float:
    return -_highest(row, count, -1.0)


def _highest(row: Values, count: int, sign: float) -> float:
    last = max(count - 1, 0) // LANES * LANES
    tail = load(row, last) * sign
    found = choose((places() < count - last) & (tail > -math.inf), tail, -math.inf)
    for at in range(0, last, LANES):
        found = at_least(found, load(row, at) * sign)
    return greatest(found)
