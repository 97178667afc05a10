"""A tube's description in words, for `boilerlife check`."""

from collections.abc import Callable

from physics.components.signals import Saturation, Signal
from physics.components.tube.description import Tube
from physics.units.constants import YEAR
from physics.units.display import DisplayUnits, hours_text


def explain(tube: Tube, units: DisplayUnits) -> list[tuple[str, str]]:
    size = f"{units.wall.text(tube.outside_diameter)} outside, {units.wall.text(tube.wall)} wall"
    lines = [
        ("Tube", f"{tube.material.name}, {size}, designed for {units.pressure.text(tube.design_pressure)}"),
        ("Fluid", f"{_fluid(tube, units)}; pressure {_source(tube.pressure, units.pressure.text)}"),
        ("Film", _film(tube)),
        ("Heat", _heat(tube, units)),
    ]
    if tube.clad:
        credit = "with" if tube.clad.credit else "without"
        lines.append(("Clad", f"{units.wall.text(tube.clad.thickness)} {tube.clad.material.name}, {credit} credit"))
    if tube.wastage_rate:
        lines.append(("Wastage", f"{units.wall.text(tube.wastage_rate * YEAR)} per year on load"))
    if tube.deposit.initial_thickness or tube.deposit.growth:
        thickness, growth = map(units.oxide.text, (tube.deposit.initial_thickness, tube.deposit.growth * YEAR))
        lines.append(("Deposit", f"{thickness}, growing by {growth} per year on load"))
    return [*lines, ("Before", _initial(tube, units))]


def _fluid(tube: Tube, units: DisplayUnits) -> str:
    if isinstance(tube.fluid_temperature, tuple):
        tags = [each.tag for each in tube.fluid_temperature]
        return f"a bank of {len(tags)} tubes, with temperatures from {tags[0]} to {tags[-1]}"
    return f"temperature {_source(tube.fluid_temperature, units.temperature.text)}"


def _film(tube: Tube) -> str:
    if tube.film_coefficient:
        return f"coefficient {_source(tube.film_coefficient, '{:,.0f} W/(m²·K)'.format)}"
    return f"computed, with the flow {_source(tube.flow, '{:,.1f} kg/s'.format)} in {tube.parallel_tubes} tubes"


def _heat(tube: Tube, units: DisplayUnits) -> str:
    if tube.heat.gas_temperature:
        return f"gas temperature {_source(tube.heat.gas_temperature, units.temperature.text)}"
    if tube.heat.flux:
        return f"flux {_source(tube.heat.flux, units.heat_flux.text)}"
    inlet = _source(tube.heat.inlet_temperature, units.temperature.text)
    return f"heat balance, with the inlet {inlet} and a peak factor of {tube.heat.peak_factor:g}"


def _initial(tube: Tube, units: DisplayUnits) -> str:
    initial = tube.initial
    parts = [f"{hours_text(initial.hours)} of service"] if initial.hours else []
    if initial.oxide is not None:
        parts.append(f"{units.oxide.text(initial.oxide)} of oxide")
    if initial.creep_damage is not None:
        parts.append(f"a creep life fraction of {initial.creep_damage:g}")
    return ", ".join(parts) or "no service: it counts as new at the first reading"


def _source(given: Signal | Saturation | None, text: Callable[[float], str]) -> str:
    if not isinstance(given, Signal):
        return "at saturation"
    return f"from {given.tag}" if given.tag else f"constant at {text(given.bias)}"
