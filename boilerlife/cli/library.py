"""The materials command."""

from dataclasses import asdict
from typing import Annotated

import typer

from boilerlife.cli.common import AsJson, OwnMaterials, Units, named_material, own_materials, print_json


def materials(
    name: Annotated[str | None, typer.Argument(help="One material to show in full, such as T22 or P91.")] = None,
    plant: OwnMaterials = None,
    as_json: AsJson = False,
    units: Units = None,
) -> None:
    """Show the material library and its sources."""
    from dashboards.terminal.console import terminal
    from dashboards.terminal.materials import print_library, print_material
    from physics.materials import library
    from physics.units.display import DISPLAY

    shown = [named_material(name, plant)] if name else [*library.materials(), *own_materials(plant).values()]
    if as_json:
        print_json(asdict(shown[0]) if name else [asdict(material) for material in shown])
    elif name:
        print_material(terminal(), shown[0], DISPLAY[units or "SI"])
    else:
        print_library(terminal(), shown, DISPLAY[units or "SI"])
