"""A history that lasts for one run: readings go in in any order and come out by time, in bounded memory."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from io import SEEK_END
from itertools import islice, pairwise
from tempfile import SpooledTemporaryFile
from types import TracebackType
from typing import Self

import numpy as np

from ingest.readings import MICROSECONDS, Readings
from physics.arrays import Floats, Integers
from physics.units.constants import DAY

_READING = np.dtype([("time", np.int64), ("value", np.float64)])
_BUCKET = 2 * int(DAY) * MICROSECONDS
_BYTES_IN_MEMORY = 16_000_000


class TemporaryHistory:
    """Of two readings of one tag and time, the one that was added later counts."""

    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (closed by __exit__)
        # For each tag and bucket of time, where its runs of readings lie in the spool: (offset, size).
        self._runs: dict[str, dict[int, list[tuple[int, int]]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._spool.close()

    def add(self, readings: Readings) -> None:
        order = np.argsort(readings.times, kind="stable")
        records = np.empty(len(order), _READING)
        records["time"], records["value"] = readings.times[order], readings.values[order]
        offset = self._spool.seek(0, SEEK_END)
        self._spool.write(records.tobytes())
        buckets, firsts = np.unique(records["time"] // _BUCKET, return_index=True)
        edges = pairwise([*firsts.tolist(), len(records)])
        runs = self._runs.setdefault(readings.tag, {})
        for bucket, (first, stop) in zip(buckets.tolist(), edges, strict=True):
            runs.setdefault(bucket, []).append((offset + first * _READING.itemsize, (stop - first) * _READING.itemsize))

    def window(self, tag: str, start: int, end: int) -> tuple[Integers, Floats]:
        """The readings from ``start`` to ``end`` in order, with at least the nearest one on either side."""
        buckets = sorted(self._runs.get(tag, ()))
        first, stop = bisect_left(buckets, start // _BUCKET), bisect_right(buckets, end // _BUCKET)
        return self._load(tag, buckets[max(first - 1, 0) : stop + 1])

    def walk(self, tag: str, *, backwards: bool = False) -> Iterator[tuple[Integers, Floats]]:
        """All of a tag's readings in pieces, by time."""
        for bucket in sorted(self._runs.get(tag, ()), reverse=backwards):
            times, values = self._load(tag, [bucket])
            yield (times[::-1], values[::-1]) if backwards else (times, values)

    def outermost_good(self, tag: str, count: int, *, last: bool = False) -> list[int]:
        """The times of the first, or the last, ``count`` good readings, from the outside in."""
        pieces = self.walk(tag, backwards=last)
        return list(islice((int(time) for times, values in pieces for time in times[~np.isnan(values)]), count))

    def _load(self, tag: str, buckets: list[int]) -> tuple[Integers, Floats]:
        pieces = []
        for offset, size in (run for bucket in buckets for run in self._runs[tag][bucket]):
            self._spool.seek(offset)
            pieces.append(self._spool.read(size))
        records = np.frombuffer(b"".join(pieces), _READING)
        order = np.argsort(records["time"], kind="stable")
        times = records["time"][order]
        is_latest = np.diff(times, append=np.iinfo(np.int64).max) != 0
        return times[is_latest], records["value"][order][is_latest]
