"""A sleeve's description in words, for `boilerlife check`."""

from physics.components.shared.explanation import before_text, signal_text
from physics.components.sleeve.description import LOADS, Sleeve
from physics.units.display import DisplayUnits


def explain(sleeve: Sleeve, units: DisplayUnits) -> list[tuple[str, str]]:
    size = f"{units.wall.text(sleeve.weld_width)} wide in a bore of {units.wall.text(sleeve.tube_inside_diameter)}"
    loads = (
        f"{name.replace('_', ' ')} {signal_text(given, getattr(units, name.rpartition('_')[2]).text)}"
        for name in LOADS
        if (given := getattr(sleeve, name))
    )
    basis = "by its unit loads" if sleeve.unit_loads else "from pressure on a severed tube"
    return [
        ("Weld", f"{sleeve.material.name}, {size}, designed for {units.pressure.text(sleeve.design_pressure)}"),
        ("Judged", "by its burst test" if sleeve.burst_test else "by analysis"),
        ("Loads", "; ".join(loads)),
        ("Fatigue", f"{basis}; notch factor {sleeve.notch_factor:g}; {len(sleeve.transient)} design transients"),
        ("Before", before_text(sleeve.initial.described())),
    ]
