"""What a reader must know beside a tube's numbers: warnings, notes on assumptions, and sources."""

from physics.arrays import Record
from physics.components.results import Source
from physics.components.shared import findings
from physics.components.tube.description import Tube
from physics.units.display import both

_FIGURES = ("conductivity", "rupture", "allowable_stress", "oxide", "oxide_conductivity", "oxidation_limit")


def sources(tube: Tube, *, with_fatigue: bool) -> list[Source]:
    cyclic = (*findings.FATIGUE_FIGURES, "envelope") if with_fatigue else ()
    found = findings.sources(tube.material, (*_FIGURES, *cyclic))
    if tube.clad:
        credited = ("allowable_stress",) if tube.clad.credit else ()
        found += findings.sources(tube.clad.material, ("conductivity", *credited, *cyclic))
    return found


def prior_service_warnings(tube: Tube, state: Record) -> list[str]:
    warnings = findings.prior_service_warnings(state["prior_duty_time"], state)
    if state["prior_extreme_creep"] > state["prior_creep"] / 2:
        warnings.append(
            "Most of the prior creep comes from times in the first on-load hours when the metal was above the range "
            "of its rupture curve. If those were not typical, state `initial.creep_damage` or a later `initial.date`."
        )
    if tube.initial.oxide and not tube.initial.hours and tube.initial.creep_damage is None:
        warnings.append(
            "`initial` gives oxide but no hours or creep_damage, so no earlier creep is counted. Add either."
        )
    return warnings


def notes(tube: Tube, state: Record) -> list[str]:
    found = findings.history_notes(tube.initial, state)
    oxide = state["prior_oxide_power"] ** (1 / tube.material.base_metal().oxide.value.exponent)
    if tube.initial.oxide is None and oxide >= 1e-6:
        found.append(f"No initial oxide is stated; the oxide law gives {both('oxide', oxide)} at the first reading.")
    if tube.initial.starts and tube.initial.fatigue_damage is None:
        found.append(f"{tube.initial.starts:,} prior starts are charged as cold ones.")
    if tube.clad and tube.clad.credit:
        found.append("Clad credit is on, as EPRI 1010510 proposes. Section I as published gives clad no credit.")
    return found
