"""From a tube's state to its result, and from a bank's tubes to the bank's."""

from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Record, Records
from physics.components.results import Check, ComponentResult, Figures
from physics.components.shared import findings as shared
from physics.components.shared.fatigue_totals import Counted, Fatigue, count_up
from physics.components.shared.recent import recent_coverage, recent_service
from physics.components.shared.state import DUTY_TIME
from physics.components.status import StatusLimits, judge, life_used, urgency
from physics.components.tube import findings
from physics.components.tube.code_check import check_wall
from physics.components.tube.description import Tube
from physics.components.tube.excursions import excursion_warnings
from physics.components.tube.kernel import wear
from physics.components.tube.stresses import BORE, CLAD
from physics.heat.conduction import THINNEST_WALL, layer_resistance, worn_radii
from physics.units.constants import ZERO_CELSIUS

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


def summarise(
    tube: Tube, records: Records, laws: Records, states: Records, end: float, limits: StatusLimits
) -> ComponentResult:
    """``records`` and ``states`` have one entry for each of the description's thermocouples."""
    names, own_laws = tube.parts(), np.array([records[0]["base_law_table"], records[0]["clad_law_table"]])
    counted = count_up(laws, own_laws, states)
    sites, fatigues = zip(*(_fatigue(tube, counted, *each) for each in enumerate(states)), strict=True)
    assessed = [_assess(tube, *each, end, limits) for each in zip(names, records, states, fatigues, strict=True)]
    tubes = [each.figures for each in assessed]
    worst = max(range(len(tubes)), key=lambda index: (tubes[index].observed_hours > 0, life_used(tubes[index])))
    checks = sorted((each.check for each in assessed if each.check), key=lambda check: check.margin)
    is_cycled = fatigues[worst].damage >= _NOTABLE_FATIGUE
    warnings = [
        *dict.fromkeys(warning for each in assessed for warning in each.warnings),
        *excursion_warnings(tube, records[0], states),
        *shared.coverage_warnings(tube, tube.initial, states, worst),
        *findings.prior_service_warnings(tube, states[worst]),
        *fatigues[worst].warnings(laws[own_laws[sites[worst]]], _NOTABLE_FATIGUE),
        *shared.material_warnings(findings.sources(tube, with_fatigue=is_cycled)),
    ]
    in_clad = ["The fatigue is that of the clad, which is more than the base metal's."] * (
        is_cycled and sites[worst] == CLAD
    )
    return ComponentResult(
        **(dict(tubes[worst]) | (_worst_of_bank(tube, tubes) if tube.is_bank else {})),
        kind="tube",
        boiler=tube.boiler,
        material=tube.material.name,
        fatigue_method=fatigues[worst].method,
        checks=checks[:1],
        warnings=warnings,
        notes=findings.notes(tube, states[worst]) + in_clad,
        sources=findings.sources(tube, with_fatigue=True),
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


def _fatigue(tube: Tube, counted: Counted, index: int, state: Record) -> tuple[int, Fatigue]:
    """The site with the most damage, and that damage."""
    metals = {BORE: tube.material} | ({CLAD: tube.clad.material} if tube.clad else {})
    found = [(site, Fatigue.of(counted, index, site, state, tube.initial, metal)) for site, metal in metals.items()]
    return max(found, key=lambda each: each[1].damage)


def _assess(
    tube: Tube, name: str, record: Record, state: Record, fatigue: Fatigue, end: float, limits: StatusLimits
) -> _Assessed:
    oxide, wastage, deposit = wear(record, state)
    radii = worn_radii(tube.outside_diameter, tube.wall, tube.clad_thickness, oxide, wastage, deposit)
    wall = radii.metal_outside - radii.metal_inside
    is_through = wall <= THINNEST_WALL * tube.wall * (1 + 1e-6)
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
    resistance = layer_resistance(radii.oxide_face, radii.metal_inside, radii.outside, record["oxide_conductivity"])
    figures = Figures(
        id=name,
        status=status,
        status_reason=reason,
        service_temperature_c=service.temperature - ZERO_CELSIUS if service else None,
        oxide_um=1e6 * min(oxide, 2 * tube.wall),
        oxide_temperature_rise_k=service.mean_flux * resistance if service else None,
        deposit_um=1e6 * deposit,
        clad_mm=1e3 * max(tube.clad_thickness - wastage, 0.0) if tube.clad else None,
        required_wall_mm=check.required_wall_mm if check else None,
        provisional=bool(state["prior_duty_time"] < DUTY_TIME),
        **judged,
        **shared.hours(state),
        **shared.peaks(state),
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


def _wear_in_gaps(tube: Tube, record: Record, state: Record) -> dict[str, Any]:
    seen = state.copy()
    seen["gap_oxide_power"] = seen["gap_on_load_time"] = 0.0
    (oxide, wastage, _), (seen_oxide, seen_wastage, _) = wear(record, state), wear(record, seen)
    return {
        "gap_oxide_um": 1e6 * (min(oxide, 2 * tube.wall) - min(seen_oxide, 2 * tube.wall)),
        "gap_wastage_mm": 1e3 * (wastage - seen_wastage),
    }
