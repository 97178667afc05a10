"""From a tube's state to its result, and from a bank's tubes to the bank's."""

from typing import Any, NamedTuple

from physics.arrays import Record
from physics.components.results import Check, ComponentResult, Figures
from physics.components.shared import findings as shared
from physics.components.shared.inspected import comparisons, inspection_warnings
from physics.components.shared.recent import Service, recent_coverage, recent_service
from physics.components.shared.state import DUTY_TIME
from physics.components.status import StatusLimits, judge, life_used, urgency
from physics.components.tube import findings
from physics.components.tube.bank import Bank, Part
from physics.components.tube.code_check import check_wall
from physics.components.tube.description import Tube
from physics.components.tube.excursions import excursion_warnings
from physics.components.tube.intervening import wear_of
from physics.components.tube.kernel import wear
from physics.components.tube.stresses import CLAD
from physics.heat.conduction import THINNEST_WALL, Radii, layer_resistance, worn_radii
from physics.threads import giving_way
from physics.units.constants import YEAR, ZERO_CELSIUS

# A tube's fatigue is mostly slight. Doubts about its method are worth a warning from this damage on.
_NOTABLE_FATIGUE = 0.01
# A bank reports the worst of these over all of its tubes. Its other figures are those of its most damaged tube.
_HIGHEST_IS_WORST = (
    "surface_temperature_max_c",
    "midwall_temperature_max_c",
    "heat_flux_max_kw_m2",
    "service_temperature_c",
    "oxide_um",
    "oxide_temperature_rise_k",
    "deposit_um",
    "wastage_rate_mm_year",
    "required_wall_mm",
    "creep_damage",
    "creep_damage_mean",
    "fatigue_damage",
    "fatigue_damage_mean",
    "stress_range_max_mpa",
    "envelope_usage",
)
_LOWEST_IS_WORST = ("wall_mm", "clad_mm", "code_margin")


class _Assessed(NamedTuple):
    figures: Figures
    check: Check | None
    warnings: list[str]


def summarise(bank: Bank, end: float, limits: StatusLimits) -> ComponentResult:
    assessed = [_assess(part, end, limits) for part in giving_way(bank.parts)]
    tubes = [each.figures for each in assessed]
    in_service = [each for each in assessed if not each.figures.retired_at] or assessed
    worst = max(range(len(tubes)), key=lambda index: _claim_to_be_worst(tubes[index]))
    _, tube, record, state, site, law, fatigue = bank.parts[worst]
    checks = sorted((each.check for each in in_service if each.check), key=lambda check: check.margin)
    is_cycled = fatigue.damage >= _NOTABLE_FATIGUE
    warnings = [
        *dict.fromkeys(warning for each in in_service for warning in each.warnings),
        *excursion_warnings(tube, record, bank.states),
        *shared.coverage_warnings(tube, tube.initial, bank.states, worst),
        *findings.prior_service_warnings(tube, state),
        *fatigue.warnings(law, _NOTABLE_FATIGUE),
        *inspection_warnings(tube, tube.initial.hours, bank.states),
        *shared.material_warnings(findings.sources(tube, with_fatigue=is_cycled)),
    ]
    in_clad = ["The fatigue is that of the clad, which is more than the base metal's."] * (is_cycled and site == CLAD)
    overall = _worst_of_bank(tube, [each.figures for each in in_service]) if tube.is_bank else {}
    return ComponentResult(
        **(dict(tubes[worst]) | overall),
        kind="tube",
        boiler=tube.boiler,
        fatigue_method=fatigue.method,
        checks=checks[:1],
        inspections=comparisons(tube, bank.states),
        warnings=warnings,
        notes=findings.notes(tube, state) + in_clad,
        sources=findings.sources(tube, with_fatigue=True),
        worst_tube=bank.parts[worst].name if tube.is_bank else None,
        tubes=tubes if tube.is_bank else [],
    )


def _claim_to_be_worst(tube: Figures) -> tuple[bool, bool, float]:
    return not tube.retired_at, tube.observed_hours > 0, life_used(tube)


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


def _assess(part: Part, end: float, limits: StatusLimits) -> _Assessed:
    name, tube, record, state, _, _, fatigue = part
    shape = wear_of(record, state).shape
    radii = worn_radii(*shape)
    wall = radii.metal_outside - radii.metal_inside
    is_through = wall <= THINNEST_WALL * shape.wall * (1 + 1e-6)
    service = recent_service(record, state)
    check, warnings = check_wall(tube, radii, service) if service else (None, [])
    judged = _damage(state) | fatigue.figures()
    judged |= {
        "envelope_usage": tube.material.envelope_usage(fatigue.damage, judged["creep_damage"]),
        "recent_coverage": recent_coverage(state, end),
        "wall_mm": 0.0 if is_through else 1e3 * wall,
        "code_margin": check.margin if check else None,
    }
    status, reason = judge(limits, judged)
    if is_through:
        status, reason = "critical", "Oxide and wastage have eaten through the wall."
    elif status == "ok" and state["prior_duty_time"] == 0:
        status, reason = "unknown", "Prior service cannot be charged until the tube has been observed on load."
    figures = Figures(
        id=name,
        material=tube.material.name,
        **shared.standing(state, status, reason),
        wastage_rate_mm_year=1e3 * state["wastage_rate"] * YEAR,
        service_temperature_c=service.temperature - ZERO_CELSIUS if service else None,
        oxide_um=1e6 * min(shape.oxide, 2 * shape.wall),
        **_rises(tube, record, radii, service) if service else {},
        deposit_um=1e6 * shape.deposit,
        clad_mm=1e3 * max(shape.clad - shape.wastage, 0.0) if tube.clad else None,
        required_wall_mm=check.required_wall_mm if check else None,
        provisional=bool(state["prior_duty_time"] < DUTY_TIME),
        **judged,
        **shared.hours(state),
        **shared.peaks(state),
        **_wear_in_gaps(record, state),
    )
    return _Assessed(figures, check, warnings)


def _rises(tube: Tube, record: Record, radii: Radii, service: Service) -> dict[str, Any]:
    """The ledger keeps the temperatures of the fluid, the mid-wall and the surface. The flux gives the rest."""

    def across(inner: float, outer: float, conductivity: float) -> float:
        return service.mean_flux * layer_resistance(inner, outer, radii.outside, conductivity)

    conductivity = (tube.clad or tube).material.conductivity.value
    clad = across(radii.metal_outside, radii.outside, float(conductivity(service.mean_surface)))
    metal = 2 * (service.mean_surface - clad - service.mean_midwall)
    deposit = across(radii.bore, radii.oxide_face, record["deposit_conductivity"])
    oxide = across(radii.oxide_face, radii.metal_inside, record["oxide_conductivity"])
    return {
        "mean_fluid_temperature_c": service.mean_fluid - ZERO_CELSIUS,
        "film_temperature_rise_k": max(service.mean_midwall - metal / 2 - oxide - deposit - service.mean_fluid, 0.0),
        "deposit_temperature_rise_k": deposit,
        "oxide_temperature_rise_k": oxide,
        "metal_temperature_rise_k": metal,
        "clad_temperature_rise_k": clad,
    }


def _damage(state: Record) -> dict[str, Any]:
    return {
        "creep_damage": state["prior_creep"] + state["creep"] + state["gap_creep"],
        "creep_damage_mean": state["prior_creep_mean"] + state["creep_mean"] + state["gap_creep_mean"],
        "prior_creep_damage": state["prior_creep"],
        "gap_creep_damage": state["gap_creep"],
    }


def _wear_in_gaps(record: Record, state: Record) -> dict[str, Any]:
    seen = state.copy()
    seen["gap_oxide_power"] = seen["gap_on_load_time"] = 0.0
    (oxide, wastage, _), (seen_oxide, seen_wastage, _) = wear(record, state), wear(record, seen)
    return {
        "gap_oxide_um": 1e6 * (min(oxide, 2 * state["wall"]) - min(seen_oxide, 2 * state["wall"])),
        "gap_wastage_mm": 1e3 * (wastage - seen_wastage),
    }
