"""One trace from several sensors that measure the same thing."""

from collections.abc import Sequence

import numpy as np

from physics.arrays import Floats
from physics.components.conditions import Trace


def median(traces: Sequence[Trace]) -> Trace:
    """Of those that are known in each step. One wrong sensor of three does not move it."""
    means, highs, lows, covered = (np.stack(channel) for channel in zip(*traces, strict=True))
    return Trace(_median(means), _median(highs), _median(lows), covered.max(axis=0))


def _median(values: Floats) -> Floats:
    ordered, count = np.sort(values, axis=0), np.count_nonzero(~np.isnan(values), axis=0)
    middle: Floats = np.take_along_axis(ordered, np.stack((np.maximum(count - 1, 0) // 2, count // 2)), 0).mean(axis=0)
    return middle


def fallback(traces: Sequence[Trace]) -> Trace:
    """In each step the first of those that cover most of it."""
    channels = [np.stack(channel) for channel in zip(*traces, strict=True)]
    chosen = (channels[3] + 1e-9 * ~np.isnan(channels[1])).argmax(axis=0)[None]
    return Trace(*(np.take_along_axis(channel, chosen, 0)[0] for channel in channels))
