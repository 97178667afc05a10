"""The events command."""

import datetime as dt
from typing import Annotated, Literal

import typer

from boilerlife.cli.common import (
    AsJson,
    DataFolder,
    PlantFile,
    ReadingFiles,
    Units,
    print_json,
    progress_bar,
    require_files_or_store,
)


def events(
    plant_file: PlantFile,
    files: ReadingFiles = None,
    data: DataFolder = None,
    component: Annotated[str | None, typer.Option(help="Only this component's.")] = None,
    kind: Annotated[str | None, typer.Option(help='start, "cold start", stop, trip, quench, ...')] = None,
    year: Annotated[int | None, typer.Option(min=1971, max=2199, help="Only those that began in this year.")] = None,
    top: Annotated[int | None, typer.Option(min=1, help="Only so many, the costliest first.")] = None,
    order: Annotated[
        Literal["time", "cost", "damage"] | None, typer.Option(help="[default: time; with --top, cost]")
    ] = None,
    as_json: AsJson = False,
    units: Units = None,
) -> None:
    """List starts, stops, trips and quenches, with the life that each cost."""
    from dashboards.terminal.console import terminal
    from dashboards.terminal.events import print_events
    from physics.units.display import DISPLAY
    from service.events import EventQuery, events_in_files, events_in_store
    from service.plant.loading import load_plant
    from service.store.opening import database_url, open_store

    require_files_or_store(files, data)
    plant = load_plant(plant_file)
    start, end = (dt.datetime(year + after, 1, 1, tzinfo=plant.zone) if year else None for after in (0, 1))
    query = EventQuery(plant, component, kind, start, end, order or ("cost" if top else "time"))
    with progress_bar() as show:
        if data:
            with open_store(data, database_url()) as store:
                found = events_in_store(query, store, show)[:top]
        else:
            found = events_in_files(query, list(files or ()), show)[:top]
    if as_json:
        print_json([event.model_dump(mode="json") for event in found])
    else:
        print_events(terminal(), found, DISPLAY[units or plant.settings.display_units], plant.zone)
