"""Where a history begins and ends, tag by tag."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ingest.readings import MICROSECONDS, as_datetime
from ingest.screened import ScreenedHistory
from physics.errors import listing
from physics.units.constants import YEAR

# A few stamps that lie over a year from all the others come from a wrong clock, and would be charged as a vast gap.
_MOST_STRAYS, _LEAST_OTHERS = 3, 10
# Across five years it is enough that they are the fewer, up to this many.
_MOST_FAR_STRAYS, _FAR = 20, 5 * YEAR
_KEPT = 2 * _MOST_FAR_STRAYS + 1


@dataclass(frozen=True)
class Timeline:
    """Times are in microseconds since 1970."""

    history: ScreenedHistory
    # Each tag's first and last good reading. A tag with none is left out.
    spans: dict[str, tuple[int, int]]
    warnings: list[str]

    @cached_property
    def start(self) -> int:
        return min(first for first, _ in self.spans.values())

    @cached_property
    def end(self) -> int:
        return max(last for _, last in self.spans.values())


class Outline:
    """Each tag's outermost good readings. Kept between updates, it spares a search through a dead sensor's year."""

    def __init__(self) -> None:
        self._ends: dict[bool, dict[str, list[int]]] = {False: {}, True: {}}

    def timeline(self, history: ScreenedHistory, changed: Mapping[str, tuple[int, int]] | None = None) -> Timeline:
        """``changed`` gives, for each tag whose readings differ from last time, the first and last time that do."""
        for last in (False, True):
            self._refresh(history, changed or {}, last)
        spans, strays = {}, set()
        for tag, rule in history.rules.items():
            ends = self._ends[False][tag], self._ends[True][tag]
            if ends[0]:
                first, final = (_count_strays(times, rule.max_gap) for times in ends)
                spans[tag] = ends[0][first], ends[1][final]
                strays |= {*ends[0][:first], *ends[1][:final]}
        dates = listing(dict.fromkeys(f"{as_datetime(time):%Y-%m-%d}" for time in sorted(strays)))
        warning = f"Readings dated {dates} lie over a year from all others and were left out."
        return Timeline(history, spans, [warning] if strays else [])

    def _refresh(self, history: ScreenedHistory, changed: Mapping[str, tuple[int, int]], last: bool) -> None:
        ends, sign = self._ends[last], -1 if last else 1
        bounds = {
            tag: span[not last]
            for tag, span in changed.items()
            if tag in ends and (len(ends[tag]) < _KEPT or sign * span[last] <= sign * ends[tag][-1])
        }
        for tag, outer in history.outermost_good(bounds, _KEPT, last=last).items():
            was_all = len(ends[tag]) < _KEPT
            ends[tag] = [*outer, *(time for time in ends[tag] if sign * time > sign * bounds[tag])][:_KEPT]
            if len(ends[tag]) < _KEPT and not was_all:
                del ends[tag]
        ends |= history.outermost_good({tag: None for tag in history.rules if tag not in ends}, _KEPT, last=last)


def _count_strays(times: list[int], max_gap: float) -> int:
    """How many of the outermost ``times`` are strays. Of two halves that lie far apart, the older is."""
    strays = 0
    if abs(times[-1] - times[0]) <= YEAR * MICROSECONDS:
        return strays
    for count in range(1, len(times)):
        jump, others = (times[count] - times[count - 1]) / MICROSECONDS, len(times) - count
        is_few = count <= _MOST_STRAYS and others >= _LEAST_OTHERS and abs(jump) > YEAR
        if abs(jump) > max_gap and (is_few or (abs(jump) > _FAR and count < others + (jump > 0))):
            strays = count
    return strays
