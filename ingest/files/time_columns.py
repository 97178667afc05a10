"""Finding the columns of a table that hold times."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ingest.files.columns import folded, is_time_heading
from ingest.files.options import ReadOptions
from ingest.files.times import looks_like_time
from physics.errors import InputError, suggestion

# One column, or a date column and a time-of-day column, and perhaps one of AM and PM.
TimeColumns = tuple[int, ...]

# What a spreadsheet adds to a date whose time of day stands in another column.
MIDNIGHT = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,:]\d+)?)?( ?[ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?", re.IGNORECASE)
_DATE_ALONE = re.compile(r"\d{5}|\w{1,4}[-/.]\w{1,9}[-/.]\d{1,4}")
_ZONED = re.compile(r":\d\d(?:[.,]\d+)? ?(?:z|utc|[-+]\d\d:?\d\d)$", re.IGNORECASE)
# The bounds of the query, which InfluxDB repeats in every row.
_NOT_OF_THE_READING = ("_start", "_stop")
_ROWS_LOOKED_AT = 20


class Sample(NamedTuple):
    """The first rows of readings, each as wide as the headings."""

    headings: list[str]
    labels: list[str]
    rows: list[list[str]]

    def column(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]


def find_time_columns(source: str, sample: Sample, options: ReadOptions) -> list[TimeColumns]:
    """From left to right. A second one is either another tag's, or another time of the same row."""
    rows = sample.rows[:_ROWS_LOOKED_AT]
    if not rows or not sample.headings:
        return []
    cells, shape = pa.array([cell for row in rows for cell in row], pa.string()), (len(rows), len(sample.headings))
    filled = np.array(rows, dtype=object).reshape(shape) != ""

    def holding_times(*, or_number: bool) -> list[int]:
        is_time = looks_like_time(cells, or_number=or_number).reshape(shape)
        is_mostly = is_time.any(axis=0) & (2 * is_time.sum(axis=0) >= filled.sum(axis=0))
        # A column of remarks may hold a date here and there, and a short one of times may end in filler.
        return [
            each
            for each in np.flatnonzero(is_time.any(axis=0)).tolist()
            if (is_time[0, each] + is_mostly[each].astype(int) + _is_headed_as_time(sample, each)) >= 2
        ]

    written = [each for each in holding_times(or_number=False) if sample.labels[each] not in _NOT_OF_THE_READING]
    columns = written or [each for each in holding_times(or_number=True) if _may_count_time(sample, each, options)]
    if options.time_column and (columns or any(filled[0])) and (named := _named(source, sample, options, columns)):
        columns = named
    found = [_with_clock(sample, column, columns, column in written) for column in columns]
    # A column of dates beside one of whole stamps adds nothing.
    whole = [each for each in found if not (_is_date_alone(sample, each) and "date" in folded(sample.labels[each[0]]))]
    return whole or found


def _is_headed_as_time(sample: Sample, column: int) -> bool:
    """Or not headed, or headed with a name that is meant for the unheaded column after it."""
    label, following = sample.labels[column], [*sample.headings, "-"][column + 1]
    return column == 0 or not label or not following or is_time_heading(label)


def _is_date_alone(sample: Sample, times: TimeColumns) -> bool:
    return len(times) == 1 and all(
        _DATE_ALONE.fullmatch(re.sub(MIDNIGHT, "", cell)) for cell in sample.column(times[0])
    )


def require_time_of_day(source: str, sample: Sample, times: TimeColumns, tag_columns: tuple[int, ...]) -> None:
    """Or each day's readings would all fall on its midnight."""
    keys = [tuple(row[column] for column in (*times, *tag_columns)) for row in sample.rows]
    if (
        _is_date_alone(sample, times)
        and len(set(keys)) <= len(keys) // 2
        and len(set(map(tuple, sample.rows))) > len(set(keys)) + 2
    ):
        raise InputError(
            f"{source}: has many rows for each date, but no time of day that can be read. Give it one column of "
            "whole times, such as 2024-03-05 14:30, or a column of dates and one of times such as 14:30."
        )


def _may_count_time(sample: Sample, column: int, options: ReadOptions) -> bool:
    """Numbers are times only where the headings say so."""
    headings, label = [*sample.headings, "-"], sample.labels[column]
    if options.names.find(headings[column]):
        return not headings[column + 1]
    is_named = bool(options.time_column) and folded(label) == folded(options.time_column or "")
    return column == 0 or is_named or is_time_heading(label) or (not label and bool(headings[column + 1]))


def _named(source: str, sample: Sample, options: ReadOptions, found: list[int]) -> list[int]:
    name = options.time_column or ""
    named = [column for column, label in enumerate(sample.labels) if folded(label) == folded(name)]
    if found and not named:
        advice = suggestion(name, sample.labels, "Correct time_column in the plant file.")
        raise InputError(f'{source}: has no column "{name}", which the plant file names as time_column. {advice}')
    return named if found else []


def _with_clock(sample: Sample, column: int, others: list[int], is_written: bool) -> TimeColumns:
    row = next((row for row in sample.rows if row[column]), sample.rows[0])
    clocks = [each for each, cell in enumerate(row) if _TIME_OF_DAY.fullmatch(cell) and each not in others]
    is_date_alone = is_written and ":" not in re.sub(MIDNIGHT, "", row[column])
    if not (is_date_alone and clocks):
        return (column,)
    clock = min(clocks, key=lambda each: (abs(each - column), each < column))
    return (column, clock, clock + 1) if [*row, ""][clock + 1].lower() in ("am", "pm") else (column, clock)


def one_for_the_row(source: str, sample: Sample, candidates: list[TimeColumns]) -> TimeColumns:
    """Of several times in one row: any if they agree, and else the only one that carries its zone."""
    cells = [tuple(sample.rows[0][column] for column in each) for each in candidates]
    zoned = [each for each, own in zip(candidates, cells, strict=True) if _ZONED.search(own[-1])]
    if len(set(cells)) > 1 and len(zoned) != 1:
        names = " and ".join(f'"{sample.labels[each[0]]}"' for each in candidates[:3])
        raise InputError(
            f"{source}: has more than one time column ({names}). Name the one that holds for the whole row in the "
            'plant file: time_column = "NAME".'
        )
    return (zoned or candidates)[0]
