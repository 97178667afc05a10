"""Cells that cannot be trusted. They count where there is no other reading, and never replace one."""

import math
from typing import NamedTuple

import numpy as np

from physics.arrays import Flags, Floats

# A NaN like that of a bad quality, but for its last bit, which copying an array keeps.
_BITS = np.uint64(0x7FF8_0000_0000_0001)
UNREADABLE = _BITS.view(np.float64)


def is_unreadable(values: Floats) -> Flags:
    """
    >>> is_unreadable(np.array([540.0, np.nan, UNREADABLE, np.inf])).tolist()
    [False, False, True, True]
    """
    found: Flags = (values.view(np.uint64) == _BITS) | np.isinf(values)
    return found


class OpenEnd(NamedTuple):
    """The last cell of a file that has no final line end. Many whole files are so, and so is one that was cut off."""

    time: int
    value: float
    # The tag's value in the row above, or NaN.
    above: float

    def is_cut_from(self, known: float) -> bool:
        """Whether it looks like the start of a number, given the value that is known for its time.

        >>> [OpenEnd(0, value, 115.5).is_cut_from(116.25) for value in (1, 116.2, 9, 116.25, 117, 240.8)]
        [True, True, True, False, False, False]
        """
        if self.value == known or not math.isfinite(self.value + known):
            return False
        own, whole = (np.format_float_positional(each, trim="-") for each in (self.value, known))
        is_short = all(_whole_digits(self.value) < _whole_digits(each) for each in (known, self.above))
        return whole.startswith(own) or is_short


def _whole_digits(value: float) -> int:
    return len(str(int(abs(value)))) if math.isfinite(value) else 0
