"""The commands for what has been added to a store: imports, undo, mark-bad, surveys and withdraw-survey."""

from typing import Annotated

import typer

from boilerlife.cli.common import AsJson, PlantFile, print_json
from boilerlife.cli.store import DataFolder

Id = Annotated[int, typer.Argument(metavar="ID", min=1, max=2**53)]
Time = Annotated[str, typer.Option(metavar="TIME", help="As 2024-01-10T06:00, on the plant's clock.")]


def imports(data: DataFolder, as_json: AsJson = False) -> None:
    """List a store's imports, the newest first."""
    import boilerlife

    found = boilerlife.DataFolder(data).imports()
    if as_json:
        return print_json([each.model_dump(mode="json") for each in found])
    for each in found:
        span = f"{each.start:%Y-%m-%d} to {each.end:%Y-%m-%d}"
        name = f"marked bad. {each.description}".strip() if each.kind == "marked bad" else each.description
        counts = f"{each.added:,} added, {each.corrected:,} replaced{', undone' * bool(each.undone_at)}"
        print(f"{each.id:>4}  {each.made_at:%Y-%m-%d %H:%M} UTC  {span}  {counts}: {name}")
    return None if found else print(f"{data}: has no import on record.")


def undo(import_id: Id, data: DataFolder) -> None:
    """Take an import back, and put back what it replaced."""
    import boilerlife

    boilerlife.DataFolder(data).undo(import_id)
    print(f"{data}: import {import_id} is undone.")


def mark_bad(
    plant_file: PlantFile,
    tag: Annotated[str, typer.Argument(metavar="TAG")],
    start: Time,
    end: Time,
    data: DataFolder,
    description: Annotated[str, typer.Option(help="Why.")] = "",
) -> None:
    """Make a gap of a tag's stored readings from one time to another."""
    import boilerlife

    folder = boilerlife.DataFolder(data, plant_file)
    number = folder.mark_bad(tag, start, end, description)
    count = next(each.corrected for each in folder.imports() if each.id == number)
    print(f"{data}: {count:,} readings of {tag} are marked bad.")
    print(f"To take that back: boilerlife undo {number} --data {data}")


def surveys(data: DataFolder, as_json: AsJson = False) -> None:
    """List a store's surveys, the newest first."""
    import boilerlife

    found = boilerlife.DataFolder(data).surveys()
    if as_json:
        return print_json([each.model_dump(mode="json") for each in found])
    for each in found:
        counts = (
            f"{each.inspections:,} inspections, {each.replaced:,} replaced{', withdrawn' * bool(each.withdrawn_at)}"
        )
        print(f"{each.id:>4}  {each.made_at:%Y-%m-%d %H:%M} UTC  {counts}: {each.file}")
    return None if found else print(f"{data}: has no survey on record.")


def withdraw_survey(survey_id: Id, data: DataFolder) -> None:
    """Withdraw all inspections of a survey. They stay on record."""
    import boilerlife

    boilerlife.DataFolder(data).withdraw_survey(survey_id)
    print(f"{data}: survey {survey_id} is withdrawn.")
