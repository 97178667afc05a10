"""A history on the time grid, chunk by chunk. Step ``k`` starts ``k`` steps after 1970."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ingest.grid import to_grid
from ingest.readings import MICROSECONDS, Series
from ingest.timeline import Timeline
from physics.components.conditions import Conditions
from service.plant.plant import Plant

# A chunk holds about this many values per channel, whatever the history's length.
_CHUNK_VALUES = 2_000_000
_SHORTEST_CHUNK, _LONGEST_CHUNK = 60, 30_000


def chunk_length(width: int) -> int:
    """How many steps a chunk may have if each holds ``width`` series."""
    return min(max(_CHUNK_VALUES // max(width, 1), _SHORTEST_CHUNK), _LONGEST_CHUNK)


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

    def step_from(self, seconds: float) -> int:
        """The first step of the history that starts at or after a time."""
        return max(math.ceil(seconds / self.step), self.first)

    def chunks(
        self, tags: Collection[str], first: int, stop: int, length: int, *, is_held: bool = False
    ) -> Iterator[Conditions]:
        """With ``is_held``, each tag's newest reading lasts to ``held_stop``, if ``max_gap`` allows.

        That is for alerts, which must not wait for a slower tag or for the step to end. It is never charged.
        """
        history, edge = self.timeline.history, (self.held_stop - 1) * self._width
        for at in range(first, stop, length):
            steps = min(length, stop - at)
            windows = history.windows(tags, at * self._width, (at + steps) * self._width)
            if is_held:
                windows = {tag: self._held(tag, series, edge) for tag, series in windows.items()}
            yield Conditions(
                step=self.step,
                first_step=at,
                steps=steps,
                start=self.start,
                end=edge / MICROSECONDS if is_held else self.end,
                traces={tag: to_grid(*each, history.rules[tag], self.step, at, steps) for tag, each in windows.items()},
                first_readings=self._first_readings,
                atmosphere=self.plant.settings.atmosphere,
                operations=self.plant.operations,
            )

    def _held(self, tag: str, series: Series, edge: int) -> Series:
        newest = self.timeline.spans.get(tag, (0, 0))[1]
        silence = (self.timeline.end - newest) / MICROSECONDS
        series = series.between(0, edge + 1)
        is_newest = len(series.times) > 0 and series.times[-1] == newest
        if not is_newest or newest == edge or silence > self.timeline.history.rules[tag].max_gap:
            return series
        times = np.unique([newest, self.timeline.end, edge])[1:]
        return Series(np.append(series.times, times), np.append(series.values, np.full(len(times), series.values[-1])))
