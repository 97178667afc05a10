"""The materials command."""

from typing import Annotated

import typer

from boilerlife.cli.common import AsJson, OwnMaterials, Units, named_material, own_materials, print_json


def materials(
    name: Annotated[str | None, typer.Argument(help="One material to show in full, such as T22 or P91.")] = None,
    plant: OwnMaterials = None,
    as_json: AsJson = False,
    units: Units = None,
) -> None:
    """Show the material library, with each figure's source, status and range."""
    from dashboards.terminal.console import terminal
    from dashboards.terminal.materials import as_data, print_library, print_material
    from physics.materials import library
    from physics.units.display import DISPLAY

    shown = [named_material(name, plant)] if name else [*library.materials(), *own_materials(plant).values()]
    if as_json:
        print_json(as_data(shown[0]) if name else [as_data(material) for material in shown])
    elif name:
        print_material(terminal(), shown[0], DISPLAY[units or "SI"])
    else:
        print_library(terminal(), shown, DISPLAY[units or "SI"])
