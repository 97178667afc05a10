"""The fluid in a part or a bank of tubes over one chunk, with its properties looked up once for all of its tubes."""

import numpy as np

from physics.arrays import Flags, Floats
from physics.fluids.water import Phase, holds_water, saturation_temperature
from physics.fluids.water_table import ENTHALPY, SPECIFIC_HEAT, UNIT_FILM, look_up
from physics.lazily import cached_property


class Stream:
    """Pressures are absolute. ``temperature`` is None where the fluid boils, and ``inlet`` where it is not measured."""

    def __init__(self, pressure: Floats, temperature: Floats | None, inlet: Floats | None, phase: Phase) -> None:
        self.pressure, self.is_boiling = pressure, temperature is None
        self.saturation = saturation_temperature(pressure)
        self.temperature = self.saturation if temperature is None else temperature
        self._inlet, self._phase = inlet, phase

    @cached_property
    def specific_heat(self) -> Floats:
        return self._own(SPECIFIC_HEAT)

    @cached_property
    def unit_film(self) -> Floats:
        """The film coefficient for 1 kg/s in a bore of 1 m."""
        return self._own(UNIT_FILM)

    @cached_property
    def enthalpy_rise(self) -> Floats:
        inlet = self.temperature if self._inlet is None else self._inlet
        return self._own(ENTHALPY) - look_up(ENTHALPY, self.pressure, inlet, self.saturation, self._enters_as_water)

    @cached_property
    def _enters_as_water(self) -> Flags:
        if self._inlet is None:
            return np.full(self.pressure.shape, self.is_boiling)
        return holds_water(self._phase, self._inlet, self.saturation)

    @cached_property
    def is_water(self) -> Flags:
        # An outlet near saturation holds what came in: water in an economizer, steam in a superheater.
        return holds_water(self._phase, self.temperature, self.saturation, self._enters_as_water)

    def _own(self, wanted: int) -> Floats:
        return look_up(wanted, self.pressure, self.temperature, self.saturation, self.is_water)
