"""What several commands share."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from physics.errors import InputError

if TYPE_CHECKING:
    from physics.materials.material import Material
    from physics.units.measures import Measure

# Exit statuses: the disk, the database or a receiver failed; the input cannot be used.
FAILED, BAD_INPUT = 1, 2

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file (TOML).")]
ReadingFiles = Annotated[
    list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files of readings; later ones correct earlier.")
]
DataFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="Use this data folder's history instead.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Spread assessments, by boiler, over this Dask scheduler's workers."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Units = Annotated[Literal["SI", "US"] | None, typer.Option(case_sensitive=False, help="The units of the table.")]
OwnMaterials = Annotated[Path | None, typer.Option("--plant", help="A plant file whose own materials count too.")]


def require_files_or_store(files: list[Path] | None, data: Path | None) -> None:
    if bool(files) == bool(data):
        raise InputError("Give either files of readings, or --data DIR. `boilerlife import` adds files to a store.")


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Takes what is being done, and its share that is done, or 0 if that is not known. Shows only on a terminal."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        progress.add_task("Starting", total=None)

        def show(doing: str, share: float) -> None:
            (task,) = progress.tasks
            # Each stage is a task of its own, or the time that is left would stay at the last one's zero.
            if task.description != escape(doing) or share < task.completed:
                progress.remove_task(task.id)
                progress.add_task(escape(doing), total=None)
            progress.update(progress.task_ids[0], total=1 if share else None, completed=share)

        yield show


def read_option(option: str, text: str, measure: "Measure") -> float:
    try:
        return measure.read(text)
    except ValueError as error:
        raise InputError(f'{option} "{text}" {error}') from None


def own_materials(plant_file: Path | None) -> "dict[str, Material]":
    if plant_file is None:
        return {}
    from service.plant.loading import load_plant

    return dict(load_plant(plant_file).materials)


def named_material(name: str, plant_file: Path | None) -> "Material":
    from physics.materials.library import find_material, unknown_material

    own = own_materials(plant_file)
    found = own.get(name) or find_material(name)
    if found is None:
        raise InputError(f'"{name}" {unknown_material(name, tuple(own))}')
    return found


@contextmanager
def writing(paths: Iterable[Path], force: bool) -> Iterator[None]:
    """Guards the files that a command is about to write."""
    try:
        if existing := [path for path in paths if path.exists() and not force]:
            raise InputError(f"{existing[0]} exists already. Choose another place with --out, or add --force.")
        yield
    except OSError as error:
        place = error.filename or "The output"
        raise InputError(f"{place}: cannot be written: {error.strerror}. Choose another place with --out.") from error
