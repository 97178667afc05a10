"""What a reader must know beside a tube's numbers: warnings, notes on assumptions, and sources."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from physics.arrays import Record, Records
from physics.components.results import Source
from physics.components.tube.description import Tube
from physics.components.tube.duty_trials import DUTY_TIME
from physics.components.tube.state import EXCURSIONS
from physics.errors import listing
from physics.heat.conduction import HOTTEST_SURFACE
from physics.materials.material import Figure, Material
from physics.units.display import both, hours_text, percent_text

_BASE_FIGURES = {
    "conductivity": "conductivity",
    "rupture": "rupture curve",
    "allowable_stress": "allowable stress",
    "oxide": "oxide law",
    "oxide_conductivity": "oxide conductivity",
    "oxidation_limit": "oxidation limit",
}
# A healthy cycling plant passes through low stress and no flow at every start. Less than this share of the
# observed time is not worth a reader's attention.
_ROUTINE_SHARE = 0.1
_ROUTINE = ("below_rupture_stress", "at_film_floor")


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


def excursion_warnings(tube: Tube, record: Record, states: Records, names: list[str]) -> list[str]:
    """One warning for each kind of excursion, with the hours of the tube that spent longest there."""
    warnings = []
    for excursion in EXCURSIONS:
        times = states[excursion]
        worst = int(times.argmax())
        is_harmless = excursion == "below_rupture_stress" or tube.heat.flux is None
        least = _ROUTINE_SHARE * states["observed_time"][worst] if excursion in _ROUTINE and is_harmless else 0.0
        if times[worst] > least:
            others = np.count_nonzero(times) - 1
            where = f" in tube {names[worst]}{f' (and {others} more)' if others else ''}" if tube.is_bank else ""
            warnings.append(f"For {hours_text(times[worst])}{where} {_excursion_text(excursion, tube, record)}")
    return warnings


def _excursion_text(excursion: str, tube: Tube, record: Record) -> str:
    name = tube.material.name

    def degrees(field: str) -> str:
        return both("temperature", record[field])

    def stress(field: str) -> str:
        return both("stress", np.exp(record[field]))

    return {
        "above_rupture_temperature": f"the mid-wall was above {degrees('hottest_rupture')}, beyond the range of "
        f"the {name} rupture curve. That creep is extrapolated.",
        "above_rupture_stress": f"the stress was above {stress('log_greatest_stress')}, beyond the range of the "
        f"{name} rupture curve. That creep is extrapolated, and the tube may yield.",
        "below_rupture_stress": f"the stress was below {stress('log_least_stress')}, under the range of the "
        f"{name} rupture curve. That creep is extrapolated.",
        "above_oxide_law": f"the oxide grew above {degrees('hottest_oxide')}, beyond the range of its law. "
        "That growth is extrapolated.",
        "above_conductivity": "the metal was hotter than its conductivity table goes. The last value is used.",
        "above_oxidation_limit": f"the surface was above {degrees('oxidation_limit')}, the long-term oxidation "
        f"limit of {name}.",
        "above_design_pressure": f"the pressure was above the design {both('pressure', tube.design_pressure)}.",
        "at_film_floor": "there was little or no flow on load, so the film coefficient was held at its floor of "
        f"{tube.least_film_coefficient:,.0f} W/(m²·K). If the boiler was off, give it a `running` test.",
        "at_hottest_surface": f"the flux would have heated the surface past {both('temperature', HOTTEST_SURFACE)} "
        "and was cut back. Check that the flux follows the firing, or give a gas temperature.",
        "near_critical": "the fluid was near or past its critical point, where the film correlation or the saturation "
        "temperature does not hold. The metal may have been hotter than shown.",
        "running_in_outage": "the boiler was on load in a declared outage. The readings count; check the dates.",
    }[excursion]


def coverage_warnings(tube: Tube, states: Records, names: list[str], worst: int) -> list[str]:
    warnings = []
    unread = states["observed_time"] == 0
    if unread.all():
        tags = listing(dict.fromkeys(signal.tag for signal in tube.signals() if signal.tag))
        since = " after `initial.date`" if tube.initial.date else ""
        return [
            f"No time was observed: there is no stretch{since} in which its tags ({tags}) all have good readings "
            "at most `max_gap` apart. `boilerlife check` shows each tag's readings."
        ]
    if unread.any():
        silent = listing(name for name, flag in zip(names, unread, strict=True) if flag)
        warnings.append(f"No time was observed for {silent}, so nothing is known of those tubes.")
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
    if tube.clad and tube.clad.credit:
        found.append("Clad credit is on, as EPRI 1010510 proposes. Section I as published gives clad no credit.")
    return found
