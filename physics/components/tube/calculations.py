"""Single calculations that need no data file. Arguments are SI; results are rows whose keys carry their unit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from physics.codes import asme_section_i, clad_credit
from physics.components.shared.calculation import Calculation, range_warnings, source_lines
from physics.components.tube.steady import base_metal_of, tube_temperatures
from physics.damage.creep import LOWEST_STRESS
from physics.errors import InputError
from physics.heat.conduction import HOTTEST_SURFACE
from physics.materials.material import Material
from physics.units.constants import HOUR, ZERO_CELSIUS
from physics.units.display import both

# How far off an ultrasonic oxide reading is assumed to be, to show what that does to the answer.
_OXIDE_ERROR = 0.2


def scale_sweep(material: Material, oxides: Sequence[float], **tube: Any) -> Calculation:
    """Temperatures at each oxide thickness. ``tube`` holds the other arguments of ``tube_temperatures``."""
    clean = tube_temperatures(material, **tube)
    profiles = [tube_temperatures(material, oxide=oxide, **tube) for oxide in oxides]
    rows = [
        {
            "oxide_um": 1e6 * oxide,
            "heat_flux_kw_m2": profile.flux / 1e3,
            "interface_temperature_c": profile.interface - ZERO_CELSIUS,
            "midwall_temperature_c": profile.midwall - ZERO_CELSIUS,
            "surface_temperature_c": profile.surface - ZERO_CELSIUS,
            "rise_k": profile.surface - clean.surface,
        }
        for oxide, profile in zip(oxides, profiles, strict=True)
    ]
    hottest, limit, clad = max(profile.surface for profile in profiles), material.oxidation_limit, tube.get("clad")
    warnings = range_warnings(material, "conductivity", hottest) + (
        range_warnings(clad, "conductivity", hottest) if clad else []
    )
    if limit and hottest > limit.value and not clad:
        warnings.append(
            f"The surface passes {both('temperature', limit.value)}, the oxidation limit of {material.name}."
        )
    if hottest > HOTTEST_SURFACE - 1e-6 and tube.get("flux"):
        warnings.append(
            f"The flux is cut back where it would heat the surface past {both('temperature', HOTTEST_SURFACE)}."
        )
    sources = source_lines(material, "conductivity", "oxide_conductivity") + (
        source_lines(clad, "conductivity") if clad else []
    )
    return Calculation(f"{material.name} tube temperature against scale thickness", rows, warnings, sources)


@dataclass(frozen=True)
class Overlay:
    material: Material
    thickness: float
    # How much hotter the middle of the clad runs than the base metal.
    hotter_by: float

    def ratio(self, base: Material, temperature: float) -> float | None:
        return clad_credit.stress_ratio(base, self.material, temperature, temperature + self.hotter_by)


def required_wall(
    material: Material, outside_diameter: float, pressure: float, temperature: float, overlay: Overlay | None
) -> Calculation:
    stress = material.allowable(temperature)
    required = asme_section_i.required_tube_wall(pressure, outside_diameter, stress)
    warnings, sources = (
        range_warnings(material, "allowable_stress", temperature),
        source_lines(material, "allowable_stress"),
    )
    is_thick = asme_section_i.is_thick_walled(required, outside_diameter)
    if is_thick:
        warnings.append(
            "The wall would be more than a quarter of the diameter: a thick wall, which PG-27.2.1 does not cover."
        )
    if outside_diameter > asme_section_i.LARGEST_TUBE_DIAMETER:
        warnings.append("The diameter is above the 125 mm that PG-27.2.1 covers.")

    def row(case: str, base: float, clad: float, ratio: float | None) -> dict[str, Any]:
        walls = {"base_wall_mm": 1e3 * base, "total_wall_mm": 1e3 * (base + clad)}
        shown = dict.fromkeys(walls) if is_thick else walls
        return {"case": case, "allowable_stress_mpa": stress / 1e6, "stress_ratio": ratio, **shown}

    rows = [row("bare", required, 0.0, None)]
    if overlay:
        ratio = overlay.ratio(material, temperature)
        credited = clad_credit.required_base_wall(required, overlay.thickness, ratio or 0.0)
        rows += [row("clad, no credit", required, overlay.thickness, None)]
        rows += [row("clad, with credit", credited, overlay.thickness, ratio)]
        warnings += _overlay_warnings(overlay, ratio, credited)
        sources += source_lines(overlay.material, "allowable_stress")
    return Calculation(f"{material.name} tube wall by {asme_section_i.CLAUSE}", rows, warnings, sources)


def _overlay_warnings(overlay: Overlay, ratio: float | None, base: float) -> list[str]:
    warnings = ["The credit is the proposal of EPRI 1010510. Section I as published gives clad no credit."]
    if ratio is None:
        warnings.append(f"No credit: the clad is hotter than the allowable stresses of {overlay.material.name} go.")
    elif overlay.thickness > base:
        warnings.append("The clad is more than half of the wall; the excess earns no credit.")
    if base < clad_credit.OVERLAY_BASE:
        warnings.append(
            f"Weld overlay needs a base of {both('wall', clad_credit.OVERLAY_BASE)}, or "
            f"{both('wall', clad_credit.OVERLAY_BASE_WATER_BACKED)} with water backing."
        )
    return warnings


def opportunity_matrix(
    material: Material,
    overlay: Overlay,
    diameters: Iterable[float],
    pressures: Sequence[float],
    temperatures: Sequence[float],
) -> Calculation:
    """For each size and duty, the required wall and whether its base metal could be weld-overlaid."""

    def row(diameter: float, pressure: float, temperature: float) -> dict[str, Any]:
        wall = asme_section_i.required_tube_wall(pressure, diameter, material.allowable(temperature))
        ratio = overlay.ratio(material, temperature)
        verdict = clad_credit.overlay_opportunity(wall, diameter, overlay.thickness, ratio or 0.0)
        return {
            "outside_diameter_mm": 1e3 * diameter,
            "pressure_mpa": pressure / 1e6,
            "temperature_c": temperature - ZERO_CELSIUS,
            "required_wall_mm": None if verdict == "thick wall" else 1e3 * wall,
            "stress_ratio": ratio,
            "opportunity": verdict,
        }

    rows = [row(diameter, pressure, at) for diameter in diameters for pressure in pressures for at in temperatures]
    warnings = range_warnings(material, "allowable_stress", max(temperatures))
    if any(each["stress_ratio"] is None for each in rows):
        warnings.append(
            f"Where the clad is hotter than the allowable stresses of {overlay.material.name} go, it earns no credit."
        )
    return Calculation(
        f"Required wall of {material.name} tubes with {both('wall', overlay.thickness)} of {overlay.material.name}",
        rows,
        warnings,
        source_lines(material, "allowable_stress") + source_lines(overlay.material, "allowable_stress"),
    )


def rupture_life(material: Material, temperatures: Sequence[float], stress: float) -> Calculation:
    figure = base_metal_of(material).rupture
    rows = [
        {
            "temperature_c": temperature - ZERO_CELSIUS,
            "stress_mpa": stress / 1e6,
            "mean_life_hours": float(figure.value.mean.life(temperature, stress)) / HOUR,
            "minimum_life_hours": float(figure.value.minimum.life(temperature, stress)) / HOUR,
        }
        for temperature in temperatures
    ]
    warnings = list(
        dict.fromkeys(text for at in temperatures for text in range_warnings(material, "rupture", at, cold_too=True))
    )
    low, high = figure.value.stress_range or (LOWEST_STRESS, float("inf"))
    if not max(low, LOWEST_STRESS) <= stress <= high:
        warnings.append(
            f"The stress is outside the range of the {material.name} rupture curve; the life is extrapolated."
        )
    return Calculation(f"{material.name} creep rupture life", rows, warnings, source_lines(material, "rupture"))


def implied_temperature(material: Material, oxide: float, time: float) -> Calculation:
    law = base_metal_of(material).oxide.value
    cases = {
        "as measured": 1.0,
        f"{_OXIDE_ERROR:.0%} thinner": 1 - _OXIDE_ERROR,
        f"{_OXIDE_ERROR:.0%} thicker": 1 + _OXIDE_ERROR,
    }
    if not (law.activation_energy and oxide * (1 + _OXIDE_ERROR) < law.thickness_after(time, HOTTEST_SURFACE)):
        raise InputError(f"The oxide law of {material.name} grows that much at no real temperature. Check the units.")
    temperatures = {case: float(law.implied_temperature(oxide * share, time)) for case, share in cases.items()}
    rows = [
        {"case": case, "oxide_um": 1e6 * oxide * cases[case], "interface_temperature_c": temperature - ZERO_CELSIUS}
        for case, temperature in temperatures.items()
    ]
    warnings = [
        "This is the steady temperature under the oxide that would have grown it; the mid-wall ran hotter, and runs "
        "hotter still today. Scale that has spalled makes it read low.",
        *range_warnings(material, "oxide", temperatures["as measured"], cold_too=True),
    ]
    return Calculation(
        f"Mean metal temperature implied by {material.name} oxide", rows, warnings, source_lines(material, "oxide")
    )
