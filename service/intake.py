"""Taking files and data frames into a temporary history, and saying what was found."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ingest.ahead import clock, end_of_the_rest
from ingest.files.cells import printable
from ingest.files.opening import Data
from ingest.history import TemporaryHistory
from ingest.islands import stray_warnings
from ingest.loading import Loader, Progress, no_progress
from ingest.readings import ReadReport
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline, Timeline
from physics.errors import InputError, listing, nearest
from service.plant.plant import Plant
from service.plant.unit_doubts import unit_warnings

_REJECTS_SHOWN, _MISSING_SHOWN = 5, 10


@dataclass(frozen=True)
class Intake:
    timeline: Timeline
    reports: list[ReadReport]
    warnings: list[str]


@contextmanager
def take_in(plant: Plant, sources: Iterable[Data], progress: Progress = no_progress) -> Iterator[Intake]:
    """Reads every source. Raises InputError if they leave nothing to assess."""
    with TemporaryHistory() as history:
        loader = plant.loader(progress=progress)
        reports = load_all(loader, sources, history)
        found = {tag for report in reports for tag in report.tags}
        missing = missing_tags(plant, found, {column for report in reports for column in report.series} - found)
        if plant.components and not any(each.can_run_on(plant.with_made_tags(found)) for each in plant.components):
            raise InputError(*missing)
        timeline = Outline().timeline(
            ScreenedHistory(history, loader.rules), until=end_of_the_rest(history, loader.rules)
        )
        doubts = unit_warnings(plant, timeline.history)
        strays = [
            *stray_warnings([times for report in reports for times in report.misdated], clock()),
            *timeline.warnings,
        ]
        if not timeline.spans:
            problem = "There is no good reading of any declared tag. Check the tags' units."
            raise InputError(problem, *doubts, *report_warnings(reports), *strays)
        yield Intake(timeline, reports, [*doubts, *missing, *report_warnings(reports), *strays])


def load_all(loader: Loader, sources: Iterable[Data], history: TemporaryHistory) -> list[ReadReport]:
    """Raises InputError with the problems of every source, or if none of them has a declared tag."""
    reports, problems = [], []
    for source in sources:
        try:
            reports += loader.load(source, history)
        except InputError as error:
            problems += list(error.problems)
    if problems:
        raise InputError(*problems)
    if not reports:
        raise InputError("No data was given. Name at least one file of readings.")
    if not any(report.tags for report in reports):
        raise InputError(_no_tag_found(reports[0], loader.options.tags))
    loader.report_dropouts(history, reports)
    return reports


def _no_tag_found(report: ReadReport, tags: Iterable[str]) -> str:
    return (
        f"{report.name}: none of the names in it ({listing(map(printable, report.series))}) is a tag of the plant "
        f"file ({listing(tags)}). Declare them under [tags], or add them to a tag's `aliases`."
    )


def report_warnings(reports: list[ReadReport]) -> list[str]:
    unused = [f"{report.name}: has no declared tag, and was not used." for report in reports if not report.tags]
    unused += [f"{report.name}: {report.caution}" for report in reports if report.caution]
    return unused + [f"{report.name}: {line}" for report in reports for line in _most_frequent(report.reject_lines())]


def _most_frequent(lines: list[str]) -> list[str]:
    more = [f"{len(lines) - _REJECTS_SHOWN} more kinds of reject; `boilerlife check` lists them."]
    return lines[:_REJECTS_SHOWN] + more if len(lines) > _REJECTS_SHOWN + 1 else lines


def missing_tags(plant: Plant, found: set[str], other_columns: set[str]) -> list[str]:
    """A warning for each tag in use that the data lacks."""
    missing = [tag for tag in plant.tags_in_use() if tag not in found]
    warnings = [
        f'Tag "{tag}" is in none of the data. '
        + (f'Did you mean "{match}"?' if (match := _likely_name(tag, other_columns)) else "Export it too.")
        for tag in missing[:_MISSING_SHOWN]
    ]
    return warnings + ([f"Nor are {listing(missing[_MISSING_SHOWN:])}."] if len(missing) > _MISSING_SHOWN else [])


def _likely_name(tag: str, names: set[str]) -> str | None:
    """Grafana and Ignition put a path before a tag's name."""
    longer = (name for name in sorted(names) if re.search(rf"(?<![^\W_]){re.escape(tag)}\b", name, re.IGNORECASE))
    return nearest(tag, names) or next(longer, None)
