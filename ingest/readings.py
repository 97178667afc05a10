"""Readings as they come out of a reader, and the account of what a reader understood."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ingest.unreadable import is_unreadable
from physics.arrays import Flags, Floats, Integers
from physics.units.parsing import Unit

MICROSECONDS = 1_000_000
_LINES_KEPT, _SPACINGS_KEPT, _SUSPECTS_KEPT = 5, 200, 500
_STEPS_SAMPLED = 2000
# Text in a number column is a reason of its own, and a damaged file could have no end of them.
_MOST_REASONS = 50


class Series(NamedTuple):
    """Readings of one tag in order, each time once."""

    times: Integers
    values: Floats

    def between(self, start: int, end: int) -> "Series":
        """From ``start`` to just before ``end``."""
        first, stop = np.searchsorted(self.times, (start, end))
        return Series(self.times[first:stop], self.values[first:stop])

    def where(self, kept: Flags) -> "Series":
        return Series(self.times[kept], self.values[kept])


NO_READINGS = Series(np.zeros(0, np.int64), np.zeros(0))


def is_rising(times: Integers) -> bool:
    return bool((times[1:] > times[:-1]).all())


def latest_order(times: Integers, ranks: Integers | None = None) -> Integers:
    """The indices that sort ``times`` and keep, of equal ones, that of the highest rank, or else the last."""
    order = np.argsort(times, kind="stable") if ranks is None else np.lexsort((ranks, times))
    latest: Integers = order[np.diff(times[order], append=np.iinfo(np.int64).max) != 0]
    return latest


def in_order(times: Integers, values: Floats) -> Series:
    """Of two readings of one time, the later in the arrays counts, unless it is unreadable."""
    if is_rising(times):
        return Series(times, values)
    order = latest_order(times, (~is_unreadable(values)).astype(np.int64))
    return Series(times[order], values[order])


def as_datetime(microseconds: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(microseconds=microseconds)


def as_microseconds(moment: dt.datetime) -> int:
    return (moment - as_datetime(0)) // dt.timedelta(microseconds=1)


class Readings(NamedTuple):
    """Some readings of one tag, in its own unit and in any order. NaN is a bad reading, which makes a gap."""

    tag: str
    # Microseconds since 1970, UTC.
    times: Integers
    values: Floats
    lines: Integers
    # The line, if any, at which the file stops without a line end, right after this tag's value.
    open_line: int | None = None

    def where(self, kept: Flags) -> "Readings":
        return self._replace(times=self.times[kept], values=self.values[kept], lines=self.lines[kept])


def _usual_spacing(times: Integers) -> list[float]:
    """The commonest, if the readings keep to a clock; or else the median. None if they share one time."""
    steps = np.diff(times if is_rising(times) else np.unique(times))[:_STEPS_SAMPLED]
    if not len(steps):
        return []
    sizes, counts = np.unique(steps, return_counts=True)
    return [float(sizes[counts.argmax()] if 4 * counts.max() > len(steps) + 4 else np.median(steps))]


@dataclass
class Rejects:
    count: int = 0
    lines: list[int] = field(default_factory=list)


@dataclass
class Suspects:
    """Where a tag has readings that can be judged only once all the others are in."""

    span: tuple[int, ...] = ()
    # The lines of the first few of each run of them, by time.
    lines: dict[int, int] = field(default_factory=dict)

    def note(self, times: Integers, lines: Integers, is_suspect: Flags) -> None:
        """``times`` are in order."""
        rows = np.flatnonzero(is_suspect)
        ends = [*times[rows[[0, -1]]].tolist(), *self.span]
        self.span = min(ends), max(ends)
        is_early = np.append(np.ones(_LINES_KEPT, bool), rows[_LINES_KEPT:] - rows[:-_LINES_KEPT] > _LINES_KEPT)
        kept = rows[is_early[: len(rows)]][: _SUSPECTS_KEPT - len(self.lines)]
        self.lines |= zip(times[kept].tolist(), lines[kept].tolist(), strict=True)


@dataclass
class ReadReport:
    """How one file or data frame was understood."""

    name: str
    position_word: str = "line"
    layout: list[str] = field(default_factory=list)
    # The names that it has readings under, declared or not, each with any unit that it states.
    series: dict[str, Unit | None] = field(default_factory=dict)
    # The declared tags among them, in order.
    tags: dict[str, None] = field(default_factory=dict)
    # The first and last time of a reading, and the usual spacing of a few runs of them, in microseconds.
    span: tuple[int, int] | None = None
    spacings: list[float] = field(default_factory=list)
    caution: str | None = None
    # The stamps of the rows that were refused for their dates.
    misdated: list[Integers] = field(default_factory=list)
    rows: int = 0
    # Of a reading.
    last_line: int = 0
    rejects: dict[str, Rejects] = field(default_factory=dict)
    suspects: dict[str, Suspects] = field(default_factory=dict)

    def describe(self, words: str) -> None:
        if words not in self.layout:
            self.layout.append(words)

    def note_misdated(self, times: Integers) -> None:
        """The tags of a row come one after another, with the same stamps."""
        if len(times) and not (self.misdated and np.array_equal(self.misdated[-1], times)):
            self.misdated.append(times)

    def note(self, readings: Readings) -> None:
        times = readings.times
        if len(times):
            self.last_line = max(self.last_line, int(readings.lines[-1]))
            ends = [int(times.min()), int(times.max()), *(self.span or ())]
            self.span = min(ends), max(ends)
        if len(times) > 1 and len(self.spacings) < _SPACINGS_KEPT:
            self.spacings += _usual_spacing(times)

    def reject(self, reason: str, lines: Integers, count: int | None = None) -> None:
        """``count`` is for when only some of the lines are known."""
        if not (count := len(lines) if count is None else count):
            return
        is_listed = reason in self.rejects or len(self.rejects) < _MOST_REASONS
        rejects = self.rejects.setdefault(reason if is_listed else "other reasons", Rejects())
        rejects.count += count
        rejects.lines = np.unique([*rejects.lines, *lines[:_LINES_KEPT]])[:_LINES_KEPT].tolist()

    def reject_lines(self) -> list[str]:
        """One sentence for each reason, the most frequent first."""
        ranked = sorted(self.rejects.items(), key=lambda item: -item[1].count)
        return [f"{rejects.count:,} left out: {reason}{self._places(rejects)}." for reason, rejects in ranked]

    def _places(self, rejects: Rejects) -> str:
        """A live source has no lines."""
        numbers = ", ".join(map(str, rejects.lines)) + (", …" if rejects.count > _LINES_KEPT else "")
        is_placed = self.position_word and rejects.lines
        return f" ({self.position_word}{'s' * (len(rejects.lines) > 1)} {numbers})" if is_placed else ""
