"""A [[header]] of the plant file, which may be a drum, and its code check."""

from typing import Annotated, Self

from pydantic import model_validator

from physics.codes import asme_section_i
from physics.components.results import Check
from physics.components.thick.description import Diameter, Efficiency, ThickWalled
from physics.components.thick.wall_check import check_wall
from physics.damage.creep import hoop_stress
from physics.units import measures
from physics.units.fields import quantity


class Header(ThickWalled):
    ligament_efficiency: Efficiency | None = None
    # Between the centres of the holes, along the header.
    pitch: Annotated[float, quantity(measures.LENGTH.within(0.005, 10))] | None = None
    hole: Diameter | None = None

    @model_validator(mode="after")
    def _describes_its_holes(self) -> Self:
        if not (self.branch or (self.pressure_factor and self.thermal_factor)):
            raise ValueError("has no stress concentration. Add branch, or both pressure_factor and thermal_factor.")
        if self.ligament_efficiency and (self.pitch or self.hole):
            raise ValueError("has ligament_efficiency beside pitch or hole. Keep either it or those.")
        if (self.hole and not self.pitch) or (self.pitch and not (self.hole or self.branch)):
            raise ValueError("needs both pitch and hole for its ligament. The hole defaults to the bore of a branch.")
        if self.ligament <= 0.05:
            raise ValueError("has next to no metal between its holes. Check pitch and hole, and their units.")
        return self

    @property
    def ligament(self) -> float:
        hole = self.hole or (self.branch.outside_diameter - 2 * self.branch.wall if self.branch else 0.0)
        return (self.pitch - hole) / self.pitch if self.pitch else self.ligament_efficiency or 1.0

    def creep_stress(self, pressure: float, wall: float) -> tuple[float, float]:
        return hoop_stress(pressure, self.outside_diameter, wall) / (self.ligament * self.weld_factor), 0.0

    def check(self, wall: float, temperature: float) -> Check:
        efficiency = min(self.ligament, self.weld_factor)
        return check_wall(self, "shell wall", asme_section_i.SHELL_CLAUSE, wall, temperature, efficiency)
