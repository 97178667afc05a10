"""From files and data frames into a history."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from ingest.batches import FUTURE_REASON
from ingest.files.frame import FrameTable
from ingest.files.options import ReadOptions
from ingest.files.table import TextTable
from ingest.history import TemporaryHistory
from ingest.quality import TagRule, report_quality
from ingest.readings import Readings, ReadReport

Data = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Loader:
    options: ReadOptions
    rules: Mapping[str, TagRule]
    # Readings after this time are left out. In microseconds since 1970.
    latest: int | None = None

    def load(self, source: Data, history: TemporaryHistory) -> ReadReport:
        """Raises InputError if the source cannot be read."""
        table: FrameTable | TextTable
        if isinstance(source, pd.DataFrame):
            table = FrameTable(source, self.options)
        else:
            table = TextTable(Path(source), self.options)
        for readings in table.readings():
            if self.latest is not None and (is_ahead := readings.times > self.latest).any():
                tag, times, values, lines = readings
                table.report.reject(FUTURE_REASON, lines[is_ahead])
                readings = Readings(tag, times[~is_ahead], values[~is_ahead], lines[~is_ahead])
            report_quality(readings, self.rules[readings.tag], table.report)
            history.add(readings)
        return table.report
