"""What a reader must know beside any kind's numbers: coverage, sources, and time beyond a curve."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from physics.arrays import Record, Records
from physics.components.kind import Component
from physics.components.metrics import HEAT_FLUX, TEMPERATURE
from physics.components.results import Source, Status, moment
from physics.components.shared.initial import PriorCycles, PriorService
from physics.components.shared.state import DUTY_TIME
from physics.errors import listing
from physics.materials.material import Material
from physics.units.constants import DAY, HOUR
from physics.units.display import both, hours_text, percent_text

FATIGUE_FIGURES = ("modulus", "expansion", "fatigue", "tensile_strength", "yield_strength")
_FIGURE_NAMES = {
    "rupture": "rupture curve",
    "oxide": "oxide law",
    "fatigue": "fatigue curve",
    "poisson": "Poisson's ratio",
}
# A cycling plant passes through these at every start, and they do no harm. They are worth a warning once they last.
_ROUTINE = ("below_rupture_stress", "unheated")
_ROUTINE_SHARE = 0.1


def hours(state: Record) -> dict[str, Any]:
    expected = state["observed_time"] + state["gap_time"]
    spent = {f"{name}_hours": state[f"{name}_time"] / HOUR for name in ("observed", "gap", "outage", "on_load")}
    return spent | {"coverage": state["observed_time"] / expected if expected else None}


def standing(state: Record, status: Status, reason: str) -> dict[str, Any]:
    """Its status, unless it has been plugged."""
    dates = {f"{name}_at": moment(state[name]) if state[name] else None for name in ("cleaned", "replaced", "retired")}
    if state["retired"]:
        status, reason = "ok", "It is plugged, and out of service."
    return dates | {"status": status, "status_reason": reason, "suspect_wall_mm": 1e3 * state["suspect_wall"] or None}


def peaks(state: Record) -> dict[str, Any]:
    found = {
        "surface_temperature_max_c": TEMPERATURE.in_json(state["surface_max"]),
        "midwall_temperature_max_c": TEMPERATURE.in_json(state["midwall_max"]),
        "heat_flux_max_kw_m2": HEAT_FLUX.in_json(state["flux_max"]),
    }
    return {name: value if np.isfinite(value) else None for name, value in found.items()}


def sources(material: Material, names: Collection[str]) -> list[Source]:
    return list(_sources(material, frozenset(names)))


@lru_cache(maxsize=1000)
def _sources(material: Material, names: frozenset[str]) -> list[Source]:
    return [
        Source(
            material=material.name,
            figure=name,
            source=each.source,
            status=each.status,
            borrowed_from=each.borrowed_from,
        )
        for name, each in material.figures().items()
        if name in names
    ]


def material_warnings(used: Iterable[Source]) -> list[str]:
    borrowed: dict[tuple[str, str], list[str]] = {}
    for each in used:
        if each.borrowed_from:
            name = _FIGURE_NAMES.get(each.figure, each.figure.replace("_", " "))
            borrowed.setdefault((each.material, each.borrowed_from), []).append(name)
    loans = []
    for borrower, own in groupby(borrowed, lambda pair: pair[0]):
        lent = (f"the {_joined(borrowed[pair])} of {pair[1]}" for pair in own)
        loans.append(f"for {borrower}, {', and '.join(lent)}")
    return [f"Figures borrowed from a similar alloy: {'; '.join(loans)}."] if loans else []


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def coverage_warnings(component: Component, initial: PriorCycles, states: Records, worst: int = 0) -> list[str]:
    warnings, names = [], component.parts()
    unread = (states["observed_time"] == 0) & (states["replaced"] == 0) & (states["retired"] == 0)
    if unread.all():
        tags = listing(dict.fromkeys(signal.tag for signal in component.signals() if signal.tag))
        since = " after `initial.date`" if initial.date else ""
        return [
            f"No time was observed: there is no stretch{since} in which its tags ({tags}) all have good readings "
            "at most `max_gap` apart, and likewise any running tag. `boilerlife check` shows each tag's readings."
        ]
    if unread.any():
        silent = listing(name for name, flag in zip(names, unread, strict=True) if flag)
        warnings.append(f"No time was observed for {silent}, so nothing is known of those tubes.")
    if not (states["on_load_time"].any() or states["replaced"].any() or states["retired"].all()):
        warnings.append("It was never observed on load, so its wall is not checked. Check the boiler's `running` test.")
    if states["late_time"][worst] > DAY:
        warnings.append(
            f"The first {hours_text(states['late_time'][worst])} of the history are not counted, because one of its "
            "tags has no good reading until then. Add any service in them to `initial`."
        )
    gappiest = int(states["gap_time"].argmax())
    state = states[gappiest if states["gap_time"][gappiest] > states["gap_time"][worst] else worst]
    share = state["gap_time"] / (state["gap_time"] + state["observed_time"] or 1)
    if share >= 0.01:
        where = f" of tube {names[gappiest]}" if state["gap_time"] > states["gap_time"][worst] else ""
        warnings.append(
            f"Gaps cover {hours_text(state['gap_time'])}{where}, {percent_text(share)} of the time. "
            "They are charged at the mean rate that was observed before them."
        )
    return warnings


def prior_service_warnings(duty_time: float, state: Record) -> list[str]:
    """``duty_time`` is the running that prior service is charged by."""
    warnings = []
    if duty_time == 0:
        warnings.append(
            "Prior service is not charged yet, because no on-load time was observed. The figures are provisional."
        )
    elif duty_time < DUTY_TIME:
        warnings.append(
            f"Prior service is provisional: it rests on {hours_text(duty_time)} on load, "
            f"of the {hours_text(DUTY_TIME)} that will settle it."
        )
    if state["unrecorded_time"] > 0:
        warnings.append(
            f"The {hours_text(state['unrecorded_time'])} from `initial.date` to the first reading have no readings. "
            "They are charged as prior service on load; declare any outage among them."
        )
    return warnings


def history_notes(initial: PriorCycles, state: Record) -> list[str]:
    found = []
    if isinstance(initial, PriorService) and initial.hours and initial.creep_damage is None:
        found.append(
            f"{hours_text(initial.hours)} of prior service are charged at the duty of the first on-load hours."
        )
    if state["replaced"]:
        found.append(f"Its figures are those since it was replaced on {moment(state['replaced']):%Y-%m-%d %H:%M} UTC.")
    elif not initial.model_fields_set:
        found.append("No prior service is stated, so it counts as new at the first reading.")
    if state["cleaned"]:
        found.append(f"It was cleaned on {moment(state['cleaned']):%Y-%m-%d %H:%M} UTC. Its creep stands.")
    if state["inspected"]:
        found.append(f"Its figures follow on from the inspection of {moment(state['inspected']):%Y-%m-%d %H:%M} UTC.")
    if state["outage_time"] > 0:
        found.append(f"{hours_text(state['outage_time'])} of declared outage are not charged.")
    return found


def excursion_warnings(component: Component, states: Records, texts: Iterable[tuple[str, str]]) -> list[str]:
    """One warning for each field of the state that has time in it, with the hours of the part that spent longest."""
    warnings, names = [], component.parts()
    for excursion, text in texts:
        if not np.count_nonzero(states[excursion]):
            continue
        times = states[excursion] * (states["retired"] == 0)
        worst = int(times.argmax())
        if times[worst] > _ROUTINE_SHARE * states["observed_time"][worst] * (excursion in _ROUTINE):
            others = np.count_nonzero(times) - 1
            more = f" (and {others} more)" if others else ""
            where = f" in tube {names[worst]}{more}" if names != [component.id] else ""
            warnings.append(f"For {hours_text(times[worst])}{where} {text}")
    return warnings


def operating_excursions(design_pressure: float) -> Iterator[tuple[str, str]]:
    yield "above_design_pressure", f"the pressure was above the design {both('pressure', design_pressure)}."
    yield "running_in_outage", "the boiler was on load in a declared outage. The readings count; check the dates."


def rupture_excursions(material: Material, record: Record) -> Iterator[tuple[str, str]]:
    least, greatest = (both("stress", np.exp(record[f"log_{end}_stress"])) for end in ("least", "greatest"))
    hottest, curve = both("temperature", record["hottest_rupture"]), f"the range of the {material.name} rupture curve"
    yield "above_rupture_temperature", f"the mid-wall was above {hottest}, beyond {curve}. That creep is extrapolated."
    yield "above_rupture_stress", f"the stress was above {greatest}, beyond {curve}. That creep is extrapolated."
    yield "below_rupture_stress", f"the stress was below {least}, under {curve}. That creep is extrapolated."


def allowable_warnings(material: Material, temperature: float) -> list[str]:
    valid_range = material.allowable_stress.valid_range
    if not valid_range or temperature <= valid_range[1]:
        return []
    return [
        f"The service temperature is above {both('temperature', valid_range[1])}, where the allowable stresses "
        f"of {material.name} end. The code margin is an extrapolation, and the code does not permit this duty."
    ]
