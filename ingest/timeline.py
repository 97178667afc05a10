"""Where a history begins and ends, tag by tag. Times are in microseconds since 1970."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

from ingest.ahead import clock, due_until, tags_beyond
from ingest.history import ClippedHistory
from ingest.islands import Islands, Stretch, find_islands, readings_at, stray_warnings
from ingest.screened import ScreenedHistory
from ingest.searching import ALL_TIME, Span, outermost_good, times_within

_WAITING = "are ahead of the clock, and wait for their time. Check the sender's clock and time zone."


class Timeline:
    """Its history shows nothing that is ahead of the clock, unless the spans reach that far."""

    def __init__(
        self, history: ScreenedHistory, spans: dict[str, Span], warnings: Sequence[str] | Callable[[], list[str]]
    ) -> None:
        # Each tag's first and last good reading. A tag with none is left out.
        self.spans, self._warnings = spans, warnings
        if not isinstance(history.raw, ClippedHistory):
            history = _clipped(history, (0, max(due_until(), self.end if spans else 0)))
        self.history = history

    @cached_property
    def start(self) -> int:
        return min(first for first, _ in self.spans.values())

    @cached_property
    def end(self) -> int:
        return max(last for _, last in self.spans.values())

    @cached_property
    def warnings(self) -> list[str]:
        """About the readings that it leaves out. Counting those reads the history, which an alarm need not wait for."""
        return self._warnings() if callable(self._warnings) else list(self._warnings)


class Outline:
    """Each tag's outermost good readings. Kept between updates, it spares a search through a dead sensor's year."""

    def __init__(self) -> None:
        self._ends: dict[bool, dict[str, int | None]] = {False: {}, True: {}}
        self._until, self._between_islands = 0, ALL_TIME
        self._early, self._late = Islands(), Islands()

    def timeline(
        self, history: ScreenedHistory, changed: Mapping[str, Span] | None = None, *, until: int | None = None
    ) -> Timeline:
        """``changed`` gives, for each tag whose readings differ from last time, the first and last time that do.

        Readings ahead of the clock wait for their time. With ``until``, those after it are left out instead.
        """
        limit, now = due_until() if until is None else until, clock()
        changed = self._with_those_come_due(history, changed or {}, limit)
        first, last = self._look_for_islands(_clipped(history, (0, limit)), changed, now)
        if (first, last) != self._between_islands:
            self._ends, self._between_islands = {False: {}, True: {}}, (first, last)
        self._until, seen = limit, _clipped(history, (first, min(last, limit)))
        starts, ends = (self._refreshed(seen, changed, last) for last in (False, True))
        spans = {tag: (start, end) for tag in history.rules if (start := starts[tag]) and (end := ends[tag])}
        islands = [*self._early.found, *self._late.found]
        return Timeline(seen, spans, partial(_warnings, history, islands, limit, now, is_waiting=until is None))

    def _with_those_come_due(
        self, history: ScreenedHistory, changed: Mapping[str, Span], until: int
    ) -> dict[str, Span]:
        """A clock that was put back hides readings again."""
        found, (since, to) = dict(changed), sorted((self._until, until))
        for tag in tags_beyond(history.raw, history.rules, since):
            first, last = found.get(tag, (since, to))
            found[tag] = min(first, since), max(last, to)
        return found

    def _look_for_islands(self, history: ScreenedHistory, changed: Mapping[str, Span], now: int) -> Span:
        """Gives the time between them."""
        extents = {tag: extent for tag in history.rules if (extent := history.raw.extent(tag))}
        if not self._early.outlast(history, changed, now):
            self._early = find_islands(history, extents, now, last=False)
        self._late = find_islands(history, extents, now, last=True)
        early, late = self._early.found, self._late.found
        return early[-1].last + 1 if early else ALL_TIME[0], late[-1].first - 1 if late else ALL_TIME[1]

    def _refreshed(self, history: ScreenedHistory, changed: Mapping[str, Span], last: bool) -> dict[str, int | None]:
        ends, sign = self._ends[last], -1 if last else 1
        touched = {
            tag: span
            for tag, span in changed.items()
            if tag in ends and ((end := ends[tag]) is None or sign * span[last] <= sign * end)
        }
        found = outermost_good(history, touched, last=last)
        for tag, (first, final) in touched.items():
            if tag in found:
                ends[tag] = found[tag]
            elif first <= (ends[tag] or -1) <= final:
                del ends[tag]
        unknown = {tag: ALL_TIME for tag in history.rules if tag not in ends}
        ends |= dict.fromkeys(unknown) | outermost_good(history, unknown, last=last)
        return ends


def _clipped(history: ScreenedHistory, span: Span) -> ScreenedHistory:
    return ScreenedHistory(ClippedHistory(history.raw, *span), history.rules)


def _warnings(history: ScreenedHistory, islands: list[Stretch], until: int, now: int, *, is_waiting: bool) -> list[str]:
    strays, later = [each.times for each in islands], times_within(history.raw, history.rules, (until + 1, ALL_TIME[1]))
    if is_waiting and len(later):
        return [*stray_warnings(strays, now), f"{readings_at(later)} {_WAITING}"]
    return stray_warnings([*strays, later], now)
