"""From a tube's state to its result, and from a bank's tubes to the bank's."""

import math
from typing import Any, NamedTuple

from physics.arrays import Record, Records
from physics.components.results import Check, ComponentResult, Figures
from physics.components.status import StatusLimits, judge, urgency
from physics.components.tube import findings
from physics.components.tube.code_check import check_wall
from physics.components.tube.description import Tube
from physics.components.tube.duty_trials import DUTY_TIME
from physics.components.tube.excursions import excursion_warnings
from physics.components.tube.kernel import wear
from physics.components.tube.recent import recent_coverage, recent_service
from physics.heat.conduction import THINNEST_WALL, layer_resistance, worn_radii
from physics.units.constants import HOUR, ZERO_CELSIUS

# A bank reports the worst of these over all of its tubes. Its other figures are those of its most damaged tube.
_HIGHEST_IS_WORST = (
    "surface_temperature_max_c",
    "midwall_temperature_max_c",
    "heat_flux_max_kw_m2",
    "service_temperature_c",
    "oxide_um",
    "oxide_temperature_rise_k",
    "deposit_um",
    "required_wall_mm",
    "creep_damage_mean",
)
_LOWEST_IS_WORST = ("wall_mm", "clad_mm", "code_margin")


class _Assessed(NamedTuple):
    figures: Figures
    check: Check | None
    warnings: list[str]


def summarise(tube: Tube, records: Records, states: Records, end: float, limits: StatusLimits) -> ComponentResult:
    """``records`` and ``states`` have one entry for each of the description's thermocouples."""
    names = tube.parts()
    assessed = [_assess(tube, *each, end, limits) for each in zip(names, records, states, strict=True)]
    tubes = [each.figures for each in assessed]
    worst = max(range(len(tubes)), key=lambda index: (tubes[index].observed_hours > 0, tubes[index].creep_damage))
    checks = sorted((each.check for each in assessed if each.check), key=lambda check: check.margin)
    warnings = [
        *dict.fromkeys(warning for each in assessed for warning in each.warnings),
        *excursion_warnings(tube, records[0], states, names),
        *findings.coverage_warnings(tube, states, names, worst),
        *findings.prior_service_warnings(tube, states[worst]),
        *findings.material_warnings(tube),
    ]
    return ComponentResult(
        **(dict(tubes[worst]) | (_worst_of_bank(tube, tubes) if tube.is_bank else {})),
        kind="tube",
        boiler=tube.boiler,
        material=tube.material.name,
        fatigue_damage=tube.initial.fatigue_damage,
        checks=checks[:1],
        warnings=warnings,
        notes=findings.notes(tube, states[worst]),
        sources=findings.sources(tube),
        worst_tube=names[worst] if tube.is_bank else None,
        tubes=tubes if tube.is_bank else [],
    )


def _worst_of_bank(tube: Tube, tubes: list[Figures]) -> dict[str, Any]:
    def known(name: str) -> list[float]:
        return [value for each in tubes if (value := getattr(each, name)) is not None]

    urgent = max(tubes, key=urgency)
    alike = sum(each.status == urgent.status for each in tubes) - 1
    which = f"Tube {urgent.id}{f' (and {alike} more)' if alike else ''}: " if urgent.status != "ok" else ""
    return {
        "id": tube.id,
        "status": urgent.status,
        "status_reason": which + urgent.status_reason,
        **{name: max(known(name), default=None) for name in _HIGHEST_IS_WORST},
        **{name: min(known(name), default=None) for name in _LOWEST_IS_WORST},
    }


def _assess(tube: Tube, name: str, record: Record, state: Record, end: float, limits: StatusLimits) -> _Assessed:
    oxide, wastage, deposit = wear(record, state)
    radii = worn_radii(tube.outside_diameter, tube.wall, tube.clad_thickness, oxide, wastage, deposit)
    wall = radii.metal_outside - radii.metal_inside
    is_through = wall <= THINNEST_WALL * tube.wall * (1 + 1e-6)
    service = recent_service(record, state)
    check, warnings = check_wall(tube, radii, service) if service else (None, [])
    damage, coverage = _damage(state), recent_coverage(state, end)
    status, reason = judge(
        limits,
        damage=damage["creep_damage"],
        mean_damage=damage["creep_damage_mean"],
        margin=check.margin if check else None,
        recent_coverage=coverage,
    )
    if is_through:
        status, reason = "critical", "Oxide and wastage have eaten through the wall."
    elif status == "ok" and state["prior_duty_time"] == 0:
        status, reason = "unknown", "Prior service cannot be charged until the tube has been observed on load."
    resistance = layer_resistance(radii.oxide_face, radii.metal_inside, radii.outside, record["oxide_conductivity"])
    figures = Figures(
        id=name,
        status=status,
        status_reason=reason,
        recent_coverage=coverage,
        service_temperature_c=service.temperature - ZERO_CELSIUS if service else None,
        oxide_um=1e6 * min(oxide, 2 * tube.wall),
        oxide_temperature_rise_k=service.mean_flux * resistance if service else None,
        deposit_um=1e6 * deposit,
        wall_mm=0.0 if is_through else 1e3 * wall,
        clad_mm=1e3 * max(tube.clad_thickness - wastage, 0.0) if tube.clad else None,
        required_wall_mm=check.required_wall_mm if check else None,
        code_margin=check.margin if check else None,
        provisional=bool(state["prior_duty_time"] < DUTY_TIME),
        **damage,
        **_hours(state),
        **_peaks(state),
        **_wear_in_gaps(tube, record, state),
    )
    return _Assessed(figures, check, warnings)


def _damage(state: Record) -> dict[str, Any]:
    return {
        "creep_damage": state["prior_creep"] + state["creep"] + state["gap_creep"],
        "creep_damage_mean": state["prior_creep_mean"] + state["creep_mean"] + state["gap_creep_mean"],
        "prior_creep_damage": state["prior_creep"],
        "gap_creep_damage": state["gap_creep"],
    }


def _hours(state: Record) -> dict[str, Any]:
    expected = state["observed_time"] + state["gap_time"]
    hours = {f"{name}_hours": state[f"{name}_time"] / HOUR for name in ("observed", "gap", "outage", "on_load")}
    return hours | {"coverage": state["observed_time"] / expected if expected else None}


def _peaks(state: Record) -> dict[str, Any]:
    peaks = {
        "surface_temperature_max_c": state["surface_max"] - ZERO_CELSIUS,
        "midwall_temperature_max_c": state["midwall_max"] - ZERO_CELSIUS,
        "heat_flux_max_kw_m2": state["flux_max"] / 1e3,
    }
    return {name: value if math.isfinite(value) else None for name, value in peaks.items()}


def _wear_in_gaps(tube: Tube, record: Record, state: Record) -> dict[str, Any]:
    seen = state.copy()
    seen["gap_oxide_power"] = seen["gap_on_load_time"] = 0.0
    (oxide, wastage, _), (seen_oxide, seen_wastage, _) = wear(record, state), wear(record, seen)
    return {
        "gap_oxide_um": 1e6 * (min(oxide, 2 * tube.wall) - min(seen_oxide, 2 * tube.wall)),
        "gap_wastage_mm": 1e3 * (wastage - seen_wastage),
    }
