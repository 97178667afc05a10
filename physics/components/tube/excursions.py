"""Warnings for the time that a tube spent where its model, its material data or its readings are in doubt."""

from collections.abc import Iterator

from physics.arrays import Record, Records
from physics.components.shared import findings
from physics.components.tube.description import Tube
from physics.components.tube.tallies import COLD_FLUID
from physics.heat.conduction import HOTTEST_SURFACE
from physics.units.display import both


def excursion_warnings(tube: Tube, record: Record, states: Records) -> list[str]:
    warnings = findings.excursion_warnings(tube, states, (*_operation(tube), *_material(tube, record)))
    heat = tube.heat.flux or tube.heat.gas_temperature
    if heat and not heat.tag and not tube.film_coefficient and states["above_rupture_temperature"].any():
        warnings.append(
            "The heat input is a constant, so it does not fall with the flow at low load or between readings at a "
            "start or stop. That may be what overheats the metal here: take it from a tag, or scale a firing tag."
        )
    return warnings


def _operation(tube: Tube) -> Iterator[tuple[str, str]]:
    effect = (
        "A heat balance sees no heat then, so the metal may have been hotter than shown."
        if tube.heat.inlet_temperature
        else f"The film coefficient was held at its floor of {tube.least_film_coefficient:,.0f} W/(m²·K)."
    )
    yield "at_film_floor", f"there was little or no flow on load. {effect} Check the flow meter and the `running` test."
    yield (
        "at_hottest_surface",
        f"the flux would have heated the surface past {both('temperature', HOTTEST_SURFACE)} and was cut back. "
        "Check that the flux follows the firing, or give a gas temperature.",
    )
    yield (
        "cold_on_load",
        f"the fluid read below {both('temperature', COLD_FLUID)} on load and under pressure, which was taken as real. "
        "If the thermocouple had failed, the damage is understated: give its tag a `range`.",
    )
    if not tube.heat.flux:
        yield "unheated", "no heat went into the tube on load. Check the heat input's tags, and the `running` test."
    yield from findings.operating_excursions(tube.design_pressure)
    yield (
        "near_critical",
        "the fluid was near or past its critical point, where the film correlation or the saturation temperature "
        "does not hold. The metal may have been hotter than shown.",
    )
    if tube.pressure.tag:
        yield (
            "pressurised_in_outage",
            "of declared outage the tube read over half its design pressure. Check the dates.",
        )


def _material(tube: Tube, record: Record) -> Iterator[tuple[str, str]]:
    def degrees(field: str) -> str:
        return both("temperature", record[field])

    name = tube.material.name
    yield (
        "above_oxidation_limit",
        f"the surface was above {degrees('oxidation_limit')}, the long-term oxidation limit of {name}.",
    )
    yield from findings.rupture_excursions(tube.material, record)
    yield (
        "above_oxide_law",
        f"the oxide grew above {degrees('hottest_oxide')}, beyond the range of its law. That growth is extrapolated, "
        "and may be far too fast: a law fitted to measured oxide would settle it.",
    )
    beyond_table = "was hotter than its conductivity table goes. The last value is used."
    yield "above_conductivity", f"the base metal {beyond_table}"
    yield "above_clad_conductivity", f"the clad {beyond_table}"
