"""A shell boiler over one chunk of history, step by step. NaN is unknown."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Record, Records
from physics.codes.en_12953_3.furnace_heat import WallTemperatures
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.shared.booking import chunk_times
from physics.components.shared.creep import Rates, new_rates
from physics.components.shared.operation import load_of
from physics.components.shared.paths import HIGH, LOW, Course
from physics.components.shared.timekeeping import Times, book_step, fired_time
from physics.components.shell import heating, wear
from physics.components.shell.description import ShellBoiler
from physics.components.signals import Signal
from physics.fluids.water import saturation_temperature
from physics.lazily import cached_property

# Keeps the creep of a boiler without pressure finite.
LEAST_STRESS = 1.0


class Moment(NamedTuple):
    """One value of each step."""

    pressure: Floats
    heat_input: Floats
    flux: Floats
    furnace: WallTemperatures


def _find_fired_times(scratch: Records, times: Times, rates: Rates, found: Floats) -> None:
    """At the start of each step. What a gap adds depends on the time before it, so the steps are booked on a copy."""
    for at in range(len(found)):
        found[at] = scratch[0]["on_load_time"] + scratch[0]["gap_on_load_time"]
        book_step(scratch[0], times, rates, at)


class Running:
    def __init__(self, boiler: ShellBoiler, state: Record, conditions: Conditions, begin: float) -> None:
        """With the wall and the scale of ``state``, until it is told to age."""
        self._boiler, self._conditions, self.load = boiler, conditions, load_of(conditions, boiler.boiler)
        self.pressure, self._firing = (Course.of(each, conditions) for each in boiler.needed_signals())
        self.times = chunk_times(conditions, begin, self.load, self.pressure.covered, self._firing.covered)
        self.ovality = float(state["ovality"])
        self._stand(state, np.full(conditions.steps, wear.age_of(state)))

    def aged(self, states: Records) -> "Running":
        fired = np.empty(self._conditions.steps)
        compiled(_find_fired_times)(states.copy(), self.times, new_rates(len(fired)), fired)
        self._stand(states[0], wear.age_of(states[0]) - fired_time(states[0]) + fired)
        return self

    def _stand(self, state: Record, ages: Floats) -> None:
        self.wall, self.scale = wear.wall_at(state, ages), wear.scale_at(state, ages)

    @cached_property
    def mean(self) -> Moment:
        return self._moment(self.pressure.mean, self._firing.mean, self.load.mean)

    @cached_property
    def peak(self) -> Moment:
        """At the highest readings of each step, so that one between two grid points counts."""
        return self._moment(self.pressure.knots[HIGH], self._firing.knots[HIGH], self.load.peak)

    def _moment(self, pressure: Floats, firing: Floats, is_on: Floats) -> Moment:
        heat_input = np.where(is_on == 0, 0.0, np.maximum(firing, 0.0) * is_on)
        flux, water = heating.firebox(self._boiler).flux(heat_input), self._water(pressure)
        found = heating.heat_path(self._boiler).temperatures(water, flux, self.scale, self.wall)
        return Moment(pressure, heat_input, flux, found)

    def _water(self, pressure: Floats) -> Floats:
        """Hot water too boils on a furnace."""
        return saturation_temperature(pressure + self._conditions.atmosphere)

    def highest(self, value_of: Callable[[Moment], Floats]) -> Floats:
        """In each step that counts."""
        return np.where(self.times.counts_peak > 0, np.fmax(value_of(self.peak), value_of(self.mean)), np.nan)

    @cached_property
    def rates(self) -> Rates:
        furnace, midwall, rates = self._boiler.furnace, self.mean.furnace.midwall, new_rates(self._conditions.steps)
        per_pressure = heating.stress_per_pressure(heating.flues(furnace, self.ovality), self.wall)
        stress = np.maximum(self.mean.pressure * per_pressure, LEAST_STRESS)
        rates.log_stress[:] = np.log(stress)
        if rupture := furnace.material.rupture:
            for found, curve in ((rates.creep, rupture.value.minimum), (rates.creep_mean, rupture.value.mean)):
                found[:] = np.nan_to_num(1 / curve.life(midwall, stress))
        return rates

    def plate_face(self, moment: Moment) -> Floats:
        """Of the tube plate. Without a measured gas temperature it takes that of the rated firing whenever it fires."""
        plate, water = self._boiler.tube_plate, moment.furnace.water
        if not plate:
            return np.full(len(water), np.nan)
        gas = self._values(plate.measured_gas_temperature or Signal(None, 0.0, plate.gas_temperature), moment)
        firing = moment.heat_input / self._boiler.rated_heat_input
        face: Floats = heating.nest_heat(plate, water, np.maximum(gas, water), firing).hot_face
        return np.where(firing == 0, water, face)

    def flow_temperature(self, moment: Moment) -> Floats:
        """Of hot water, while the burner fires."""
        water = self._boiler.hot_water
        flow = Course.of(water.flow_temperature, self._conditions).mean if water else np.nan
        return np.where(moment.heat_input > 0, flow, np.nan)

    def spread(self, moment: Moment) -> Floats:
        """From return to flow, of which none counts while the burner is off."""
        if not (water := self._boiler.hot_water):
            return np.full(self._conditions.steps, np.nan)
        flow, back = (Course.of(each, self._conditions) for each in (water.flow_temperature, water.return_temperature))
        spread = flow.mean - back.mean if moment is self.mean else flow.knots[HIGH] - back.knots[LOW]
        return np.where(moment.heat_input == 0, 0.0, spread + 0 * moment.heat_input)

    def _values(self, signal: Signal, moment: Moment) -> Floats:
        course = Course.of(signal, self._conditions)
        values: Floats = course.mean if moment is self.mean else course.knots[HIGH]
        return values
