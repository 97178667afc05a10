"""Taking files and data frames into a temporary history, and saying what was found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ingest.history import TemporaryHistory
from ingest.loading import Data, Loader
from ingest.readings import ReadReport
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline, Timeline
from physics.errors import InputError, listing, nearest
from service.plant.plant import Plant

_REJECTS_SHOWN, _MISSING_SHOWN = 5, 10


@dataclass(frozen=True)
class Intake:
    timeline: Timeline
    reports: list[ReadReport]
    warnings: list[str]


@contextmanager
def take_in(plant: Plant, sources: Iterable[Data]) -> Iterator[Intake]:
    """Reads every source. Raises InputError if they leave nothing to assess."""
    with TemporaryHistory() as history:
        loader = plant.loader()
        reports = load_all(loader, sources, history)
        found = {tag for report in reports for tag in report.tags}
        missing = missing_tags(plant, found, {column for report in reports for column in report.columns} - found)
        if plant.components and not any(each.can_run_on(found) for each in plant.components):
            raise InputError(*missing)
        timeline = Outline().timeline(ScreenedHistory(history, loader.rules))
        if not timeline.spans:
            problem = "There is no good reading of any declared tag. Check the tags' units."
            raise InputError(problem, *report_warnings(reports))
        yield Intake(timeline, reports, [*missing, *report_warnings(reports), *timeline.warnings])


def load_all(loader: Loader, sources: Iterable[Data], history: TemporaryHistory) -> list[ReadReport]:
    """Raises InputError with the problems of every source, or if none of them has a declared tag."""
    reports, problems = [], []
    for source in sources:
        try:
            reports.append(loader.load(source, history))
        except InputError as error:
            problems += list(error.problems)
    if problems:
        raise InputError(*problems)
    if not reports:
        raise InputError("No data was given. Name at least one file of readings.")
    if not any(report.tags for report in reports):
        raise InputError(
            f"{reports[0].name}: none of its columns ({listing(filter(None, reports[0].columns))}) is a tag of the "
            f"plant file ({listing(loader.rules)}). The data needs a row for each time and a column for each tag."
        )
    return reports


def report_warnings(reports: list[ReadReport]) -> list[str]:
    unused = [f"{report.name}: has no declared tag, and was not used." for report in reports if not report.tags]
    return unused + [f"{report.name}: {line}" for report in reports for line in _most_frequent(report.reject_lines())]


def _most_frequent(lines: list[str]) -> list[str]:
    more = [f"{len(lines) - _REJECTS_SHOWN} more kinds of reject; `boilerlife check` lists them."]
    return lines[:_REJECTS_SHOWN] + more if len(lines) > _REJECTS_SHOWN + 1 else lines


def missing_tags(plant: Plant, found: set[str], other_columns: set[str]) -> list[str]:
    """A warning for each tag in use that the data lacks."""
    missing = [tag for tag in plant.tags_in_use() if tag not in found]
    warnings = [
        f'Tag "{tag}" is in none of the data. '
        + (f'Did you mean the column "{match}"?' if (match := nearest(tag, other_columns)) else "Export it too.")
        for tag in missing[:_MISSING_SHOWN]
    ]
    return warnings + ([f"Nor are {listing(missing[_MISSING_SHOWN:])}."] if len(missing) > _MISSING_SHOWN else [])
