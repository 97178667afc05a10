"""Readings by time: what any history offers, and one that lasts for a single run, in bounded memory."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from io import SEEK_END
from itertools import pairwise, zip_longest
from tempfile import SpooledTemporaryFile
from types import TracebackType
from typing import Protocol, Self

import numpy as np

from ingest.readings import MICROSECONDS, NO_READINGS, Readings, Series, in_order
from ingest.unreadable import OpenEnd
from physics.units.constants import DAY

_READING = np.dtype([("time", np.int64), ("value", np.float64)])
_BUCKET = 2 * int(DAY) * MICROSECONDS
_BYTES_IN_MEMORY = 16_000_000


class History(Protocol):
    """Readings as they were sent. Times are in microseconds since 1970."""

    def extent(self, tag: str) -> tuple[int, int] | None:
        """The times of the tag's first and last reading, good or bad."""

    def read(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        """Each tag's readings from ``start`` to just before ``end``."""

    def next_stop(self, time: int, *, last: bool) -> int:
        """How far one small read gets from ``time``: onward, or with ``last`` back. It spares a search empty years."""

    def fed_until(self) -> int | None:
        """The time of the newest reading that a live feed has brought."""


class ClippedHistory:
    """The part of a history from ``first`` to ``last``, both included.

    An extent that is cut ends at the cut, or at the tag's time in ``lasts``.
    """

    def __init__(self, whole: History, first: int, last: int, lasts: Mapping[str, int] | None = None) -> None:
        self._whole, self._first, self._last, self._lasts = whole, first, last, lasts or {}

    def extent(self, tag: str) -> tuple[int, int] | None:
        extent = self._whole.extent(tag)
        if extent is None or (self._first <= extent[0] and extent[1] <= self._last):
            return extent
        first, last = max(extent[0], self._first), min(extent[1], self._lasts.get(tag, self._last))
        return (first, last) if first <= last else None

    def read(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        start, end = max(start, self._first), min(end, self._last + 1)
        return self._whole.read(tags, start, end) if start < end else dict.fromkeys(tags, NO_READINGS)

    def next_stop(self, time: int, *, last: bool) -> int:
        return self._whole.next_stop(time, last=last)

    def fed_until(self) -> int | None:
        return self._whole.fed_until()


class TemporaryHistory:
    """Of two readings of one tag and time, the one that was added later counts."""

    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (closed by __exit__)
        # For each tag and bucket of time, where its runs of readings lie in the spool: (offset, size).
        self._runs: dict[str, dict[int, list[tuple[int, int]]]] = {}
        self._extents: dict[str, tuple[int, int]] = {}
        self._buckets: set[int] = set()
        self.count = 0
        # By tag, the readings that may have been cut off. A store judges them against its own.
        self.open_ends: dict[str, list[OpenEnd]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._spool.close()

    def is_cut_off(self, readings: Readings) -> bool:
        """Whether the last of these looks like the start of a reading that is here already."""
        if readings.open_line is None or readings.lines[-1:].tolist() != [readings.open_line]:
            return False
        above, value = [math.nan, *readings.values[-2:].tolist()][-2:]
        end = OpenEnd(int(readings.times[-1]), value, above)
        self.open_ends.setdefault(readings.tag, []).append(end)
        return any(map(end.is_cut_from, self._load(readings.tag, end.time, end.time + 1).values.tolist()))

    def add(self, readings: Readings) -> None:
        if not len(readings.times):
            return
        self.count += len(readings.times)
        ends = [int(readings.times.min()), int(readings.times.max()), *self._extents.get(readings.tag, ())]
        self._extents[readings.tag] = min(ends), max(ends)
        order = np.argsort(readings.times, kind="stable")
        records = np.empty(len(order), _READING)
        records["time"], records["value"] = readings.times[order], readings.values[order]
        offset = self._spool.seek(0, SEEK_END)
        self._spool.write(records.tobytes())
        buckets, firsts = np.unique(records["time"] // _BUCKET, return_index=True)
        edges = pairwise([*firsts.tolist(), len(records)])
        runs = self._runs.setdefault(readings.tag, {})
        self._buckets.update(buckets.tolist())
        for bucket, (first, stop) in zip(buckets.tolist(), edges, strict=True):
            runs.setdefault(bucket, []).append((offset + first * _READING.itemsize, (stop - first) * _READING.itemsize))

    def extent(self, tag: str) -> tuple[int, int] | None:
        return self._extents.get(tag)

    def read(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        return {tag: self._load(tag, start, end) for tag in tags}

    def next_stop(self, time: int, *, last: bool) -> int:
        """The near edge of the next bucket that holds any reading."""
        own = time // _BUCKET
        if last:
            return min((max((each for each in self._buckets if each <= own), default=own) + 1) * _BUCKET, time)
        return max(min((each for each in self._buckets if each >= own), default=own) * _BUCKET, time)

    def fed_until(self) -> None:
        """No feed brings readings here."""

    def portions(self, size: int) -> Iterator[dict[str, Series]]:
        """Everything, by time, in portions of about ``size`` readings."""
        counts: Counter[int] = Counter()
        for bucket, runs in (each for buckets in self._runs.values() for each in buckets.items()):
            counts[bucket] += sum(length for _, length in runs) // _READING.itemsize
        start, count = min(counts, default=0) * _BUCKET, 0
        buckets = sorted(counts)
        for bucket, following in zip_longest(buckets, buckets[1:]):
            count += counts[bucket]
            if following is None or count + counts[following] > size:
                shares, end = math.ceil(count / size), (bucket + 1) * _BUCKET
                for first, stop in pairwise(start + (end - start) * share // shares for share in range(shares + 1)):
                    yield self.read(self._runs, first, stop)
                start, count = (following or 0) * _BUCKET, 0

    def _load(self, tag: str, start: int, end: int) -> Series:
        runs, pieces = self._runs.get(tag, {}), []
        buckets = sorted(runs)
        for bucket in buckets[bisect_left(buckets, start // _BUCKET) : bisect_right(buckets, end // _BUCKET)]:
            for offset, size in runs[bucket]:
                self._spool.seek(offset)
                pieces.append(self._spool.read(size))
        records = np.frombuffer(b"".join(pieces), _READING)
        return in_order(records["time"], records["value"]).between(start, end)
