"""A [[pipe]] of the plant file, and its checks by ASME B31.1."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from physics.codes import asme_b31_1
from physics.components.results import Check
from physics.components.thick.description import ThickWalled
from physics.components.thick.wall_check import check_wall
from physics.damage.creep import hoop_stress
from physics.units import measures
from physics.units.constants import ROOM_TEMPERATURE, ZERO_CELSIUS
from physics.units.fields import Number, Section, quantity


def resultant(written: object) -> float:
    """Of one moment, or of its components."""
    parts = written if isinstance(written, list) else [written]
    if not 1 <= len(parts) <= 3:
        raise ValueError("is not a moment. Write one, or a list of its three components.")
    return math.hypot(*map(measures.MOMENT.read, parts))


class Moments(Section):
    """From the piping's design analysis, at its most stressed place."""

    sustained: Annotated[float, BeforeValidator(resultant)] = 0.0
    occasional: Annotated[float, BeforeValidator(resultant)] = 0.0
    expansion: Annotated[float, BeforeValidator(resultant)] = 0.0


class Pipe(ThickWalled):
    # That for which the expansion moment was found.
    design_temperature: Annotated[float, quantity(measures.TEMPERATURE.within(ROOM_TEMPERATURE + 10, 1200))] | None = (
        None
    )
    moments: Moments = Moments()
    intensification: Annotated[Number, Field(ge=1, le=50)] | None = None
    bend_radius: Annotated[float, quantity(measures.LENGTH.within(0.005, 50))] | None = None
    range_factor: Annotated[Number, Field(gt=0, le=1.2)] | None = None

    @model_validator(mode="after")
    def _is_intensified_once(self) -> Self:
        if self.intensification and self.bend_radius:
            raise ValueError("has both intensification and bend_radius. Keep one.")
        return self

    def stresses(self, pressure: float, wall: float) -> asme_b31_1.Stresses:
        factor, moments = self.intensification or 1.0, self.moments
        if self.bend_radius:
            factor = asme_b31_1.elbow_intensification(self.outside_diameter, wall, self.bend_radius)
        loads = moments.sustained, moments.occasional, moments.expansion
        return asme_b31_1.stresses(pressure, self.outside_diameter, wall, loads, factor)

    def creep_stress(self, pressure: float, wall: float) -> tuple[float, float]:
        hoop, along = hoop_stress(pressure, self.outside_diameter, wall), self.stresses(pressure, wall)
        return hoop / self.weld_factor, (along.pressure + along.sustained) / self.weld_factor

    def allowable_range(self, temperature: float, range_factor: float) -> float:
        return asme_b31_1.allowable_range(range_factor, *map(self.material.allowable, (ROOM_TEMPERATURE, temperature)))

    def checks(self, wall: float, temperature: float, range_factor: float) -> list[Check]:
        """The wall, and a check for each moment that is given. A stress check leaves the rest to the pressure."""
        stresses, hot = self.stresses(self.design_pressure, wall), self.material.allowable(temperature)
        cases = {
            "sustained": ("104.8.1", 0.0, hot),
            "occasional": ("104.8.2", stresses.occasional, asme_b31_1.OCCASIONAL_FACTOR * hot),
            # While the sustained check holds, this sum passes whenever the expansion stress alone does.
            "expansion": ("104.8.3", stresses.expansion, hot + self.allowable_range(temperature, range_factor)),
        }
        return [check_wall(self, "pipe wall", "ASME B31.1, 104.1.2", wall, temperature, self.weld_factor)] + [
            Check.of(
                f"{name} stress",
                f"ASME B31.1, {clause}",
                self.design_pressure * max(limit - stresses.sustained - added, 0.0) / stresses.pressure,
                self.design_pressure,
                temperature_c=temperature - ZERO_CELSIUS,
                stress_mpa=(stresses.pressure + stresses.sustained + added) / 1e6,
                allowable_stress_mpa=limit / 1e6,
            )
            for name, (clause, added, limit) in cases.items()
            if name in self.moments.model_fields_set
        ]
