"""The commands for survey files: survey and import-survey."""

from pathlib import Path
from typing import Annotated

import typer

from boilerlife.cli.calc_common import MaterialName, optional, show, system_of
from boilerlife.cli.common import AsJson, OwnMaterials, PlantFile, Units, named_material
from boilerlife.cli.store import DataFolder

SurveyFile = Annotated[Path, typer.Argument(metavar="FILE", help="Wall and oxide readings, as CSV or xlsx.")]
ThicknessUnit = Annotated[str | None, optional("mm, um, in or mil, if the file does not say.")]
Text = Annotated[str, typer.Option()]


def survey(
    file: SurveyFile,
    material: MaterialName,
    outside_diameter: Text,
    wall: Annotated[str, typer.Option(help="When new.")],
    pressure: Annotated[str, typer.Option(help="In operation.")],
    hours: Annotated[str, typer.Option(help='On load since new, such as "120000 h".')],
    flux: Annotated[str, typer.Option(help="On the outside. The default is an assumption.")] = "50 kW/m2",
    steam_temperature: Annotated[str | None, optional("For the tubes whose oxide was not resolved.")] = None,
    wall_unit: ThicknessUnit = None,
    oxide_unit: ThicknessUnit = None,
    plant: OwnMaterials = None,
    as_json: AsJson = False,
    units: Units = None,
) -> None:
    """Give each tube of a survey a life, from its oxide, its wall, the hours and the pressure alone."""
    from boilerlife.surveys import lives_of_survey

    sizes = {"outside_diameter": outside_diameter, "wall": wall, "pressure": pressure, "hours": hours, "flux": flux}
    details = {"steam_temperature": steam_temperature, "wall_unit": wall_unit, "oxide_unit": oxide_unit}
    show(lives_of_survey(file, named_material(material, plant), **sizes, **details), as_json, units or system_of(wall))


def import_survey(
    plant_file: PlantFile,
    file: SurveyFile,
    data: DataFolder,
    component: Annotated[str | None, optional("If the file does not say.")] = None,
    date: Annotated[str | None, optional("If the file does not say.")] = None,
    wall_unit: ThicknessUnit = None,
    oxide_unit: ThicknessUnit = None,
    as_built: Annotated[bool, typer.Option("--as-built", help="The walls are those of new tubes.")] = False,
    preview: Annotated[bool, typer.Option("--preview", help="Only say how it is understood.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Correct the stored measurements of the same tubes and day.")
    ] = False,
) -> None:
    """Add the wall and oxide readings of a survey file to a store."""
    from dashboards.terminal.console import print_wrapped, terminal
    from ingest.files.opening import NamedFile
    from physics.errors import few_of
    from service.inspecting import described, enter_survey
    from service.plant.interventions import SurveyDetails
    from service.plant.loading import load_plant
    from service.plant.problems import validated
    from service.store.opening import database_url, open_store

    plant, console = load_plant(plant_file), terminal()
    given = {
        "component": component,
        "date": date,
        "wall_unit": wall_unit,
        "oxide_unit": oxide_unit,
        "as_built": as_built,
    }
    details = validated(SurveyDetails, {key: it for key, it in given.items() if it is not None}, plant.scope)
    with open_store(data, database_url(), create=True) as store:
        named = NamedFile(file, str(file))
        entered, found = enter_survey(store, plant, named, details, replaces=replace, is_preview=preview)
    for note in found.notes:
        print_wrapped(console, note)
    for warning in found.warnings:
        print_wrapped(console, warning, "! ")
    for each in few_of([described(plant, it) for it in entered.earlier.values() if replace or preview], 5):
        print_wrapped(console, each, "Replaced: " if replace else "Stored already: ")
    print_wrapped(
        console, f"{data}: {len(entered.inspections):,} inspections {'would be' if preview else 'are'} stored."
    )
    if entered.survey and not preview:
        print(f"To take survey {entered.survey} back: boilerlife withdraw-survey {entered.survey} --data {data}")
