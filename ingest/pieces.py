"""A piece of stored history: readings of any tags, as Parquet. A piece never changes once it is written.

Each reading carries the number of the batch that brought it, and the highest number counts. So pieces may overlap,
and any of them may be merged, in any order, without changing what the history holds. A piece may hold several
versions of a reading.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from ingest.readings import NO_READINGS, Series, is_rising, latest_order
from physics.arrays import Flags, Floats, Integers

# In bytes.
_WORTH_THREADS = 200_000


class Run(NamedTuple):
    times: Integers
    values: Floats
    batches: Integers

    def between(self, start: int, end: int) -> "Run":
        first, stop = self.times.searchsorted((start, end))
        return Run(self.times[first:stop], self.values[first:stop], self.batches[first:stop])

    def at(self, rows: Flags | Integers) -> "Run":
        return Run(self.times[rows], self.values[rows], self.batches[rows])

    def nearest(self, times: Integers) -> "Run":
        """For each of ``times``, the reading of that time if there is one, and else some other."""
        return self.at(np.minimum(self.times.searchsorted(times), len(self.times) - 1))


_NO_RUN = Run(*NO_READINGS, NO_READINGS.times)


class Coverage(NamedTuple):
    """What a piece holds of a tag. Times are in microseconds."""

    first: int
    last: int
    readings: int
    longest_silence: int


def _chained(runs: list[Run]) -> Run:
    return runs[0] if len(runs) == 1 else Run(*(np.concatenate(columns) for columns in zip(*runs, strict=True)))


def _joined(runs: list[Run]) -> Run:
    run = _chained(runs)
    return run if is_rising(run.times) else run.at(latest_order(run.times, run.batches))


def _versions(runs: list[Run]) -> Run:
    run = _chained(runs)
    if is_rising(run.times):
        return run
    run = run.at(np.lexsort((run.batches, run.times)))
    return run.at(np.append(True, (np.diff(run.times) != 0) | (np.diff(run.batches) != 0)))


def _series_of(runs: list[Run]) -> Series:
    """Runs seldom overlap, and only then do their batches matter."""
    times = np.concatenate([run.times for run in runs])
    if is_rising(times):
        return Series(times, np.concatenate([run.values for run in runs]))
    return Series(*_joined(runs)[:2])


class Piece:
    def __init__(self, runs: Mapping[str, Run]) -> None:
        self._runs = {tag: run for tag, run in runs.items() if len(run.times)}
        self.count = sum(len(run.times) for run in self._runs.values())

    @classmethod
    def of(cls, readings: Mapping[str, Series], batch: int) -> Self:
        return cls({tag: Run(*series, np.full(len(series.times), batch)) for tag, series in readings.items()})

    @classmethod
    def merged(
        cls, pieces: Iterable["Piece"], tags: Collection[str] | None = None, span: tuple[int, int] | None = None
    ) -> Self:
        """The readings that count; if given, only those of ``tags``, and within ``span``, less its end."""
        return cls({tag: _joined(runs) for tag, runs in cls._gathered(pieces, tags, span).items()})

    @classmethod
    def with_every_version(cls, pieces: Iterable["Piece"], span: tuple[int, int] | None = None) -> Self:
        return cls({tag: _versions(runs) for tag, runs in cls._gathered(pieces, None, span).items()})

    @classmethod
    def read(cls, pieces: Iterable["Piece"], tags: Collection[str], span: tuple[int, int]) -> dict[str, Series]:
        """The series that ``merged`` would hold."""
        found = cls._gathered(pieces, set(tags), span)
        return {tag: _series_of(found[tag]) if tag in found else NO_READINGS for tag in tags}

    @staticmethod
    def _gathered(
        pieces: Iterable["Piece"], tags: Collection[str] | None, span: tuple[int, int] | None
    ) -> dict[str, list[Run]]:
        runs: defaultdict[str, list[Run]] = defaultdict(list)
        for piece in (each for each in pieces if each.count):
            cut = span if span and not span[0] <= piece._extent[0] <= piece._extent[1] < span[1] else None
            for tag in piece._runs if tags is None else piece._runs.keys() & tags:
                runs[tag].append(piece._runs[tag].between(*cut) if cut else piece._runs[tag])
        return runs

    @classmethod
    def decoded(cls, content: bytes) -> Self:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        table = file.read(use_threads=len(content) > _WORTH_THREADS).unify_dictionaries()
        tags = table["tag"].combine_chunks()
        codes, names = tags.indices.to_numpy(), tags.dictionary.to_pylist()
        times, values, batches = table["time"].cast(pa.int64()), table["value"], table["batch"]
        columns = [column.to_numpy() for column in (times, values, batches)]
        edges = pairwise([0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), len(codes)])
        return cls({names[codes[first]]: Run(*(each[first:stop] for each in columns)) for first, stop in edges})

    def encoded(self) -> bytes:
        times, values, batches = (np.concatenate(columns) for columns in zip(*self._runs.values(), strict=True))
        codes = np.repeat(np.arange(len(self._runs), dtype=np.int32), [len(run.times) for run in self._runs.values()])
        table = pa.table(
            {
                "tag": pa.DictionaryArray.from_arrays(codes, list(self._runs)),
                "time": pa.array(times, pa.timestamp("us", "UTC")),
                "value": values,
                "batch": batches,
            }
        )
        sink = pa.BufferOutputStream()
        pyarrow.parquet.write_table(
            table,
            sink,
            compression="zstd",
            use_dictionary=["tag", "value"],
            column_encoding={"time": "DELTA_BINARY_PACKED", "batch": "DELTA_BINARY_PACKED"},
            write_page_checksum=True,
        )
        return bytes(sink.getvalue())

    def series(self, tag: str) -> Series:
        return Series(*self._runs[tag][:2]) if tag in self._runs else NO_READINGS

    def run(self, tag: str) -> Run:
        return self._runs.get(tag, _NO_RUN)

    def where(self, chosen: Callable[[str, Run], Flags]) -> "Piece":
        return Piece({tag: run.at(chosen(tag, run)) for tag, run in self._runs.items()})

    def without_older(self, batch: int, spans: Mapping[str, Sequence[int]]) -> "Piece":
        """Less the readings of earlier batches from each tag's first to its last time."""
        runs = dict(self._runs)
        for tag in runs.keys() & spans.keys():
            times, _, batches = runs[tag]
            runs[tag] = runs[tag].at((batches >= batch) | (times < spans[tag][0]) | (times > spans[tag][1]))
        return Piece(runs)

    def last_batch(self) -> int:
        return max(int(run.batches.max()) for run in self._runs.values())

    def coverage(self) -> dict[str, Coverage]:
        found = {}
        for tag, (first, last) in self.extents().items():
            steps = np.diff(self._runs[tag].times)
            found[tag] = Coverage(first, last, 1 + int(np.count_nonzero(steps)), int(steps.max(initial=0)))
        return found

    def extents(self) -> dict[str, tuple[int, int]]:
        return {tag: (int(run.times[0]), int(run.times[-1])) for tag, run in self._runs.items()}

    def extent(self) -> tuple[int, int]:
        return self._extent

    @cached_property
    def _extent(self) -> tuple[int, int]:
        firsts, lasts = zip(*self.extents().values(), strict=True)
        return min(firsts), max(lasts)

    def split_at_silences(self, longest: int) -> list["Piece"]:
        """A stray late reading would otherwise make every read of the years between load this piece."""
        times = np.unique(np.concatenate([run.times for run in self._runs.values()]))
        stretches = np.split(times, np.flatnonzero(np.diff(times) > longest) + 1)
        return [Piece.with_every_version([self], (int(each[0]), int(each[-1]) + 1)) for each in stretches]
