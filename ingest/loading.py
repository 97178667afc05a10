"""From files and data frames into a history."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ingest.batches import FUTURE_REASON
from ingest.dropouts import AVERAGED
from ingest.files.opening import Data, NamedFile, open_sheets
from ingest.files.options import ReadOptions
from ingest.files.table import Table
from ingest.history import TemporaryHistory
from ingest.quality import TagRule, report_quality
from ingest.readings import Readings, ReadReport
from ingest.screened import ScreenedHistory
from physics.arrays import Flags
from physics.errors import InputError, listing

# Is told what is being done, and the share of that which is done, from 0 to 1.
Progress = Callable[[str, float], None]


def no_progress(doing: str, share: float) -> None:
    """For when nobody watches."""


@dataclass(frozen=True)
class Loader:
    options: ReadOptions
    rules: Mapping[str, TagRule]
    # Readings after this time are left out. In microseconds since 1970.
    latest: int | None = None
    progress: Progress = no_progress
    # Which readings are wanted, if not all.
    keeps: Callable[[Readings], Flags] | None = None

    def load(self, source: Data, history: TemporaryHistory) -> list[ReadReport]:
        """A report for each of its sheets. Raises InputError if it cannot be read."""
        reports: list[ReadReport] = []
        try:
            for sheet in open_sheets(source, self.options):
                table = Table(sheet, self.options)
                self.add(table.readings(partial(self.progress, f"Reading {sheet.name}")), history, table.report)
                _note_overlap(table.report, reports)
                reports.append(table.report)
        except InputError as error:
            if not isinstance(source, NamedFile):
                raise
            raise InputError(*(each.replace(str(source.path), source.name) for each in error.problems)) from error
        return reports

    def add(self, found: Iterable[Readings], history: TemporaryHistory, report: ReadReport) -> None:
        for readings in found:
            if self.latest is not None and (is_ahead := readings.times > self.latest).any():
                report.reject(FUTURE_REASON, readings.lines[is_ahead])
                report.note_misdated(readings.times[is_ahead])
                readings = readings.where(~is_ahead)
            report.note(readings)
            readings = readings.where(self.keeps(readings)) if self.keeps else readings
            if history.is_cut_off(readings):
                report.reject("the last line has no line end, and its last number looks cut off", readings.lines[-1:])
                readings = readings.where(readings.lines != readings.open_line)
            report_quality(readings, self.rules[readings.tag], report)
            history.add(readings)

    def report_dropouts(self, history: TemporaryHistory, reports: Iterable[ReadReport]) -> None:
        """Once every source is in, since one tag's readings are judged by another's."""
        screened = ScreenedHistory(history, self.rules)
        for report in reports:
            for tag, suspects in report.suspects.items():
                first, last = suspects.span
                for reason, times in screened.walk_dropouts(tag, first - AVERAGED, last + AVERAGED):
                    lines = [suspects.lines[time] for time in np.intersect1d(times, [*suspects.lines]).tolist()]
                    report.reject(f"{tag} {reason}", np.array(lines, np.int64), len(times))


def _note_overlap(report: ReadReport, earlier: list[ReadReport]) -> None:
    """A sheet of daily maxima would quietly replace the readings of each midnight."""
    for other in earlier:
        shared = [tag for tag in report.tags if tag in other.tags]
        if (
            shared
            and report.span
            and other.span
            and max(report.span[0], other.span[0]) < min(report.span[1], other.span[1])
        ):
            report.caution = (
                f"It has {listing(shared)} for times that {other.name} has too, and replaces those readings."
            )
