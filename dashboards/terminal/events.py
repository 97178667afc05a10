"""The event log as a table."""

import datetime as dt
from collections.abc import Sequence

from rich.console import Console

from dashboards.terminal.console import Column, plain_table, print_wrapped
from physics.components.results import Event
from physics.units.display import DisplayUnits

_COLUMNS = (
    Column("start", "Began", is_text=True),
    Column("kind", "Event", is_text=True),
    Column("component", "Component", is_text=True),
    Column("peak_ramp_k_min", "Peak\nramp"),
    Column("stress_range_mpa", "Stress\nrange"),
    Column("life", "Fatigue\nlife\n%"),
    Column("cost", "Cost"),
)


def print_events(console: Console, events: Sequence[Event], units: DisplayUnits, zone: dt.tzinfo) -> None:
    if not events:
        console.print("No such event is on record. Only headers and pipes log events.")
        return
    rows = [
        dict(event)
        | {
            "start": f"{event.start.astimezone(zone):%Y-%m-%d %H:%M}",
            "kind": event.kind + "*" * (event.end is None),
            "life": f"{100 * event.fatigue_damage:.4f}",
            "cost": None if event.cost is None else f"{event.cost:,.0f}",
        }
        for event in events
    ]
    has_costs = any(event.cost is not None for event in events)
    console.print(plain_table(_COLUMNS if has_costs else _COLUMNS[:-1], rows, units))
    console.print()
    open_ones = "* still under way. " * any(event.end is None for event in events)
    key = "Life is on the design curve; a cycle is shared between its stop and its start. Cost is that share of the "
    print_wrapped(console, f"{open_ones}Times are {zone}. {key}component's `replacement_cost`.", style="dim")
