"""The commands that work on a data folder: import, pull, serve, backup, restore and test-alert."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from boilerlife.cli.common import FAILED, AsJson, Cluster, PlantFile, print_json, progress_bar
from physics.errors import InputError

if TYPE_CHECKING:
    from service.running.polling import Poller
    from service.store.readings import Receipt

DataFolder = Annotated[Path, typer.Option("--data", metavar="DIR", help="The data folder.")]


def _counts(receipt: "Receipt") -> str:
    return f"{receipt.added:,} new readings, {receipt.corrected:,} corrected, {receipt.repeated:,} stored already"


def import_(
    plant_file: PlantFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of readings; later correct earlier.")],
    data: DataFolder,
    as_json: AsJson = False,
) -> None:
    """Add files to the stored history."""
    from dashboards.terminal.console import print_sections, print_wrapped, terminal
    from service.importing import import_files
    from service.plant.explanation import explain_file
    from service.plant.loading import load_plant
    from service.store.opening import database_url, open_store

    plant = load_plant(plant_file)
    with open_store(data, database_url(), create=True) as store, progress_bar() as show:
        done = import_files(store, plant, files, show)
    if as_json:
        counts = {name: getattr(done.receipt, name) for name in ("added", "corrected", "repeated")}
        print_json(counts | {"warnings": done.warnings})
        return
    console = terminal()
    print_sections(console, (explain_file(plant, report) for report in done.reports))
    for doubt in (*done.doubts, *done.strays):
        print_wrapped(console, doubt, "! ")
    print_wrapped(console, f"{data}: {_counts(done.receipt)}.")


def pull(
    plant_file: PlantFile,
    data: DataFolder,
    again: Annotated[
        bool, typer.Option("--again", help="Read everything anew, for points that came very late.")
    ] = False,
) -> None:
    """Fetch once from the plant file's sources."""
    from ingest.sources.source import SourceError
    from service.plant.loading import load_plant
    from service.running.logs import start_logging
    from service.running.polling import Poller, check_setup
    from service.store.opening import database_url, open_store

    plant, problems = load_plant(plant_file), []
    if not plant.sources:
        raise InputError(f"{plant_file}: has no [[source]] to pull from. Add one, or use `boilerlife import`.")
    check_setup(replace(plant, exports=()))
    start_logging().learn(plant)
    with open_store(data, database_url(), create=True) as store:
        for source in plant.sources:
            try:
                with closing(Poller(store, plant, source, is_lasting=False)) as poller:
                    _pull_once(poller, again)
            except SourceError as error:
                problems.append(f'source "{source.id}": {error}')
    if problems:
        raise InputError(*problems)


def _pull_once(poller: "Poller", again: bool) -> None:
    from service.store.readings import Receipt

    total, name = Receipt(), poller.source.id
    with progress_bar() as show:
        for _, receipt in poller.poll(from_the_start=again):
            total.added += receipt.added
            total.corrected += receipt.corrected
            total.repeated += receipt.repeated
            show(f"{name}: {poller.stored:,} readings", 0.0)
    print(f"{name}: {_counts(total)}.")
    for line in (*poller.rejects, *(f"{name}: {tag}: {text}" for tag, text in poller.problems.items())):
        print(f"! {line}")


def serve(
    plant_file: PlantFile,
    data: DataFolder,
    host: Annotated[str, typer.Option(help="Any but loopback needs BOILERLIFE_TOKEN.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name by which a proxy reaches it. Repeatable.")
    ] = None,
    cluster: Cluster = None,
) -> None:
    """Run the sources, the scheduler, the alerts and the API until stopped."""
    from service.running import server

    server.serve(plant_file, data, host, port, allow_host or (), cluster=cluster)


def backup(
    data: DataFolder, out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the copy.")]
) -> None:
    """Copy a store as it is at one moment, also while the service runs."""
    from service.store.backup import copy_store
    from service.store.opening import database_url, open_store

    with open_store(data, database_url()) as store:
        copy_store(store, out)
    print(f"Copied {data} to {out}. To go back to it: boilerlife restore {out} --data NEW-FOLDER")


def restore(
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="The folder that `backup` wrote.")], data: DataFolder
) -> None:
    """Make a new store from a backup; in PostgreSQL if BOILERLIFE_DATABASE_URL is set."""
    from service.store.backup import copy_store
    from service.store.opening import database_url, open_store

    with open_store(source) as store:
        copy_store(store, data, database_url())
    print(f"Restored {source} to {data}.")


def send_test_alert(
    plant_file: PlantFile,
    severity: Annotated[
        Literal["info", "warning", "critical"] | None,
        typer.Option(help="Send only where alerts of this severity go.  [default: to every destination]"),
    ] = None,
) -> None:
    """Send a test alert to the plant file's webhooks and other destinations."""
    from service.alerts.announcing import new_message_id, sample_notification
    from service.alerts.channels import open_channels
    from service.plant.loading import load_plant
    from service.running.logs import start_logging

    plant = load_plant(plant_file)
    start_logging().learn(plant)
    chosen = [each for each in plant.destinations if severity in (None, *each.severities)]
    if not chosen:
        raise InputError(f"{plant_file}: sends {severity or 'its'} alerts nowhere. Add a [[webhook]] or a [[notify]].")
    channels, failures = open_channels(plant), 0
    for destination in chosen:
        body = sample_notification(plant, severity or destination.severities[0], time.time()).model_dump_json()
        error = channels[destination.name](new_message_id(), body).error
        print(f"{destination.name}: {error or 'Delivered.'}")
        failures += error is not None
    if failures:
        raise typer.Exit(FAILED)
