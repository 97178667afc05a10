"""Listing the tags of a plant's sources, and starting a plant file from them."""

from pathlib import Path
from typing import Annotated

import typer

from boilerlife.cli.common import AsJson, PlantFile, print_json
from physics.errors import InputError

Match = Annotated[str, typer.Option(metavar="PATTERN", help='Only a source\'s tags that match, as in "U1_*".')]
SourceFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file with a [[source]] table, to take the tags from.")
]


def template_of_sources(file: Path | None, match: str, out: Path, data_file: Path | None) -> str:
    from service.plant.source_template import source_template
    from service.running.logs import start_logging

    if file is None or data_file:
        raise InputError("Give either a data file, or --source FILE with any --match.")
    start_logging()  # which keeps the clients' own logs, and the addresses in them, quiet
    return source_template(file, match, out.parent)


def tags(
    plant_file: PlantFile,
    source: Annotated[str | None, typer.Option(metavar="ID", help="Only this source.")] = None,
    match: Match = "*",
    as_json: AsJson = False,
) -> None:
    """List the tags that the plant file's sources offer."""
    from dashboards.terminal.console import print_sections, terminal
    from service.plant.loading import load_plant
    from service.plant.source_tags import source_tags
    from service.running.logs import start_logging

    plant = load_plant(plant_file)
    start_logging().learn(plant)
    found = source_tags(plant, source, match)
    if as_json:
        return print_json([each.model_dump() for each in found])
    sections: dict[str, list[tuple[str, str]]] = {}
    for each in found:
        words = (each.stated_unit, each.description, f"read as {each.tag}" if each.declared else None)
        sections.setdefault(each.source, []).append((each.name, "; ".join(filter(None, words))))
    return print_sections(terminal(), sections.items()) if found else print(f'No tag matches "{match}".')
