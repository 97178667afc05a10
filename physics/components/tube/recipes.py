"""How each row of the kernel's input series is filled."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physics.arrays import Floats, Values
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.shared.operation import load_of
from physics.components.shared.stream import Stream
from physics.components.tube.series import COVERED, MEAN, PEAK, Series, find_changes, new_series, steps_of
from physics.fluids.water import CRITICAL_PRESSURE, Phase, saturation_temperature
from physics.heat.film import FLOW_EXPONENT

# Above this specific heat the fluid is near its critical point, where the film correlation reads high.
_NEAR_CRITICAL_SPECIFIC_HEAT = 20e3
# A thermocouple this far under the hottest of its bank has failed, and must not set the steam properties of the rest.
BANK_SPREAD = 250.0


class Feed(NamedTuple):
    """The row times the gain, plus the bias, is in SI."""

    row: int
    gain: float = 1.0
    bias: float = 0.0

    def factored(self) -> tuple["Feed", float]:
        """A feed that more tubes can share, and the factor that makes this one of it."""
        return (Feed(self.row), self.gain) if self.bias == 0 and self.gain > 0 else (self, 1.0)


class StreamFeeds(NamedTuple):
    pressure: Feed
    temperature: Feed | None
    inlet: Feed | None
    phase: Phase


def _copy(mean: Floats, peak: Floats, covered: Floats, values: Floats, alike_until: NDArray[np.int32]) -> None:
    for step in range(len(mean)):
        values[MEAN, step], values[PEAK, step], values[COVERED, step] = mean[step], peak[step], covered[step]
    find_changes(values, COVERED, alike_until)


def _add_turns(high: Floats, low: Floats, start: Floats, covered: Floats, turns: Floats) -> None:
    for step in range(len(start)):
        is_turning = (covered[step] > 0) & ((high[step] != start[step]) | (low[step] != start[step]))
        turns[step] = 1.0 if is_turning else turns[step]


def _add_sound(series: Series, feeds: Floats, channel: int, hottest: Floats, total: Floats, count: Floats) -> None:
    for feed in range(len(feeds)):
        values, gain, bias = series.values[int(feeds[feed, 0]), channel], feeds[feed, 1], feeds[feed, 2]
        for step in range(steps_of(series)):
            value = values[step] * gain + bias
            hottest[step] = value if value > hottest[step] else hottest[step]
    for feed in range(len(feeds)):
        values, gain, bias = series.values[int(feeds[feed, 0]), channel], feeds[feed, 1], feeds[feed, 2]
        for step in range(steps_of(series)):
            value = values[step] * gain + bias
            is_sound = value > hottest[step] - BANK_SPREAD
            total[step] += value if is_sound else 0.0
            count[step] += is_sound


class Recipes:
    """Each public method fills one row for one chunk."""

    def __init__(self, conditions: Conditions, rows: int) -> None:
        self._conditions = conditions
        self._streams: dict[StreamFeeds, Stream] = {}
        self.series = new_series(rows, conditions.steps)
        self._rows = self.series.values[:, :, : conditions.steps]

    def tag(self, row: int, tag: str, is_hottest_when_low: bool) -> None:
        """In the tag's own unit."""
        mean, high, low, covered = self._conditions.traces[tag][:4]
        # Plain arrays, since numba takes longer to look at a named tuple than to copy a row.
        own = self.series.values[row], self.series.alike_until[row]
        compiled(_copy)(mean, low if is_hottest_when_low else high, covered, *own)

    def ones(self, row: int) -> None:
        self._fill(row, 1.0, self._conditions.step)

    def never(self, row: int) -> None:
        self._fill(row, 0.0, self._conditions.step)

    def bank_mean(self, row: int, thermocouples: tuple[Feed, ...]) -> None:
        hottest, total, count = np.zeros((3, 2, self._conditions.steps))
        feeds = np.fromiter(chain.from_iterable(thermocouples), float).reshape(len(thermocouples), -1)
        for channel in (MEAN, PEAK):
            compiled(_add_sound)(self.series, feeds, channel, hottest[channel], total[channel], count[channel])
        self._fill(row, total / np.where(count > 0, count, np.nan), self._conditions.step)

    def saturation(self, row: int, pressure: Feed) -> None:
        self._fill(row, saturation_temperature(self._absolute(pressure)), self._covered(pressure))

    def pressure(self, row: int, pressure: Feed) -> None:
        """Zero at or below atmospheric pressure, where nothing creeps."""
        self._fill(row, self._positive(pressure), self._covered(pressure))

    def log_pressure(self, row: int, pressure: Feed) -> None:
        with np.errstate(divide="ignore"):
            self._fill(row, np.log(self._positive(pressure)), self._covered(pressure))

    def reciprocal(self, row: int, feed: Feed) -> None:
        self._fill(row, 1 / self._values(feed), self._covered(feed))

    def film_resistance(self, row: int, stream: StreamFeeds, flow: Feed) -> None:
        """Of the whole flow in a bore of 1 m; the kernel scales it to each tube's own. Infinite without flow."""
        with np.errstate(divide="ignore"):
            resistance = 1 / (self._stream(stream).unit_film * self._positive(flow) ** FLOW_EXPONENT)
        self._fill(row, resistance, self._covered(flow))

    def balance_slope(self, row: int, stream: StreamFeeds, flow: Feed) -> None:
        """How much more heat a bank would take for each kelvin that it ran above its mean."""
        self._fill(row, self._positive(flow) * self._stream(stream).specific_heat, self._covered(flow))

    def balance_heat(self, row: int, stream: StreamFeeds, flow: Feed, slope: int) -> None:
        """The heat at 0 K on the line of that slope; for a single tube, whose slope is zero, simply its heat."""
        fluid = self._stream(stream)
        heat = self._positive(flow) * fluid.enthalpy_rise - self._values(Feed(slope)) * fluid.temperature
        self._fill(row, heat, self._covered(flow, stream.inlet))

    def near_critical(self, row: int, stream: StreamFeeds, film_is_computed: bool) -> None:
        pressure = self._absolute(stream.pressure)
        doubtful = (pressure > CRITICAL_PRESSURE) & (stream.temperature is None)
        if film_is_computed and (is_high := pressure > 0.9 * CRITICAL_PRESSURE).any():
            doubtful |= is_high & (self._stream(stream).specific_heat > _NEAR_CRITICAL_SPECIFIC_HEAT)
        self._fill_state(row, doubtful, self._conditions.step)

    def turning(self, row: int, tags: tuple[str, ...], boiler: str | None) -> None:
        """1 where a reading inside the step lies beyond both of its ends, so that its mean may hold a dip."""
        turns, running = np.zeros(self._conditions.steps), self._conditions.operation(boiler).running_tag
        for trace in (self._conditions.traces[tag] for tag in (*tags, running) if tag):
            if not (trace.high is trace.low is trace.start):
                compiled(_add_turns)(trace.high, trace.low, trace.start, trace.covered, turns)
        self._fill_state(row, turns, self._conditions.step)

    def on_load(self, row: int, boiler: str | None) -> None:
        load = load_of(self._conditions, boiler)
        self._fill_state(row, np.stack((load.mean, load.peak)), load.covered)

    def outage(self, row: int, boiler: str | None) -> None:
        """MEAN holds the seconds that are excused. PEAK holds those of a declared outage that were spent on load."""
        load = load_of(self._conditions, boiler)
        self._fill_state(row, np.stack((load.excused, load.defied)), load.excused + load.defied)

    def _fill(self, row: int, values: Values, covered: Values, changing_from: int = COVERED) -> None:
        self._rows[row, :COVERED] = values
        self._rows[row, COVERED] = np.where(np.isnan(self._rows[row, MEAN]), 0.0, covered)
        compiled(find_changes)(self.series.values[row], changing_from, self.series.alike_until[row])

    def _fill_state(self, row: int, values: Values, covered: Values) -> None:
        self._fill(row, values, covered, MEAN)

    def _values(self, feed: Feed) -> Floats:
        return self._rows[feed.row, :COVERED] * feed.gain + feed.bias

    def _positive(self, feed: Feed) -> Floats:
        return np.maximum(self._values(feed), 0.0)

    def _absolute(self, pressure: Feed) -> Floats:
        return self._values(pressure) + self._conditions.atmosphere

    def _covered(self, *feeds: Feed | None) -> Floats:
        least: Floats = self._rows[[feed.row for feed in feeds if feed], COVERED].min(axis=0)
        return least

    def _stream(self, feeds: StreamFeeds) -> Stream:
        if feeds not in self._streams:
            temperature, inlet = (feed and self._values(feed) for feed in (feeds.temperature, feeds.inlet))
            self._streams[feeds] = Stream(self._absolute(feeds.pressure), temperature, inlet, feeds.phase)
        return self._streams[feeds]
