"""The least wall of a shell or a pipe, for which ASME Section I and B31.1 have the same rule."""

from physics.codes import asme_section_i
from physics.components.results import Check
from physics.components.thick.description import ThickWalled
from physics.units.constants import ZERO_CELSIUS


def check_wall(part: ThickWalled, name: str, clause: str, wall: float, temperature: float, efficiency: float) -> Check:
    stress, allowance = part.material.allowable(temperature), part.corrosion_allowance
    y = asme_section_i.temperature_coefficient(temperature, part.material.structure) if part.y is None else part.y
    rule = part.outside_diameter, stress * efficiency, y
    return Check.of(
        name,
        clause,
        asme_section_i.allowable_shell_pressure(max(wall - allowance, 0.0), *rule),
        part.design_pressure,
        temperature_c=temperature - ZERO_CELSIUS,
        allowable_stress_mpa=stress / 1e6,
        required_wall_mm=1e3 * (asme_section_i.required_shell_wall(part.design_pressure, *rule) + allowance),
    )
