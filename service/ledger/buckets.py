"""Values gathered into equal spans of time, with the lowest and the highest of each, so that no peak is lost."""

import numpy as np

from physics.arrays import Floats

LOW, MEAN, HIGH = range(3)


class Buckets:
    """Holds ``count`` buckets for each series of ``shape``. Times are in seconds."""

    def __init__(self, start: float, width: float, count: int, shape: tuple[int, ...]) -> None:
        self.starts = start + width * np.arange(count)
        self._start, self._width = start, width
        self._low, self._high = np.full((2, *shape, count), np.nan)
        self._total, self._weight = np.zeros((2, *shape, count))

    def add(self, times: Floats, low: Floats, mean: Floats, high: Floats, weight: float = 1.0) -> None:
        """``times`` rise, and are the last axis of the values. NaN is unknown. Those outside are passed over."""
        places = ((times - self._start) // self._width).astype(np.int64)
        inside = slice(*places.searchsorted((0, len(self.starts))))
        buckets, firsts = np.unique(places[inside], return_index=True)
        if not len(buckets):
            return
        is_known = ~np.isnan(mean[..., inside])
        for held, values, pick in ((self._low, low, np.fmin), (self._high, high, np.fmax)):
            held[..., buckets] = pick(held[..., buckets], pick.reduceat(values[..., inside], firsts, axis=-1))
        self._total[..., buckets] += weight * np.add.reduceat(np.where(is_known, mean[..., inside], 0), firsts, axis=-1)
        self._weight[..., buckets] += weight * np.add.reduceat(is_known, firsts, axis=-1, dtype=np.int64)

    def values(self) -> Floats:
        """[LOW, MEAN or HIGH, *shape, bucket]"""
        return np.stack((self._low, self._total / np.where(self._weight > 0, self._weight, np.nan), self._high))
