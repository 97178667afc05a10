"""A history on the time grid, chunk by chunk. Step ``k`` starts ``k`` steps after 1970."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest import redundancy
from ingest.grid import count_readings, to_grid
from ingest.lookahead import one_ahead
from ingest.readings import MICROSECONDS, Series
from ingest.sieve import Sieve, without
from ingest.timeline import Timeline
from physics.arrays import Floats
from physics.components.conditions import Conditions, Trace
from service.plant.plant import Plant

# A chunk holds about this many values per channel, whatever the history's length.
_CHUNK_VALUES = 2_000_000
_SHORTEST_CHUNK, _LONGEST_CHUNK = 120, 30_000


def chunk_length(width: int) -> int:
    """How many steps a chunk may have if each holds ``width`` series."""
    return min(max(_CHUNK_VALUES // max(width, 1), _SHORTEST_CHUNK), _LONGEST_CHUNK)


@dataclass(frozen=True, kw_only=True)
class Chunk(Conditions):
    """It keeps the readings that it was made from, and those around them."""

    readings: Mapping[str, Series]
    is_held: bool


class Grid:
    def __init__(self, plant: Plant, timeline: Timeline) -> None:
        self.plant, self.timeline, self.step = plant, timeline, plant.settings.step
        self._width = round(self.step * MICROSECONDS)
        # The step of the first reading, and the one after that of the last.
        self.first, self.stop = timeline.start // self._width, timeline.end // self._width + 1
        # The one after the first step that starts at or after the last reading.
        self.held_stop = -(-timeline.end // self._width) + 1
        self.start, self.end = timeline.start / MICROSECONDS, timeline.end / MICROSECONDS
        self._first_readings = {tag: span[0] / MICROSECONDS for tag, span in timeline.spans.items()}
        for name, tag in plant.made_tags.items():
            self._first_readings[name] = min(
                self._first_readings.get(each, math.inf) for each in tag.median or tag.fallback
            )

    def step_from(self, seconds: float) -> int:
        """The first step of the history that starts at or after a time."""
        return max(math.ceil(seconds / self.step), self.first)

    @cached_property
    def reach(self) -> float:
        """How far back, in seconds, a new reading can change anything."""
        return max(rule.reach for rule in self.timeline.history.rules.values()) / MICROSECONDS

    def unsettled_step(self) -> int:
        """The first that a newer reading can still change."""
        return self.step_from(self.end - self.reach) - 1

    def chunks(
        self,
        tags: Collection[str],
        first: int,
        stop: int,
        length: int,
        sieve: Sieve | None = None,
        *,
        is_held: bool = False,
        reads_ahead: bool = False,
    ) -> Iterator[Chunk]:
        """``sieve`` is moved on with them; from the beginning of the history none need be given.

        With ``is_held``, each tag's newest reading lasts to ``held_stop``, if ``max_gap`` allows. That is for alerts,
        which must not wait for a slower tag or for the step to end. It is never charged.

        ``reads_ahead`` is for a caller that takes all: each is read, and moves the sieve, while the last is used.
        """
        sieve = sieve or Sieve(self.plant.tag_rules, tags)
        starts = range(first, stop, length)
        chunks = (self._chunk(tags, at, min(length, stop - at), sieve, is_held) for at in starts)
        return one_ahead(chunks) if reads_ahead and len(starts) > 1 else chunks

    def _chunk(self, tags: Collection[str], first: int, steps: int, sieve: Sieve, is_held: bool) -> Chunk:
        span, edge = (first * self._width, (first + steps) * self._width), (self.held_stop - 1) * self._width
        windows = self.timeline.history.windows(tags, *span)
        windows = {tag: sieve.unpegged(tag, series, *span) for tag, series in windows.items()}
        held = {tag: self._held(tag, series, edge) for tag, series in windows.items()} if is_held else windows
        traces, frozen = self._traces(held, first, steps, sieve)
        return Chunk(
            step=self.step,
            first_step=first,
            steps=steps,
            start=self.start,
            end=edge / MICROSECONDS if is_held else self.end,
            traces=traces,
            first_readings=self._first_readings,
            atmosphere=self.plant.settings.atmosphere,
            operations=self.plant.operations,
            frozen=frozen,
            readings=windows,
            is_held=is_held,
        )

    def _traces(
        self, windows: Mapping[str, Series], first: int, steps: int, sieve: Sieve
    ) -> tuple[dict[str, Trace], dict[str, Floats]]:
        rules = self.plant.tag_rules
        traces = {tag: to_grid(*series, rules[tag], self.step, first, steps) for tag, series in windows.items()}
        counts = {tag: count_readings(series.times, self.step, first, steps) for tag, series in windows.items()}
        frozen = sieve.frozen(self.with_made(traces), counts, self.step)
        for tag, seconds in frozen.items():
            if rules[tag].drops_frozen and (is_frozen := seconds > 0).any():
                traces[tag] = without(traces[tag], is_frozen)
        return self.with_made(traces), frozen

    def with_made(self, traces: Mapping[str, Trace]) -> dict[str, Trace]:
        found = dict(traces)
        for name, tag in self.plant.made_tags.items():
            if all(each in traces for each in tag.median or tag.fallback):
                combine = redundancy.median if tag.median else redundancy.fallback
                found[name] = combine([traces[each] for each in tag.median or tag.fallback])
        return found

    def _held(self, tag: str, series: Series, edge: int) -> Series:
        newest = self.timeline.spans.get(tag, (0, 0))[1]
        silence = (self.timeline.end - newest) / MICROSECONDS
        series = series.between(0, edge + 1)
        is_newest = len(series.times) > 0 and series.times[-1] == newest
        if not is_newest or newest == edge or silence > self.timeline.history.rules[tag].max_gap:
            return series
        times = sorted({self.timeline.end, edge} - {newest})
        values = [series.values[-1]] * len(times)
        return Series(np.concatenate((series.times, times)), np.concatenate((series.values, values)))
