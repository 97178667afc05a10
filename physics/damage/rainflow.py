"""Four-point rainflow counting, exact and streaming.

A residue is an array of [reversal, column] with the value in column 0, and ``count`` of its rows are in use. The last
one is provisional: it moves on while the values keep their direction. Kernels compile the functions of this module.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Floats, Integers
from physics.compiler import compiled
from physics.errors import InputError


def slot_for(residue: Floats, count: int, value: float, gate: float) -> int:
    """The row that ``value`` belongs in, or -1 if it turns back by no more than ``gate``.

    The gate hides only cycles that are smaller than itself. It changes no other.
    """
    if count < 2:
        return count if count == 0 or value != residue[0, 0] else -1
    leg, move = residue[count - 1, 0] - residue[count - 2, 0], value - residue[count - 1, 0]
    if (move > 0) if leg > 0 else (move < 0):
        return count - 1
    return count if abs(move) > gate or abs(move) >= abs(leg) else -1


def quiet_band(residue: Floats, count: int, gate: float) -> tuple[float, float]:
    """Values from the first of these to the second have no slot, so most of them can be passed over quickly."""
    if count == 0:
        return math.inf, -math.inf
    last = residue[count - 1, 0]
    leg = last - residue[max(count - 2, 0), 0]
    reach = 0.99 * min(gate, abs(leg))
    return (last - reach, last) if leg > 0 else (last, last + reach)


def closes_a_cycle(residue: Floats, count: int) -> bool:
    """Whether the two reversals before the last lie within their neighbours."""
    if count < 4:
        return False
    first, second, third, last = (
        residue[count - 4, 0],
        residue[count - 3, 0],
        residue[count - 2, 0],
        residue[count - 1, 0],
    )
    return bool(abs(third - second) <= min(abs(second - first), abs(last - third)))


def smallest_cycle(residue: Floats, count: int) -> int:
    """The first row of the pair to close early when a residue has no more room. The last row is not yet a reversal."""
    smallest = 0
    for row in range(1, count - 2):
        if abs(residue[row + 1, 0] - residue[row, 0]) < abs(residue[smallest + 1, 0] - residue[smallest, 0]):
            smallest = row
    return smallest


def remove_pair(residue: Floats, count: int, first: int) -> int:
    for row in range(first, count - 2):
        for column in range(residue.shape[1]):
            residue[row, column] = residue[row + 2, column]
    return count - 2


def _count(values: Floats, residue: Floats, count: int, pairs: Integers) -> tuple[int, int]:
    """Column 1 of the residue is the position in the series, in which ``values`` follow the residue's own rows."""
    closed, offset = 0, count
    for at in range(len(values)):
        slot = slot_for(residue, count, values[at], 0.0) if values[at] == values[at] else -1
        if slot >= 0:
            residue[slot, 0], residue[slot, 1], count = values[at], offset + at, slot + 1
            while closes_a_cycle(residue, count):
                pairs[0, closed], pairs[1, closed] = int(residue[count - 3, 1]), int(residue[count - 2, 1])
                residue[count - 3, 0], residue[count - 3, 1] = residue[count - 1, 0], residue[count - 1, 1]
                closed, count = closed + 1, count - 2
    return count, closed


class Reversals(NamedTuple):
    """Times and temperatures are None unless they were given."""

    values: Floats
    times: Floats | None = None
    temperatures: Floats | None = None


class Cycles(NamedTuple):
    """Each cycle goes from its entry of ``first`` to that of ``second``."""

    first: Reversals
    second: Reversals

    @property
    def ranges(self) -> Floats:
        return np.abs(self.second.values - self.first.values)

    @property
    def means(self) -> Floats:
        return (self.second.values + self.first.values) / 2


class Count(NamedTuple):
    closed: Cycles
    # Plain numbers. Store them, and pass them with the next values.
    residue: Reversals

    @property
    def open(self) -> Cycles:
        """The half cycles of the residue."""
        return Cycles(_pick(self.residue, slice(None, -1)), _pick(self.residue, slice(1, None)))


def rainflow(
    values: ArrayLike,
    times: ArrayLike | None = None,
    temperatures: ArrayLike | None = None,
    *,
    residue: Reversals | None = None,
) -> Count:
    """The cycles that ``values`` close, and what they leave open. NaN is a missing value, and is passed over.

    >>> count = rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> count.closed.ranges.tolist(), count.open.ranges.tolist()
    ([4.0], [3.0, 4.0, 8.0, 9.0, 8.0, 6.0])
    """
    given = [None if each is None else np.ascontiguousarray(each, np.float64) for each in (values, times, temperatures)]
    series = Reversals(np.ascontiguousarray(given[0]), *given[1:])
    if series.values.ndim != 1 or any(each is not None and each.shape != series.values.shape for each in series):
        raise InputError("Values, times and temperatures must be lists of one length.")
    before = Reversals(*residue) if residue else _pick(series, slice(0))
    if [each is None for each in before] != [each is None for each in series]:
        raise InputError("Give times and temperatures with every part of a series, or with none.")
    held = len(before.values)
    room, pairs = np.empty((held + len(series.values), 2)), np.empty((2, (held + len(series.values)) // 2), np.int64)
    room[:held, 0], room[:held, 1] = before.values, np.arange(held)
    count, closed = compiled(_count)(series.values, room, held, pairs)
    every = _joined(before, series) if held else series
    cycles = Cycles(_pick(every, pairs[0, :closed]), _pick(every, pairs[1, :closed]))
    return Count(cycles, _pick(every, room[:count, 1].astype(np.int64)))


def _pick(reversals: Reversals, chosen: slice | Integers) -> Reversals:
    return Reversals(reversals.values[chosen], *(None if each is None else each[chosen] for each in reversals[1:]))


def _joined(first: Reversals, second: Reversals) -> Reversals:
    others = zip(first[1:], second[1:], strict=True)
    joined = (None if one is None or other is None else np.append(one, other) for one, other in others)
    return Reversals(np.append(first.values, second.values), *joined)
