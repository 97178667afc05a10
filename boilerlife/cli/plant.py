"""The commands that work on a plant file: init, check and assess."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boilerlife.cli.common import AsJson, Force, Units, writing

if TYPE_CHECKING:
    from physics.units.display import UnitSystem
    from service.intake import Data
    from service.plant.plant import Plant

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file (TOML).")]
EveryTube = Annotated[bool, typer.Option("--tubes", help="List every tube of a bank, not just the worst five.")]


def init(
    file: Annotated[Path | None, typer.Argument(help="A data file to take the tags from, or a .toml to write.")] = None,
    out: Annotated[Path, typer.Option(help="Where to write; - prints it.")] = Path("plant.toml"),
    force: Force = False,
) -> None:
    """Write a commented plant file to start from."""
    from service.plant.template import plant_template

    if file and file.suffix.lower() == ".toml":
        out = file
        file = None
    text = plant_template(file)
    if str(out) == "-":
        print(text, end="")
        return
    with writing([out], force):
        out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Fill in the time zone, the tags' units and your tubes, then run:")
    print(f"  boilerlife check {out} {file or 'READINGS.csv'}")


def check(
    plant_file: PlantFile,
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files of readings.")] = None,
) -> None:
    """Explain how the plant file and the data are understood."""
    from dashboards.terminal.console import print_sections, print_wrapped, terminal
    from service.intake import take_in
    from service.plant.explanation import explain_data, explain_plant
    from service.plant.loading import load_plant

    plant = load_plant(plant_file)
    sections, warnings = explain_plant(plant), list(plant.warnings)
    if files:
        with take_in(plant, files) as intake:
            sections += explain_data(plant, intake)
            warnings += intake.warnings
    console = terminal()
    print_sections(console, sections)
    for warning in warnings:
        print_wrapped(console, warning, "! ")
    console.print("No errors.")


def assess(
    plant_file: PlantFile,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files of readings; later ones correct earlier.")
    ],
    as_json: AsJson = False,
    units: Units = None,
    tubes: EveryTube = False,
) -> None:
    """Assess every component over the readings. Stores nothing."""
    from service.plant.loading import load_plant

    show_assessment(load_plant(plant_file), list(files), as_json=as_json, units=units, every_tube=tubes)


def show_assessment(
    plant: "Plant", data: "list[Data]", *, as_json: bool, units: "UnitSystem | None", every_tube: bool
) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from dashboards.terminal.assessment import print_assessment
    from dashboards.terminal.console import terminal
    from physics.units.display import DISPLAY
    from service import ledger

    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("Reading (the first run also compiles)", total=None)
        assessment = ledger.assess(
            plant, data, lambda done: progress.update(task, description="Assessing", total=1, completed=done)
        )
    if as_json:
        print(assessment.to_json())
        return
    shown_in = DISPLAY[units or plant.settings.display_units]
    print_assessment(terminal(), assessment, shown_in, plant.settings.timezone or dt.UTC, every_tube=every_tube)
