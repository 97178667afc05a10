"""What a reader must know beside a tube's numbers: warnings, notes on assumptions, and sources."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from physics.arrays import Record, Records
from physics.components.results import Source
from physics.components.tube.description import Tube
from physics.components.tube.duty_trials import DUTY_TIME
from physics.errors import listing
from physics.materials.material import Figure, Material
from physics.units.constants import DAY
from physics.units.display import both, hours_text, percent_text

_BASE_FIGURES = {
    "conductivity": "conductivity",
    "rupture": "rupture curve",
    "allowable_stress": "allowable stress",
    "oxide": "oxide law",
    "oxide_conductivity": "oxide conductivity",
    "oxidation_limit": "oxidation limit",
}


def sources(tube: Tube) -> list[Source]:
    return [
        Source(
            material=material.name,
            figure=name,
            source=figure.source,
            status=figure.status,
            borrowed_from=figure.borrowed_from,
        )
        for material, name, figure in _figures_used(tube)
    ]


def _figures_used(tube: Tube) -> Iterator[tuple[Material, str, Figure[Any]]]:
    yield from ((tube.material, name, each) for name, each in tube.material.figures().items() if name in _BASE_FIGURES)
    if tube.clad:
        yield tube.clad.material, "conductivity", tube.clad.material.conductivity
    if tube.clad and tube.clad.credit:
        yield tube.clad.material, "allowable_stress", tube.clad.material.allowable_stress


def material_warnings(tube: Tube) -> list[str]:
    borrowed: dict[tuple[str, str], list[str]] = {}
    for material, name, figure in _figures_used(tube):
        if figure.borrowed_from:
            borrowed.setdefault((material.name, figure.borrowed_from), []).append(_BASE_FIGURES[name])
    loans = [f"for {borrower}, the {_joined(names)} of {lender}" for (borrower, lender), names in borrowed.items()]
    return [f"Figures borrowed from a similar alloy: {'; '.join(loans)}."] if loans else []


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def coverage_warnings(tube: Tube, states: Records, names: list[str], worst: int) -> list[str]:
    warnings = []
    unread = states["observed_time"] == 0
    if unread.all():
        tags = listing(dict.fromkeys(signal.tag for signal in tube.signals() if signal.tag))
        since = " after `initial.date`" if tube.initial.date else ""
        return [
            f"No time was observed: there is no stretch{since} in which its tags ({tags}) all have good readings "
            "at most `max_gap` apart, and likewise any running tag. `boilerlife check` shows each tag's readings."
        ]
    if unread.any():
        silent = listing(name for name, flag in zip(names, unread, strict=True) if flag)
        warnings.append(f"No time was observed for {silent}, so nothing is known of those tubes.")
    if not states["on_load_time"].any():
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


def prior_service_warnings(tube: Tube, state: Record) -> list[str]:
    warnings = []
    if state["prior_duty_time"] == 0:
        warnings.append(
            "Prior service is not charged yet, because no on-load time was observed. The figures are provisional."
        )
    elif state["prior_duty_time"] < DUTY_TIME:
        warnings.append(
            f"Prior service is provisional: it rests on {hours_text(state['prior_duty_time'])} on load, "
            f"of the {hours_text(DUTY_TIME)} that will settle it."
        )
    if state["prior_extreme_creep"] > state["prior_creep"] / 2:
        warnings.append(
            "Most of the prior creep comes from times in the first on-load hours when the metal was above the range "
            "of its rupture curve. If those were not typical, state `initial.creep_damage` or a later `initial.date`."
        )
    if state["unrecorded_time"] > 0:
        warnings.append(
            f"The {hours_text(state['unrecorded_time'])} from `initial.date` to the first reading have no readings. "
            "They are charged as prior service on load; declare any outage among them."
        )
    if tube.initial.oxide and not tube.initial.hours and tube.initial.creep_damage is None:
        warnings.append(
            "`initial` gives oxide but no hours or creep_damage, so no earlier creep is counted. Add either."
        )
    return warnings


def notes(tube: Tube, state: Record) -> list[str]:
    initial, found = tube.initial, []
    if initial.hours and initial.creep_damage is None:
        found.append(
            f"{hours_text(initial.hours)} of prior service are charged at the duty of the first on-load hours."
        )
    oxide = state["prior_oxide_power"] ** (1 / tube.material.base_metal().oxide.value.exponent)
    if initial.oxide is None and oxide >= 1e-6:
        found.append(f"No initial oxide is stated; the oxide law gives {both('oxide', oxide)} at the first reading.")
    if not initial.model_fields_set:
        found.append("No prior service is stated, so the tube counts as new at the first reading.")
    if state["inspected"]:
        date = dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=float(state["inspected"]))
        found.append(f"Wall and oxide follow on from the inspection of {date:%Y-%m-%d %H:%M} UTC.")
    if state["outage_time"] > 0:
        found.append(f"{hours_text(state['outage_time'])} of declared outage are not charged.")
    if tube.clad and tube.clad.credit:
        found.append("Clad credit is on, as EPRI 1010510 proposes. Section I as published gives clad no credit.")
    return found
