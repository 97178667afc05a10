"""The kernel's inputs over one chunk."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats
from physics.lanes import LANES

# The channels: the step's mean, its value at the instant that is checked for peaks, and its known seconds.
MEAN, PEAK, COVERED = range(3)


class Series(NamedTuple):
    # [row, channel, step], with LANES steps to spare at the end.
    values: Floats
    # [row, step]: the next step whose known seconds differ; or, in a row that holds a state, whose state does.
    alike_until: NDArray[np.int32]


def new_series(rows: int, steps: int) -> Series:
    values = np.empty((rows, 3, steps + LANES))
    values[:, :, steps:] = 0.0
    return Series(values, np.empty((rows, steps), np.int32))


def steps_of(series: Series) -> int:
    return int(series.alike_until.shape[1])


def find_changes(values: Floats, first_channel: int, alike_until: NDArray[np.int32]) -> None:
    """Of one row, by its channels from ``first_channel`` on."""
    changes = 0
    for channel in range(first_channel, len(values)):
        for step in range(1, len(alike_until)):
            changes += values[channel, step] != values[channel, 0]
    alike_until[:] = until = len(alike_until)
    for step in range(len(alike_until) - 1 if changes else 0, 0, -1):
        for channel in range(first_channel, len(values)):
            before, after = values[channel, step - 1], values[channel, step]
            until = step if before != after and (before == before or after == after) else until
        alike_until[step - 1] = until
