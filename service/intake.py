"""Taking files and data frames into a history, and saying what was found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from ingest.files.frame import FrameTable
from ingest.files.table import TextTable
from ingest.history import TemporaryHistory
from ingest.quality import screen
from ingest.readings import MICROSECONDS, ReadReport
from physics.errors import InputError, listing, nearest
from physics.units.constants import YEAR
from service.plant.plant import Plant

Data = str | PathLike[str] | pd.DataFrame

# A few stamps that lie over a year from all the others come from a wrong clock, and would be charged as a vast gap.
_MOST_STRAYS, _LEAST_OTHERS = 3, 10
_REJECTS_SHOWN, _MISSING_SHOWN = 5, 10


@dataclass(frozen=True)
class Intake:
    history: TemporaryHistory
    reports: list[ReadReport]
    # Each tag's first and last good reading, in microseconds since 1970. A tag with none is left out.
    spans: dict[str, tuple[int, int]]
    warnings: list[str]

    @cached_property
    def start(self) -> int:
        return min(first for first, _ in self.spans.values())

    @cached_property
    def end(self) -> int:
        return max(last for _, last in self.spans.values())


@contextmanager
def take_in(plant: Plant, sources: Iterable[Data]) -> Iterator[Intake]:
    """Reads every source. Raises InputError if they leave nothing to assess."""
    rules, options, reports = plant.tag_rules(), plant.read_options(), []
    problems: list[str] = []
    with TemporaryHistory() as history:
        for source in sources:
            try:
                table = (
                    FrameTable(source, options)
                    if isinstance(source, pd.DataFrame)
                    else TextTable(Path(source), options)
                )
                for readings in table.readings():
                    history.add(screen(readings, rules[readings.tag], table.report))
                reports.append(table.report)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        missing = _check_tags(plant, reports)
        spans, strays = _spans(history, {tag: rule.max_gap for tag, rule in rules.items()})
        rejects = [f"{report.name}: {line}" for report in reports for line in _most_frequent(report.reject_lines())]
        if not spans:
            raise InputError("There is no good reading of any declared tag. Check the tags' units.", *rejects)
        yield Intake(history, reports, spans, [*missing, *rejects, *strays])


def _most_frequent(lines: list[str]) -> list[str]:
    more = [f"{len(lines) - _REJECTS_SHOWN} more kinds of reject; `boilerlife check` lists them."]
    return lines[:_REJECTS_SHOWN] + more if len(lines) > _REJECTS_SHOWN + 1 else lines


def _check_tags(plant: Plant, reports: list[ReadReport]) -> list[str]:
    """Warnings for tags that no source has; an error if no component has all that it needs."""
    if not reports:
        raise InputError("No data was given. Name at least one file of readings.")
    found = {tag for report in reports for tag in report.tags}
    if not found:
        raise InputError(
            f"{reports[0].name}: none of its columns ({listing(filter(None, reports[0].columns))}) is a tag of the "
            f"plant file ({listing(plant.tags)}). The data needs a row for each time and a column for each tag."
        )
    others = {column for report in reports for column in report.columns} - found
    missing = [tag for tag in plant.tags_in_use() if tag not in found]
    warnings = [
        f'Tag "{tag}" is in none of the data. '
        + (f'Did you mean the column "{match}"?' if (match := nearest(tag, others)) else "Export it too.")
        for tag in missing[:_MISSING_SHOWN]
    ]
    if len(missing) > _MISSING_SHOWN:
        warnings.append(f"Nor are {listing(missing[_MISSING_SHOWN:])}.")
    if plant.components and not any(each.can_run_on(found) for each in plant.components):
        raise InputError(*warnings)
    return warnings + [
        f"{report.name}: has no declared tag, and was not used." for report in reports if not report.tags
    ]


def _spans(history: TemporaryHistory, max_gaps: dict[str, float]) -> tuple[dict[str, tuple[int, int]], list[str]]:
    spans, strays = {}, set()
    for tag, max_gap in max_gaps.items():
        ends = [history.outermost_good(tag, _MOST_STRAYS + _LEAST_OTHERS, last=last) for last in (False, True)]
        if ends[0]:
            first, last = (_count_strays(times, max(YEAR, max_gap) * MICROSECONDS) for times in ends)
            spans[tag] = ends[0][first], ends[1][last]
            strays |= {*ends[0][:first], *ends[1][:last]}
    dates = listing(dict.fromkeys(f"{pd.Timestamp(time, unit='us'):%Y-%m-%d}" for time in sorted(strays)))
    return spans, [f"Readings dated {dates} lie over a year from all others and were left out."] if strays else []


def _count_strays(times: list[int], distance: float) -> int:
    """How many of the outermost ``times`` are strays."""
    jumps = [count for count in range(1, len(times)) if abs(times[count] - times[count - 1]) > distance]
    return max(jumps) if jumps and max(jumps) <= len(times) - _LEAST_OTHERS else 0
