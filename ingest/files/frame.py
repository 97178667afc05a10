"""Reading a pandas DataFrame with a row for each time and a column for each tag."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ingest.files.clock import Clock
from ingest.files.columns import folded, is_time_heading, match_tags, split_heading
from ingest.files.numbers import decimal_evidence, parse_numbers
from ingest.files.options import ReadOptions
from ingest.files.times import NO_TIME, Stamps, looks_like_time, parse_times, proven_date_order
from ingest.readings import Readings, ReadReport
from physics.arrays import Flags, Floats
from physics.errors import InputError

_NAME = "The DataFrame"


class FrameTable:
    """Times come from the index or from a column. NaN is no reading."""

    def __init__(self, frame: pd.DataFrame, options: ReadOptions) -> None:
        if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
            raise InputError(f"{_NAME}: has a MultiIndex. Give it a row for each time and a column for each tag.")
        self._frame, self._options = frame, options
        headings = [str(column) for column in frame.columns]
        self._columns = match_tags(_NAME, headings, [split_heading(each)[1] for each in headings], options.tags)
        self.report = ReadReport(_NAME, "row", columns=headings, tags=list(self._columns))

    def readings(self) -> Iterator[Readings]:
        rows = np.arange(len(self._frame))
        stamps = self._stamps(self._time_values())
        self.report.reject("the row has no readable time", rows[stamps.times == NO_TIME])
        times = Clock(self._options.timezone, self.report).to_utc(stamps, rows)
        self.report.rows = int(np.count_nonzero(times != NO_TIME))
        for tag, column in self._columns.items():
            values, is_filled = self._numbers(self._frame.iloc[:, column])
            kept = is_filled & (times != NO_TIME)
            self.report.reject(f"{tag} holds text", rows[kept & np.isnan(values)])
            yield Readings(tag, times[kept], values[kept], rows[kept])

    def _time_values(self) -> "pd.Index[Any]":
        frame, named = self._frame, self._options.time_column
        others = [at for at in range(frame.shape[1]) if at not in self._columns.values()]
        candidates = [frame.index, *(pd.Index(frame.iloc[:, at]) for at in others)]
        chosen = [each for each in candidates if named and folded(str(each.name)) == folded(named)]
        for values in chosen or candidates:
            is_named = bool(chosen) or is_time_heading(str(values.name))
            if isinstance(values, pd.DatetimeIndex) or looks_like_time(_text(values[:100]), or_number=is_named).any():
                return values
        raise InputError(f"{_NAME}: has no times. Give it a DatetimeIndex, or a column of times.")

    def _stamps(self, values: "pd.Index[Any]") -> Stamps:
        if not isinstance(values, pd.DatetimeIndex):
            cells = _text(values)
            return parse_times(cells, lambda: self._options.date_order or proven_date_order([cells], _NAME))
        naive = values.tz_convert(None) if values.tz else values
        return Stamps(naive.to_numpy("datetime64[us]").view(np.int64), np.full(len(values), values.tz is not None))

    def _numbers(self, column: "pd.Series[Any]") -> tuple[Floats, Flags]:
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(np.float64, na_value=np.nan)
            return values, ~np.isnan(values)
        cells = _text(pd.Index(column))
        return parse_numbers(cells, self._options.decimal_mark or decimal_evidence([cells]) or ".")


def _text(values: "pd.Index[Any]") -> Any:
    return pa.array(np.where(pd.isna(values.to_numpy()), "", values.to_numpy().astype(str)), pa.string())
