"""The commands that work on a plant file: init, check and assess."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boilerlife.cli.common import (
    AsJson,
    Cluster,
    DataFolder,
    Force,
    PlantFile,
    ReadingFiles,
    Units,
    progress_bar,
    require_files_or_store,
    writing,
)
from boilerlife.cli.sources import Match, SourceFile, template_of_sources
from physics.errors import InputError

if TYPE_CHECKING:
    from ingest.files.opening import Data
    from physics.components.results import Assessment
    from physics.units.display import UnitSystem
    from service.plant.plant import Plant

EveryTube = Annotated[bool, typer.Option("--tubes", help="List every tube of a bank, not just the worst five.")]


def init(
    file: Annotated[Path | None, typer.Argument(help="A data file to take the tags from, or a .toml to write.")] = None,
    out: Annotated[Path, typer.Option(help="Where to write; - prints it.")] = Path("plant.toml"),
    force: Force = False,
    source: SourceFile = None,
    match: Match = "*",
) -> None:
    """Write a commented plant file to start from."""
    from service.plant.template import plant_template

    if file and file.suffix.lower() == ".toml":
        out = file
        file = None
    text = template_of_sources(source, match, out, file) if source or match != "*" else plant_template(file)
    if str(out) == "-":
        print(text, end="")
        return
    with writing([out], force):
        out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Fill in the time zone, the tags' units and your tubes, then run:")
    print(f"  boilerlife pull {out} --data data" if source else f"  boilerlife check {out} {file or 'READINGS.csv'}")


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
        with progress_bar() as show, take_in(plant, files, show) as intake:
            sections += explain_data(plant, intake)
            warnings += intake.warnings
    console = terminal()
    print_sections(console, sections)
    for warning in warnings:
        print_wrapped(console, warning, "! ")
    console.print("No errors.")


def assess(
    plant_file: PlantFile,
    files: ReadingFiles = None,
    data: DataFolder = None,
    as_json: AsJson = False,
    report: Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a report too.")] = None,
    units: Units = None,
    tubes: EveryTube = False,
    cluster: Cluster = None,
) -> None:
    """Assess every component, over files (which stores nothing) or over the stored history."""
    from service.plant.loading import load_plant

    require_files_or_store(files, data)
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {report} is not a web page. Give a name that ends in .html.")
    if report and files and cluster is not None:
        raise InputError("A report on files cannot use --cluster. Import them, and give --data; or leave it out.")
    plant = load_plant(plant_file)
    given: list[Data] | Path = data or [*(files or ())]
    if report:
        assessment = _assess_and_report(plant, given, report, units, cluster)
    else:
        assessment = assess_with_progress(plant, given, cluster)
    show_assessment(plant, assessment, as_json=as_json, units=units, every_tube=tubes)


def assess_with_progress(plant: "Plant", data: "list[Data] | Path", cluster: str | None = None) -> "Assessment":
    """Of some sources, or of a data folder."""
    with progress_bar() as show:
        if isinstance(data, list):
            from service.ledger import assessment

            return assessment.assess(plant, data, show, cluster)
        from service.importing import assess_store
        from service.store.opening import database_url, open_store

        with open_store(data, database_url()) as store:
            return assess_store(store, plant, show, cluster)


def _assess_and_report(
    plant: "Plant", data: "list[Data] | Path", path: Path, units: "UnitSystem | None", cluster: str | None
) -> "Assessment":
    from service.dashboard.reports import report_on_files, report_on_store
    from service.store.opening import database_url, open_store

    if isinstance(data, list):
        with progress_bar() as show:
            assessment, page = report_on_files(plant, data, units, show)
    else:
        assessment = assess_with_progress(plant, data, cluster)
        with open_store(data, database_url()) as store:
            page = report_on_store(plant, store, assessment, units)
    write_report(path, page)
    return assessment


def write_report(path: Path, page: str) -> None:
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another --report.") from error


def show_assessment(
    plant: "Plant", assessment: "Assessment", *, as_json: bool, units: "UnitSystem | None", every_tube: bool
) -> None:
    from dashboards.terminal.assessment import print_assessment
    from dashboards.terminal.console import terminal
    from physics.units.display import DISPLAY

    if as_json:
        print(assessment.to_json())
        return
    shown_in = DISPLAY[units or plant.settings.display_units]
    print_assessment(terminal(), assessment, shown_in, plant.zone, every_tube=every_tube)
