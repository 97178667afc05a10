"""Searching a history from one end, in reads that stay small. Times are in microseconds since 1970."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ingest.history import History
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, Series
from ingest.screened import ScreenedHistory
from physics.arrays import Integers
from physics.threads import giving_way
from physics.units.constants import DAY, HOUR

# A first and a last time, both included.
Span = tuple[int, int]
ALL_TIME: Span = 0, 2**62

_FIRST_STRIDE, _LONGEST_STRIDE = 2 * int(HOUR) * MICROSECONDS, 32 * int(DAY) * MICROSECONDS
# With more tags than this the longest stride is shorter in proportion.
_FEW_TAGS = 100


def good_times(series: Series, rule: TagRule) -> Integers:
    times: Integers = series.times[~(np.isnan(series.values) | rule.is_impossible(series.values))]
    return times


def sweep(history: History, spans: dict[str, Span], *, last: bool = False) -> Iterator[dict[str, Series]]:
    """Each tag's readings within its span, a stretch at a time, from the first on or from the ``last`` back.

    A tag that the caller deletes from ``spans`` is read no further.
    """
    sign, stride = -1 if last else 1, _FIRST_STRIDE
    # In signed time the search always runs upward.
    left = {tag: (-span[1], -span[0]) if last else span for tag, span in _held(history, spans)}
    while left:
        start, stop = min(span[0] for span in left.values()), max(span[1] for span in left.values()) + 1
        end = start + stride
        if end < stop and (far := sign * history.next_stop(sign * start, last=last)) > end:
            end, stride = far, _FIRST_STRIDE
        end = min(end, stop)
        tags = [tag for tag, span in left.items() if span[0] < end]
        found = history.read(tags, *((1 - end, 1 - start) if last else (start, end)))
        own = ((tag, _within(series, spans[tag])) for tag, series in found.items() if len(series.times))
        yield {tag: series for tag, series in own if len(series.times)}
        left = {tag: (max(span[0], end), span[1]) for tag, span in left.items() if tag in spans and span[1] >= end}
        stride = min(4 * stride, _LONGEST_STRIDE * _FEW_TAGS // max(len(left), _FEW_TAGS))


def outermost_good(history: ScreenedHistory, spans: Mapping[str, Span], *, last: bool) -> dict[str, int]:
    """The time of each tag's first, or last, good reading within its span. A tag with none is left out."""
    left, found = dict(spans), {}
    for window in sweep(history.raw, left, last=last):
        for tag, series in giving_way(window.items()):
            if len(times := good_times(series, history.rules[tag])):
                found[tag] = int(times[-1 if last else 0])
                del left[tag]
    return found


def times_within(history: History, tags: Collection[str], span: Span) -> Integers:
    """At which any of the tags has a reading, in order."""
    return distinct(
        [distinct([series.times for series in window.values()]) for window in sweep(history, dict.fromkeys(tags, span))]
    )


def distinct(times: Collection[Integers]) -> Integers:
    return np.unique(np.concatenate([np.zeros(0, np.int64), *times]))


def _held(history: History, spans: Mapping[str, Span]) -> Iterator[tuple[str, Span]]:
    for tag, (first, last) in spans.items():
        extent = history.extent(tag)
        if extent and (first := max(first, extent[0])) <= (last := min(last, extent[1])):
            yield tag, (first, last)


def _within(series: Series, span: Span) -> Series:
    is_inside = span[0] <= series.times[0] and series.times[-1] <= span[1]
    return series if is_inside else series.between(span[0], span[1] + 1)
