"""One trace from several sensors that measure the same thing."""

from collections.abc import Sequence

import numpy as np

from physics.arrays import Floats
from physics.components.conditions import TRACE_VALUES, Trace


def median(traces: Sequence[Trace]) -> Trace:
    """Of those that are known in each step. One wrong sensor of three does not move it."""
    each = Trace(*(np.stack(channel) for channel in zip(*traces, strict=True)))
    values = {name: _median(getattr(each, name)) for name in TRACE_VALUES}
    high_at, low_at = (
        _place_of(*found)
        for found in ((values["high"], each.high, each.high_at), (values["low"], each.low, each.low_at))
    )
    return Trace(
        **values, covered=each.covered.max(axis=0), high_at=high_at, low_at=low_at, spacing=each.spacing.max(axis=0)
    )


def _place_of(middle: Floats, extremes: Floats, places: Floats) -> Floats:
    """That of the sensor whose extreme is nearest to the median."""
    nearest = np.nan_to_num(np.abs(extremes - middle), nan=np.inf).argmin(axis=0)
    return np.take_along_axis(places, nearest[None], 0).reshape(-1)


def _median(values: Floats) -> Floats:
    ordered, count = np.sort(values, axis=0), np.count_nonzero(~np.isnan(values), axis=0)
    middle: Floats = np.take_along_axis(ordered, np.stack((np.maximum(count - 1, 0) // 2, count // 2)), 0).mean(axis=0)
    return middle


def fallback(traces: Sequence[Trace]) -> Trace:
    """In each step the first of those that cover most of it."""
    channels = [np.stack(channel) for channel in zip(*traces, strict=True)]
    chosen = (channels[3] + 1e-9 * ~np.isnan(channels[1])).argmax(axis=0)[None]
    return Trace(*(np.take_along_axis(channel, chosen, 0)[0] for channel in channels))
