"""From files and data frames into a history."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from ingest.batches import FUTURE_REASON
from ingest.files.opening import Data, NamedFile, open_sheets
from ingest.files.options import ReadOptions
from ingest.files.table import Table
from ingest.history import TemporaryHistory
from ingest.quality import TagRule, report_quality
from ingest.readings import Readings, ReadReport
from physics.errors import InputError


@dataclass(frozen=True)
class Loader:
    options: ReadOptions
    rules: Mapping[str, TagRule]
    # Readings after this time are left out. In microseconds since 1970.
    latest: int | None = None
    # Is told what is being read, and how much of it has been.
    progress: Callable[[str, float], None] = lambda name, share: None

    def load(self, source: Data, history: TemporaryHistory) -> list[ReadReport]:
        """A report for each of its sheets. Raises InputError if it cannot be read."""
        reports = []
        try:
            for sheet in open_sheets(source, self.options):
                table = Table(sheet, self.options)
                self.add(table.readings(partial(self.progress, sheet.name)), history, table.report)
                reports.append(table.report)
        except InputError as error:
            if not isinstance(source, NamedFile):
                raise
            raise InputError(*(each.replace(str(source.path), source.name) for each in error.problems)) from error
        return reports

    def add(self, found: Iterable[Readings], history: TemporaryHistory, report: ReadReport) -> None:
        for readings in found:
            if self.latest is not None and (is_ahead := readings.times > self.latest).any():
                tag, times, values, lines = readings
                report.reject(FUTURE_REASON, lines[is_ahead])
                readings = Readings(tag, times[~is_ahead], values[~is_ahead], lines[~is_ahead])
            report.note_times(readings.times)
            report_quality(readings, self.rules[readings.tag], report)
            history.add(readings)
