"""A receiver whose signals are constants, for calculations that need no history."""

import numpy as np

from physics.arrays import Floats
from physics.compiler import compiled
from physics.components.receiver.axial import FIELDS, FLUID, Drive, solve
from physics.components.receiver.description import Receiver
from physics.components.receiver.flow import NO_RUN, Run, entry_head, pressure_drop
from physics.components.receiver.parameters import new_tube, receiver_record
from physics.lazily import cached_property


class SteadyTube:
    def __init__(self, receiver: Receiver, run: Run = NO_RUN) -> None:
        self.receiver, self._run, self._record, self._tube = (
            receiver,
            run,
            receiver_record(receiver),
            new_tube(receiver),
        )
        self.places = receiver.heated_length * receiver.flux_profile.stations(receiver.stations).places
        self.bore = 2 * self._tube.ring.radii.bore

    def at(self, flux: float, flow: float | None = None) -> "Solution":
        """With a ``flow``, for one tube, the outlet follows from that."""
        receiver, record, found = self.receiver, self._record.copy(), np.zeros((FIELDS, self.receiver.stations))
        given = receiver.outlet_temperature or receiver.inlet_temperature, receiver.flow, receiver.film_coefficient
        drive = Drive(
            flux, receiver.pressure.bias, receiver.inlet_temperature.bias, *(it.bias if it else 0.0 for it in given)
        )
        if flow is not None:
            record["has_flow"], record["has_outlet"], record["parallel_tubes"] = True, False, 1
            drive = drive._replace(flow=flow)
        record["preheat_flux"] = 0.0
        return Solution(self, compiled(solve)(record[0], self._tube, drive, found).flow, found)

    def drop(self, flow: float, fluids: Floats) -> float:
        return pressure_drop(self._tube, flow, self.receiver.pressure.bias, self.places, fluids, self._run)

    def entry_head(self, flow: float) -> float:
        return entry_head(self._tube, flow, self.receiver.pressure.bias, self.receiver.inlet_temperature.bias)


class Solution:
    def __init__(self, tube: SteadyTube, flow: float, stations: Floats) -> None:
        self._tube, self.flow, self.stations = tube, flow, stations

    @cached_property
    def pressure_drop(self) -> float:
        return self._tube.drop(self.flow, self.stations[FLUID])
