"""A history as the ledger sees it: impossible readings and dropouts are bad, and spikes are gone."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ingest.dropouts import find_dropouts
from ingest.history import History
from ingest.quality import SPIKE_SPAN, TagRule, possible, spikes, without_spikes
from ingest.readings import MICROSECONDS, Series
from physics.arrays import Integers
from physics.threads import giving_way
from physics.units.constants import DAY, HOUR

_FIRST_MARGIN = 2 * int(HOUR) * MICROSECONDS
_LONGEST_STRIDE = 32 * int(DAY) * MICROSECONDS


class ScreenedHistory:
    def __init__(self, history: History, rules: Mapping[str, TagRule]) -> None:
        self.raw, self.rules = history, rules

    def windows(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        """Each tag's readings from ``start`` to ``end``, with the nearest on either side if that can matter."""
        found = self._around(tags, start, end)
        kept = {tag: without_spikes(series, self.rules[tag]) for tag, series in giving_way(found.items())}
        for tag, by_reason in find_dropouts(self.raw, self.rules, kept).items():
            times, values = kept[tag]
            kept[tag] = Series(times, np.where(np.isin(times, np.concatenate([*by_reason.values()])), np.nan, values))
        return kept

    def dropouts(self, tags: Collection[str], start: int, end: int) -> dict[str, dict[str, Integers]]:
        """The times of the readings that are bad because a signal was lost, by tag and reason."""
        found = self._around(tags, start, end)
        kept = {tag: without_spikes(series, self.rules[tag]) for tag, series in found.items()}
        return {
            tag: {reason: times[(start <= times) & (times <= end)] for reason, times in by_reason.items()}
            for tag, by_reason in find_dropouts(self.raw, self.rules, kept).items()
        }

    def spikes(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        """The readings that were dropped as spikes."""
        found = self._around(tags, start, end)
        return {tag: each.where(spikes(each, self.rules[tag])).between(start, end + 1) for tag, each in found.items()}

    def walk_dropouts(self, tag: str, first: int, last: int) -> Iterator[tuple[str, Integers]]:
        """A tag's dropouts from ``first`` to ``last`` in pieces, each with its reason."""
        for start in range(first, last + 1, _LONGEST_STRIDE):
            yield from self.dropouts([tag], start, min(start + _LONGEST_STRIDE - 1, last)).get(tag, {}).items()

    def walk(self, tag: str, first: int = 0, last: int = 2**62, *, as_sent: bool = False) -> Iterator[Series]:
        """A tag's readings from ``first`` to ``last`` in pieces, by time."""
        extent = self.raw.extent(tag) or (0, -1)
        stop = min(last, extent[1]) + 1
        for start in range(max(first, extent[0]), stop, _LONGEST_STRIDE):
            span = start, min(start + _LONGEST_STRIDE, stop)
            yield (self.raw.read if as_sent else self.windows)([tag], *span)[tag].between(*span)

    def _around(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        """Reads further out only for the tags that need it, since ``max_gap`` may be far longer than their spacing."""
        found: dict[str, Series] = {}
        before = after = _FIRST_MARGIN
        while tags:
            found |= self.raw.read(tags, start - before, end + after)
            short_before = [tag for tag in tags if self._is_short(tag, found[tag], start, -before)]
            short_after = [tag for tag in tags if self._is_short(tag, found[tag], end, after)]
            before, after = before * (8 if short_before else 1), after * (8 if short_after else 1)
            tags = {*short_before, *short_after}
        return {tag: possible(series, self.rules[tag]) for tag, series in giving_way(found.items())}

    def _is_short(self, tag: str, series: Series, edge: int, margin: int) -> bool:
        """Whether the margin may miss the nearest reading beyond the edge, or those that show it to be a spike."""
        first, last = self.raw.extent(tag) or (edge, edge)
        if abs(margin) > self.rules[tag].reach or not first <= edge + margin <= last:
            return False
        sure = edge + margin - int(np.sign(margin)) * 2 * SPIKE_SPAN
        return not len(series.between(min(edge, sure), max(edge, sure)).times)
