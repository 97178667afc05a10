"""From conditions to the kernel's input series, an array of [row, channel, step].

Each row has a recipe, whose arguments are constants and earlier rows. Tubes with the same recipe share its row, so
a thousand tubes on a few tags cost no more to feed than one.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Integers
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.shared.operation import load_of
from physics.components.shared.stream import Stream
from physics.components.signals import SATURATION, Saturation, Signal
from physics.components.tube.description import Tube
from physics.fluids.water import CRITICAL_PRESSURE, Phase, saturation_temperature

# The channels: the step's mean, its value at the instant that is checked for peaks, and its known seconds.
MEAN, PEAK, COVERED = range(3)
# Above this specific heat the fluid is near its critical point, where the film correlation reads high.
_NEAR_CRITICAL_SPECIFIC_HEAT = 20e3
# A thermocouple this far under the hottest of its bank has failed, and must not set the steam properties of the rest.
BANK_SPREAD = 250.0
_ZERO = Signal(None, 0.0, 0.0)


class _StreamRows(NamedTuple):
    pressure: int
    temperature: int | None
    inlet: int | None
    phase: Phase


def _convert(mean: Floats, peak: Floats, covered: Floats, gain: float, bias: float, row: Floats) -> None:
    for step in range(len(mean)):
        row[MEAN, step], row[PEAK, step] = mean[step] * gain + bias, peak[step] * gain + bias
        row[COVERED, step] = covered[step]


def _add_sound(series: Floats, rows: Integers, channel: int, hottest: Floats, total: Floats, count: Floats) -> None:
    for row in rows:
        values = series[row, channel]
        for step in range(len(values)):
            hottest[step] = values[step] if values[step] > hottest[step] else hottest[step]
    for row in rows:
        values = series[row, channel]
        for step in range(len(values)):
            is_sound = values[step] > hottest[step] - BANK_SPREAD
            total[step] += values[step] if is_sound else 0.0
            count[step] += is_sound


class _Recipes:
    """Each public method fills one row for one chunk."""

    def __init__(self, conditions: Conditions, rows: int) -> None:
        self._conditions = conditions
        self._streams: dict[_StreamRows, Stream] = {}
        self.series = np.empty((rows, 3, conditions.steps))

    def signal(self, row: int, signal: Signal, is_hottest_when_low: bool) -> None:
        if signal.tag is None:
            self._fill(row, np.array(signal.bias), np.array(self._conditions.step))
            return
        mean, high, low, covered = self._conditions.traces[signal.tag][:4]
        compiled(_convert)(
            mean, low if is_hottest_when_low else high, covered, signal.gain, signal.bias, self.series[row]
        )

    def bank_mean(self, row: int, thermocouples: tuple[int, ...]) -> None:
        hottest, total, count = np.zeros((3, 2, self._conditions.steps))
        for channel in (MEAN, PEAK):
            sums = hottest[channel], total[channel], count[channel]
            compiled(_add_sound)(self.series, np.array(thermocouples), channel, *sums)
        self._fill(row, total / np.where(count > 0, count, np.nan), np.array(self._conditions.step))

    def saturation(self, row: int, pressure: int) -> None:
        self._fill(row, saturation_temperature(self._absolute(pressure)), self._covered(pressure))

    def log_pressure(self, row: int, pressure: int) -> None:
        """Minus infinity at or below atmospheric pressure, where nothing creeps."""
        with np.errstate(divide="ignore"):
            self._fill(row, np.log(self._positive(pressure)), self._covered(pressure))

    def film_from_flow(self, row: int, stream: _StreamRows, flow: int, parallel_tubes: int) -> None:
        """The film coefficient in a bore of 1 m; the kernel scales it to each tube's own."""
        film = self._stream(stream).unit_film * (self._positive(flow) / parallel_tubes) ** 0.8
        self._fill(row, film, self._covered(flow))

    def balance_slope(self, row: int, stream: _StreamRows, flow: int, per_area: float) -> None:
        """How much more flux a tube takes for each kelvin that it runs above the mean of its bank."""
        self._fill(row, per_area * self._positive(flow) * self._stream(stream).specific_heat, self._covered(flow))

    def balance_flux(self, row: int, stream: _StreamRows, flow: int, per_area: float, slope: int) -> None:
        """The flux at 0 K on the line of that slope; for a single tube, whose slope is zero, simply its flux."""
        fluid = self._stream(stream)
        flux = per_area * self._positive(flow) * fluid.enthalpy_rise - self._values(slope) * fluid.temperature
        self._fill(row, flux, self._covered(flow, stream.inlet))

    def near_critical(self, row: int, stream: _StreamRows, film_is_computed: bool) -> None:
        pressure = self._absolute(stream.pressure)
        doubtful = (pressure > CRITICAL_PRESSURE) & (stream.temperature is None)
        if film_is_computed:
            is_peaking = self._stream(stream).specific_heat > _NEAR_CRITICAL_SPECIFIC_HEAT
            doubtful |= is_peaking & (pressure > 0.9 * CRITICAL_PRESSURE)
        self._fill(row, doubtful.astype(np.float64), self._covered(stream.pressure))

    def on_load(self, row: int, boiler: str | None) -> None:
        load = load_of(self._conditions, boiler)
        self._fill(row, np.stack((load.mean, load.peak)), load.covered)

    def outage(self, row: int, boiler: str | None) -> None:
        """MEAN holds the seconds that are excused. PEAK holds those of a declared outage that were spent on load."""
        load = load_of(self._conditions, boiler)
        self._fill(row, np.stack((load.excused, load.defied)), load.excused + load.defied)

    def _fill(self, row: int, values: Floats, covered: Floats) -> None:
        self.series[row, :COVERED] = values
        self.series[row, COVERED] = np.where(np.isnan(self.series[row, MEAN]), 0.0, covered)

    def _values(self, row: int) -> Floats:
        return self.series[row, :COVERED]

    def _positive(self, row: int) -> Floats:
        return np.maximum(self._values(row), 0.0)

    def _absolute(self, pressure: int) -> Floats:
        return self._values(pressure) + self._conditions.atmosphere

    def _covered(self, *rows: int | None) -> Floats:
        least: Floats = self.series[[row for row in rows if row is not None], COVERED].min(axis=0)
        return least

    def _stream(self, rows: _StreamRows) -> Stream:
        if rows not in self._streams:
            temperature, inlet = (None if row is None else self._values(row) for row in (rows.temperature, rows.inlet))
            self._streams[rows] = Stream(self._absolute(rows.pressure), temperature, inlet, rows.phase)
        return self._streams[rows]


class Inputs:
    """The distinct rows that a plant's tubes need."""

    def __init__(self) -> None:
        self._rows: dict[tuple[Callable[..., None], tuple[Hashable, ...]], int] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def over(self, conditions: Conditions) -> Floats:
        recipes = _Recipes(conditions, len(self._rows))
        for (recipe, arguments), row in self._rows.items():
            recipe(recipes, row, *arguments)
        return recipes.series

    def wire(self, tube: Tube) -> dict[str, int | list[int]]:
        """The rows that feed ``tube``, by the name of their field in the kernel's tube record."""
        pressure = self._signal(tube.pressure)
        fluids = [self._temperature(each, pressure) for each in tube.thermocouples()]
        stream = self._stream(tube, pressure, fluids)
        heat, heat_slope = self._heat(tube, stream)
        on_load = self._row(_Recipes.on_load, tube.boiler)
        is_computed = tube.film_coefficient is None
        may_be_critical = is_computed or stream.temperature is None
        return {
            "fluid_row": fluids,
            "pressure_row": self._row(_Recipes.log_pressure, pressure),
            "film_row": self._film(tube, stream),
            "heat_row": heat,
            "heat_slope_row": heat_slope,
            "near_critical_row": (
                self._row(_Recipes.near_critical, stream, is_computed) if may_be_critical else self._signal(_ZERO)
            ),
            "flow_row": self._flow(tube) if tube.watches_start_up else self._signal(_ZERO),
            "on_load_row": on_load,
            "outage_row": self._row(_Recipes.outage, tube.boiler),
        }

    def _stream(self, tube: Tube, pressure: int, fluids: list[int]) -> _StreamRows:
        inlet = tube.heat.inlet_temperature
        mean = self._row(_Recipes.bank_mean, tuple(fluids)) if len(fluids) > 1 else fluids[0]
        return _StreamRows(
            pressure,
            None if tube.fluid_temperature == SATURATION else mean,
            self._temperature(inlet, pressure, is_hottest_when_low=True) if inlet else None,
            tube.phase,
        )

    def _film(self, tube: Tube, stream: _StreamRows) -> int:
        if tube.film_coefficient:
            return self._signal(tube.film_coefficient, is_hottest_when_low=True)
        return self._row(_Recipes.film_from_flow, stream, self._flow(tube), tube.parallel_tubes)

    def _heat(self, tube: Tube, stream: _StreamRows) -> tuple[int, int]:
        heat = tube.heat
        if heat.gas_temperature:
            return self._signal(heat.gas_temperature), self._signal(heat.gas_coefficient)
        if not heat.area:
            return self._signal(heat.flux), self._signal(_ZERO)
        balance = (stream, self._flow(tube), heat.peak_factor / heat.area)
        is_bank = len(tube.thermocouples()) > 1
        slope = self._row(_Recipes.balance_slope, *balance) if is_bank else self._signal(_ZERO)
        return self._row(_Recipes.balance_flux, *balance, slope), slope

    def _flow(self, tube: Tube) -> int:
        return self._signal(tube.flow, is_hottest_when_low=True)

    def _temperature(self, given: Signal | Saturation, pressure: int, *, is_hottest_when_low: bool = False) -> int:
        if isinstance(given, Signal):
            return self._signal(given, is_hottest_when_low=is_hottest_when_low)
        return self._row(_Recipes.saturation, pressure)

    def _signal(self, signal: Signal | None, *, is_hottest_when_low: bool = False) -> int:
        return self._row(_Recipes.signal, signal, is_hottest_when_low)

    def _row(self, recipe: Callable[..., None], *arguments: Hashable) -> int:
        return self._rows.setdefault((recipe, arguments), len(self._rows))
