"""From conditions to the kernel's input series. Tubes that need the same series share one."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from physics.arrays import Flags, Floats
from physics.components.conditions import Conditions, Trace
from physics.components.signals import SATURATION, Saturation, Signal
from physics.components.tube.description import Tube
from physics.fluids.water import CRITICAL_PRESSURE, Phase, WaterState, holds_water, saturation_temperature
from physics.heat.film import film_coefficient

# The channels of a series: the step's mean, its value at the instant that is checked for peaks, its known seconds.
MEAN, PEAK, COVERED = range(3)
# Above this specific heat the fluid is near its critical point, where the film correlation reads high.
_NEAR_CRITICAL_SPECIFIC_HEAT = 20e3

# The MEAN and PEAK channels stacked, and the COVERED channel.
Series = tuple[Floats, Floats]


class Stream(NamedTuple):
    """The fluid in a tube or a bank."""

    pressure: Signal
    temperatures: tuple[Signal | Saturation, ...]
    phase: Phase
    inlet: Signal | Saturation | None


def _at_high(trace: Trace) -> Series:
    return np.stack((trace.mean, trace.high)), trace.covered


def _at_low(trace: Trace) -> Series:
    return np.stack((trace.mean, trace.low)), trace.covered


class _Fluid:
    """A stream's properties over one chunk, at the mean of its thermocouples. Each is looked up only if needed."""

    def __init__(self, conditions: Conditions, stream: Stream) -> None:
        self._conditions, self._stream = conditions, stream
        gauge, self.covered = _at_high(conditions.trace(stream.pressure))
        self.pressure = gauge + conditions.atmosphere

    @cached_property
    def saturation(self) -> Floats:
        return saturation_temperature(self.pressure)

    @cached_property
    def temperature(self) -> Floats:
        total, count = np.zeros_like(self.pressure), np.zeros_like(self.pressure)
        for each in self._stream.temperatures:
            values = self.saturation if each == SATURATION else _at_high(self._conditions.trace(each))[0]
            total += np.nan_to_num(values)
            count += ~np.isnan(values)
        return total / np.where(count > 0, count, np.nan)

    @cached_property
    def inlet(self) -> Series:
        if isinstance(self._stream.inlet, Signal):
            return _at_low(self._conditions.trace(self._stream.inlet))
        return self.saturation, self.covered

    @cached_property
    def inlet_state(self) -> WaterState:
        return WaterState.of(self.pressure, self.inlet[0], self.saturation, self._inlet_is_water)

    @cached_property
    def state(self) -> WaterState:
        # An outlet near saturation holds what came in: water in an economizer, steam in a superheater.
        in_doubt = self._inlet_is_water if self._stream.inlet else self._stream.temperatures == (SATURATION,)
        is_water = holds_water(self._stream.phase, self.temperature, self.saturation, in_doubt)
        return WaterState.of(self.pressure, self.temperature, self.saturation, is_water)

    @cached_property
    def specific_heat(self) -> Floats:
        return self.state.specific_heat()

    @cached_property
    def unit_film(self) -> Floats:
        """The film coefficient for 1 kg/s in a bore of 1 m."""
        film: Floats = film_coefficient(1.0, 1.0, self.state.viscosity(), self.state.conductivity(), self.specific_heat)
        return film

    @cached_property
    def enthalpy_rise(self) -> Floats:
        return self.state.enthalpy() - self.inlet_state.enthalpy()

    @cached_property
    def _inlet_is_water(self) -> Flags:
        return holds_water(self._stream.phase, self.inlet[0], self.saturation)


class _Chunk:
    """The recipes for series. Each takes only hashable arguments, which is how equal series are recognised."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._fluids: dict[Stream, _Fluid] = {}

    def constant(self, value: float) -> Series:
        return _at_high(self._conditions.constant(value))

    def highest(self, signal: Signal) -> Series:
        return _at_high(self._conditions.trace(signal))

    def lowest(self, signal: Signal) -> Series:
        return _at_low(self._conditions.trace(signal))

    def saturation(self, stream: Stream) -> Series:
        return self._fluid(stream).saturation, self._fluid(stream).covered

    def log_pressure(self, signal: Signal) -> Series:
        """Minus infinity at or below atmospheric pressure, where nothing creeps."""
        pressure, covered = self.highest(signal)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(pressure, 0.0)), covered

    def film_from_flow(self, stream: Stream, flow: Signal, parallel_tubes: int) -> Series:
        """The film coefficient in a bore of 1 m; the kernel scales it to each tube's own."""
        total, covered = self._flow(flow)
        return self._fluid(stream).unit_film * (total / parallel_tubes) ** 0.8, covered

    def balance_slope(self, stream: Stream, flow: Signal, factor: float) -> Series:
        """How much more flux a tube takes for each kelvin that it runs above the mean of its bank."""
        total, covered = self._flow(flow)
        return factor * total * self._fluid(stream).specific_heat, covered

    def balance_flux(self, stream: Stream, flow: Signal, factor: float) -> Series:
        """The flux at 0 K on the line that ``balance_slope`` belongs to; for one tube, simply its flux."""
        fluid, (total, covered) = self._fluid(stream), self._flow(flow)
        flux = factor * total * fluid.enthalpy_rise
        if len(stream.temperatures) > 1:
            flux -= self.balance_slope(stream, flow, factor)[0] * fluid.temperature
        return flux, np.minimum(covered, fluid.inlet[1])

    def near_critical(self, stream: Stream, film_is_computed: bool) -> Series:
        fluid = self._fluid(stream)
        doubtful = (fluid.pressure > CRITICAL_PRESSURE) & (stream.temperatures == (SATURATION,))
        if film_is_computed:
            doubtful |= (fluid.specific_heat > _NEAR_CRITICAL_SPECIFIC_HEAT) & (
                fluid.pressure > 0.9 * CRITICAL_PRESSURE
            )
        return doubtful.astype(np.float64), fluid.covered

    def on_load(self, boiler: str | None) -> Series:
        """1 on load, 0 off load, NaN while the running tag is silent."""
        operation = self._conditions.operation(boiler)
        if operation.running_tag is None:
            return self.constant(1.0)
        values, covered = _at_high(self._conditions.traces[operation.running_tag])
        return np.where(np.isnan(values), np.nan, values > operation.running_above), covered

    def outage(self, boiler: str | None) -> Series:
        """MEAN holds the seconds that are excused. PEAK holds those of a declared outage that were spent on load."""
        conditions, operation = self._conditions, self._conditions.operation(boiler)
        starts = conditions.step_starts()
        declared = operation.outage_time(
            np.maximum(starts, conditions.start), np.minimum(starts + conditions.step, conditions.end)
        )
        if operation.running_tag is None:
            return np.stack((declared, np.zeros_like(declared))), declared
        is_running = self.on_load(boiler)[0][MEAN] == 1
        return np.stack((declared * ~is_running, declared * is_running)), declared

    def _flow(self, flow: Signal) -> Series:
        values, covered = self.lowest(flow)
        return np.maximum(values, 0.0), covered

    def _fluid(self, stream: Stream) -> _Fluid:
        if stream not in self._fluids:
            self._fluids[stream] = _Fluid(self._conditions, stream)
        return self._fluids[stream]


class Inputs:
    """The distinct series that a plant's tubes need, each with its row in the kernel's input array."""

    def __init__(self) -> None:
        self._rows: dict[tuple[Callable[..., Series], tuple[Hashable, ...]], int] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def wire(self, tube: Tube) -> dict[str, int | list[int]]:
        """The rows that feed ``tube``, by the name of their field in the kernel's tube record."""
        stream = Stream(tube.pressure, tube.thermocouples(), tube.phase, tube.heat.inlet_temperature)
        heat, heat_slope = self._wire_heat(tube, stream)
        may_be_critical = tube.film_coefficient is None or tube.fluid_temperature == SATURATION
        return {
            "fluid_row": [
                self._row(_Chunk.saturation, stream) if each == SATURATION else self._row(_Chunk.highest, each)
                for each in tube.thermocouples()
            ],
            "pressure_row": self._row(_Chunk.log_pressure, tube.pressure),
            "film_row": self._row(_Chunk.lowest, tube.film_coefficient)
            if tube.film_coefficient
            else self._row(_Chunk.film_from_flow, stream, tube.flow, tube.parallel_tubes),
            "heat_row": heat,
            "heat_slope_row": heat_slope,
            "near_critical_row": self._row(_Chunk.near_critical, stream, tube.film_coefficient is None)
            if may_be_critical
            else self._row(_Chunk.constant, 0.0),
            "on_load_row": self._row(_Chunk.on_load, tube.boiler),
            "outage_row": self._row(_Chunk.outage, tube.boiler),
        }

    def over(self, conditions: Conditions) -> Floats:
        """Every series over one chunk, as [row, channel, step]."""
        chunk = _Chunk(conditions)
        series = np.empty((len(self._rows), 3, conditions.steps))
        for (recipe, arguments), row in self._rows.items():
            values, covered = recipe(chunk, *arguments)
            series[row, :COVERED] = values
            series[row, COVERED] = np.where(np.isnan(values[MEAN]), 0.0, covered)
        return series

    def _wire_heat(self, tube: Tube, stream: Stream) -> tuple[int, int]:
        heat, level = tube.heat, self._row(_Chunk.constant, 0.0)
        if heat.gas_temperature:
            return self._row(_Chunk.highest, heat.gas_temperature), self._row(_Chunk.highest, heat.gas_coefficient)
        if not heat.area:
            return self._row(_Chunk.highest, heat.flux), level
        balance = (stream, tube.flow, heat.peak_factor / heat.area)
        slope = self._row(_Chunk.balance_slope, *balance) if len(stream.temperatures) > 1 else level
        return self._row(_Chunk.balance_flux, *balance), slope

    def _row(self, recipe: Callable[..., Series], *arguments: Hashable) -> int:
        return self._rows.setdefault((recipe, arguments), len(self._rows))
