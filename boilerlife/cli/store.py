"""The commands that work on a data folder: pull, serve, backup, restore, verify, rebuild and test-alert."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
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
    preview: Annotated[bool, typer.Option("--preview", help="Only say what would be added and replaced.")] = False,
) -> None:
    """Add files to the stored history."""
    from dashboards.terminal.console import print_sections, print_wrapped, terminal
    from service.importing import import_files
    from service.plant.explanation import explain_file
    from service.plant.loading import load_plant
    from service.store.opening import database_url, open_store

    plant = load_plant(plant_file)
    with open_store(data, database_url(), create=True) as store, progress_bar() as show:
        done = import_files(store, plant, files, show, is_preview=preview)
    if as_json:
        print_json(done.result.model_dump(mode="json"))
        return
    console = terminal()
    print_sections(console, (explain_file(plant, report) for report in done.reports))
    for doubt in (*done.doubts, *done.strays, *done.spared, *done.result.replacement_lines(plant)):
        print_wrapped(console, doubt, "! ")
    print_wrapped(console, f"{data}: {_counts(done.receipt)}.")
    number = done.receipt.import_id
    print(
        "Nothing is stored yet." if preview else f"To take import {number} back: boilerlife undo {number} --data {data}"
    )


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

    with _unwinding_on_sigterm(), open_store(data, database_url()) as store:
        copy_store(store, out)
    print(f"Copied {data} to {out}. To go back to it: boilerlife restore {out} --data NEW-FOLDER")


def restore(
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="The folder that `backup` wrote.")], data: DataFolder
) -> None:
    """Make a new store from a backup; in PostgreSQL if BOILERLIFE_DATABASE_URL is set."""
    from service.store.backup import restore_backup
    from service.store.opening import database_url

    with _unwinding_on_sigterm():
        restore_backup(source, data, database_url())
    print(f"Restored {source} to {data}.")


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """So that a copy that is stopped has cleared up by the time that the command ends."""
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def verify(data: DataFolder, as_json: AsJson = False) -> None:
    """Read all of a store or a backup, and exit with 2 if it is damaged."""
    from service.store.losses import ADVICE
    from service.store.verifying import verify_folder

    with progress_bar() as show:
        verdict = verify_folder(data, show)
    if as_json:
        print_json(verdict.model_dump())
    else:
        sound = f"{data}: is sound, with {verdict.readings:,} readings and {verdict.files:,} Parquet files."
        for line in (*verdict.notes, *[sound] * verdict.is_sound):
            print(line)
    if not verdict.is_sound:
        is_a_file = any(each.startswith("readings/") for each in verdict.problems)
        raise InputError(f"{data}: is damaged.", *verdict.problems, *[ADVICE] * is_a_file)


def rebuild(
    data: DataFolder,
    accept_loss: Annotated[
        bool, typer.Option("--accept-loss", help="Give up the readings of the files that are lost.")
    ] = False,
) -> None:
    """Take in the Parquet files that the database does not know, as after its loss."""
    from service.store.rebuilding import rebuild_folder

    with progress_bar() as show:
        done = rebuild_folder(data, accepts_loss=accept_loss, progress=show)
    print(f"{data}: took in {done.files:,} Parquet files with {done.readings:,} readings.")
    if done.is_new:
        print("The database is new. Inspections, maintenance and the newest readings must be entered again.")
    for line in (*(f"Given up: {each}" for each in done.given_up), *(f"! {each}" for each in done.problems)):
        print(line)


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
