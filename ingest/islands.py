"""Islands: a few readings that lie over a year from the rest. A wrong clock stamped them, and taken for true they
would have all the years between charged as a gap. Times are in microseconds since 1970.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from ingest.quality import TagRule
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from ingest.searching import ALL_TIME, Span, distinct, good_times, sweep
from physics.arrays import Integers
from physics.errors import few_of
from physics.units.constants import DAY, YEAR

_APART, _FAR_APART = int(YEAR) * MICROSECONDS, 5 * int(YEAR) * MICROSECONDS
# More readings of one tag than this, or more time covered by them, are a history.
_MOST_READINGS, _MOST_COVERED = 1000, 13 * int(DAY) * MICROSECONDS
# Within five years of the history, an island is this many times smaller, and the history has this many readings.
_CLEARLY, _LEAST_OTHERS = 3, 10
# Stamps this close before or after the clock may be the first of a live feed.
RECENT, _AFTER_NOW = 30 * int(DAY) * MICROSECONDS, int(DAY) * MICROSECONDS
_MOST_NAMED, _TAGS_TRIED = 5, 20


class Stretch:
    """Good readings, of any tags, that no year of silence parts."""

    def __init__(self, rules: Mapping[str, TagRule]) -> None:
        self._rules = rules
        self._times: dict[str, Integers] = {}
        self.first, self.last = ALL_TIME[1], ALL_TIME[0]
        # As a share of the largest island, by the tag that has the most.
        self.size = 0.0
        # The silence that parts it from the next stretch.
        self.apart = _APART

    def add(self, by_tag: Mapping[str, Integers]) -> None:
        for tag, new in by_tag.items():
            self._times[tag] = times = np.union1d(self._times.get(tag, new[:0]), new)
            self.first, self.last = min(self.first, int(times[0])), max(self.last, int(times[-1]))
            max_gap, silences = round(self._rules[tag].max_gap * MICROSECONDS), np.diff(times)
            covered = int(silences[silences <= max_gap].sum())
            self.size = max(self.size, len(times) / _MOST_READINGS, covered / _MOST_COVERED)
            self.apart = max(self.apart, max_gap)

    @property
    def times(self) -> Integers:
        return distinct(self._times.values())

    @property
    def is_history(self) -> bool:
        return self.size > 1

    def is_live(self, fed: Collection[int]) -> bool:
        return any(self.last >= time - RECENT and self.first <= time + _AFTER_NOW for time in fed)

    def distance(self, first: int, last: int) -> int:
        return max(first - self.last, self.first - last)

    def is_clearly_less_than(self, other: "Stretch") -> bool:
        return other.size >= max(_CLEARLY * self.size, _LEAST_OTHERS / _MOST_READINGS)

    def is_island_of(self, main: "Stretch", fed: Collection[int]) -> bool:
        if self is main or self.is_history or self.is_live(fed):
            return False
        return self.is_clearly_less_than(main) or self.distance(main.first, main.last) > _FAR_APART


class Islands(NamedTuple):
    """Those at one end of a history, and the stretches that were looked at. Both run from the outside in."""

    found: Sequence[Stretch] = ()
    stretches: Sequence[Stretch] = ()

    def outlast(self, history: ScreenedHistory, changed: Mapping[str, Span], now: int) -> bool:
        """Whether these, at the start of a history, are still its islands after a change."""
        if not self.stretches or any(first <= self.stretches[-1].last for first, _ in changed.values()):
            return False
        (*outer, inner), fed = self.stretches, _feed_times(history, now)
        if inner.is_history and _is_enough(self.stretches, fed):
            return True
        if not inner.is_live(fed):
            return False
        # A young live feed may have outgrown what lies before it. A few of its tags tell that.
        grown = Stretch(history.rules)
        grown.first, grown.last, grown.size = inner.first, inner.last, inner.size
        for _, by_tag in _runs(history, dict.fromkeys(islice(changed, _TAGS_TRIED), (inner.first, ALL_TIME[1])), False):
            grown.add(by_tag)
            if grown.size > _CLEARLY:
                return False
        return _islands_among([*outer, grown], fed) == self.found


def find_islands(history: ScreenedHistory, extents: Mapping[str, Span], now: int, *, last: bool) -> Islands:
    """``extents`` holds each tag's first and last reading, good or bad."""
    starts, ends = zip(*extents.values(), strict=True) if extents else ((0,), (0,))
    if max(ends) - min(starts) <= _APART:
        return Islands()
    # Nearly always one tag is enough to show that there is none.
    edge, fed = max(ends) if last else min(starts), _feed_times(history, now)
    stretches = _outer_stretches(history, [[*extents][(ends if last else starts).index(edge)]], fed, last)
    if not (stretches and _is_firm(stretches[0], fed) and stretches[0].distance(edge, edge) <= _APART):
        stretches = _outer_stretches(history, extents, fed, last)
    return Islands(_islands_among(stretches, fed), stretches) if stretches else Islands()


def _feed_times(history: ScreenedHistory, now: int) -> tuple[int, int]:
    """When a live feed may be at work. One that has stopped, or that the clock has jumped away from, stays true."""
    return now, history.raw.fed_until() or now


def _islands_among(stretches: Sequence[Stretch], fed: Collection[int]) -> list[Stretch]:
    # Of two that are alike, the older is the island.
    main = max(stretches, key=lambda each: (each.size, each.last))
    return list(takewhile(lambda each: each.is_island_of(main, fed), stretches))


def is_few(times: Mapping[str, Integers], rules: Mapping[str, TagRule]) -> bool:
    """Whether readings at these times, by tag, are few enough for an island."""
    stretch = Stretch(rules)
    stretch.add(times)
    return not stretch.is_history


def _is_firm(stretch: Stretch, fed: Collection[int]) -> bool:
    return stretch.is_history or stretch.is_live(fed)


def _is_enough(stretches: Sequence[Stretch], fed: Collection[int]) -> bool:
    """Whether no more of the innermost could change which are islands."""
    *outer, inner = stretches
    return _is_firm(inner, fed) and all(each.is_history or each.is_clearly_less_than(inner) for each in outer)


def _outer_stretches(
    history: ScreenedHistory, tags: Collection[str], fed: Collection[int], last: bool
) -> list[Stretch]:
    """From the outside in, as far as they can matter."""
    found: list[Stretch] = []
    for span, by_tag in _runs(history, dict.fromkeys(tags, ALL_TIME), last):
        if not found or found[-1].distance(*span) > found[-1].apart:
            found.append(Stretch(history.rules))
        found[-1].add(by_tag)
        if _is_firm(found[0], fed) or _is_enough(found, fed):
            break
    return found


def _runs(history: ScreenedHistory, spans: dict[str, Span], last: bool) -> Iterator[tuple[Span, dict[str, Integers]]]:
    """The times of good readings, from the outside in, in runs that have no year of silence."""
    for window in sweep(history.raw, spans, last=last):
        good = {tag: good_times(series, history.rules[tag]) for tag, series in window.items()}
        for run in _parted(distinct(good.values()))[:: -1 if last else 1]:
            own = {tag: times[(run[0] <= times) & (times <= run[-1])] for tag, times in good.items()}
            yield (int(run[0]), int(run[-1])), {tag: times for tag, times in own.items() if len(times)}


def _parted(times: Integers) -> list[Integers]:
    return np.split(times, np.flatnonzero(np.diff(times) > _APART) + 1) if len(times) else []


def stray_warnings(times: Collection[Integers], now: int) -> list[str]:
    """For the stamps of readings that were left out for their dates, whether they were stored or refused."""
    found = []
    for run in _parted(distinct(times)):
        is_near = now < run[0] <= now + _APART
        where = "ahead of the clock, apart from the rest," if is_near else "over a year from all others"
        found.append(f"{readings_at(run)} lie {where} and were left out. Check the clock that stamped them.")
    return few_of(found, _MOST_NAMED)


def readings_at(times: Integers) -> str:
    """The subject of a sentence. ``times`` are distinct and in order.

    >>> readings_at(np.array([0, 86_400_000_000]))
    'Readings at 2 times, dated 1970-01-01 to 1970-01-02 (UTC),'
    """
    dates = dict.fromkeys(np.datetime_as_string(times[[0, -1]].astype("datetime64[us]"), "D").tolist())
    return f"Readings at {len(times):,} time{'s' * (len(times) > 1)}, dated {' to '.join(dates)} (UTC),"
