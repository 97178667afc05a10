"""The PG-27 check of a worn tube at its service temperature."""

from typing import NamedTuple

from physics.codes import asme_section_i, clad_credit
from physics.components.results import Check
from physics.components.shared.findings import allowable_warnings
from physics.components.shared.recent import Service
from physics.components.tube.description import Tube
from physics.heat.conduction import Radii, layers
from physics.units.constants import ZERO_CELSIUS


class _Credit(NamedTuple):
    ratio: float
    # Where the base metal's allowable stress is read.
    temperature: float
    warnings: tuple[str, ...] = ()


def check_wall(tube: Tube, radii: Radii, service: Service) -> tuple[Check, list[str]]:
    """The check, and a warning for each limit of the rule that it passes."""
    base, clad = radii.metal_outside - radii.metal_inside, radii.outside - radii.metal_outside
    diameter = 2 * radii.outside
    credit = _credit(tube, radii, service)
    stress = tube.material.allowable(credit.temperature)
    effective = clad_credit.effective_wall(base, clad, credit.ratio)
    required = asme_section_i.required_tube_wall(tube.design_pressure, diameter, stress)
    pressure = asme_section_i.allowable_tube_pressure(effective, diameter, stress)
    check = Check.of(
        "tube wall",
        asme_section_i.CLAUSE + (f", with {clad_credit.CLAUSE}" if credit.ratio else ""),
        pressure,
        tube.design_pressure,
        temperature_c=credit.temperature - ZERO_CELSIUS,
        allowable_stress_mpa=stress / 1e6,
        required_wall_mm=1e3 * clad_credit.required_base_wall(required, clad, credit.ratio),
        clad_credit_mm=1e3 * (effective - base),
    )
    return check, [*credit.warnings, *_limits_passed(tube, max(required, effective), diameter, credit.temperature)]


def _credit(tube: Tube, radii: Radii, service: Service) -> _Credit:
    if not (tube.clad and tube.clad.credit and radii.outside > radii.metal_outside):
        return _Credit(0.0, service.temperature)
    shape = layers(radii, 1.0, 1.0)
    per_shape = service.mean_flux / float(tube.material.conductivity.value(service.temperature))
    under_clad = service.temperature + per_shape * shape.base / 2
    clad_conductivity = float(tube.clad.material.conductivity.value(under_clad))
    mid_clad = under_clad + service.mean_flux * shape.clad / clad_conductivity / 2
    # The report reads the base metal at the mid-wall of a bare tube of the same total thickness.
    bare_midwall = service.temperature + per_shape * shape.clad / 2
    ratio = clad_credit.stress_ratio(tube.material, tube.clad.material, bare_midwall, mid_clad)
    if ratio is None:
        return _Credit(
            0.0,
            service.temperature,
            (f"No clad credit: the clad runs hotter than the allowable stresses of {tube.clad.material.name} go.",),
        )
    if radii.outside - radii.metal_outside > radii.metal_outside - radii.metal_inside:
        return _Credit(ratio, bare_midwall, ("The clad is more than half of the wall; the excess earns no credit.",))
    return _Credit(ratio, bare_midwall)


def _limits_passed(tube: Tube, wall: float, diameter: float, temperature: float) -> list[str]:
    warnings = allowable_warnings(tube.material, temperature)
    if asme_section_i.is_thick_walled(wall, diameter):
        warnings.append(
            "The actual or required wall is more than a quarter of the diameter. PG-27.2.1 does not cover a thick "
            "wall, so the code margin is only a guide."
        )
    if diameter > asme_section_i.LARGEST_TUBE_DIAMETER:
        warnings.append("The diameter is above the 125 mm that PG-27.2.1 covers, so the code margin is only a guide.")
    return warnings
