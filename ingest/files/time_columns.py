"""Finding the columns of a table that hold times."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ingest.files.cells import Cells, matches
from ingest.files.columns import folded, is_time_heading
from ingest.files.counted_times import unit_of_time, why_no_time
from ingest.files.options import ReadOptions
from ingest.files.time_parts import MIDNIGHT, holds_part, packed_digits, part_named
from ingest.files.times import looks_like_clock, looks_like_time
from physics.errors import InputError, suggestion

# One column; or a date, or a year, a month and a day, and then a time of day, perhaps with a column of AM and PM, or
# an hour, a minute and a second.
TimeColumns = tuple[int, ...]

_DOTTED_CLOCK = re.compile(r"(?:[01]?\d|2[0-4])\.[0-5]\d(\.[0-5]\d)?")
_DATE_ALONE = re.compile(r"\d{5}|\d{8}|\w{1,4}[-/.年년] ?\w{1,9}[-/.月월] ?\d{1,4}[.日일]?")
_OF_DATES = re.compile(r"date|datum|fecha|day|päivä|pvm|dato|data|日期|дата")
_ZONED = re.compile(r":\d\d(?:[.,]\d+)? ?(?:z|utc|[-+]\d\d:?\d\d)$", re.IGNORECASE)
# The bounds of the query, which InfluxDB repeats in every row.
_NOT_OF_THE_READING = ("_start", "_stop")
_ROWS_LOOKED_AT, _PARTS_WITHIN = 20, 200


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
    dotted = _dotted_clocks(sample, written)
    written = [each for each in written if each not in dotted]
    if not written and (calendar := _parts(sample, ("year", "month", "day"), options))[2:]:
        return [_with_clock(sample, calendar, _clocks(sample, cells, calendar), options)]
    columns = written or [each for each in holding_times(or_number=True) if _may_count_time(sample, each, options)]
    if options.time_column and (columns or any(filled[0])) and (named := _named(source, sample, options, columns)):
        columns = named
    clocks = [*_clocks(sample, cells, columns), *dotted]
    found = [_with_clock(sample, (it,), clocks, options) if _lacks_clock(sample, it) else (it,) for it in columns]
    if not written:
        found = _real_times(source, sample, found, options)
    # A column of dates beside one of whole stamps adds nothing.
    whole = [each for each in found if not (_is_date_alone(sample, each) and "date" in folded(sample.labels[each[0]]))]
    return whole or found


def _real_times(source: str, sample: Sample, found: list[TimeColumns], options: ReadOptions) -> list[TimeColumns]:
    """Those of these columns of numbers that are stamps. Raises InputError if they all count something else."""
    labels = sample.labels
    elapsed = [(at,) for at, label in enumerate(labels[:2]) if unit_of_time(label) and not options.names.find(label)]
    problems = {
        times: None
        if times[1:]
        else why_no_time(labels[times[0]], sample.column(times[0]), is_named=bool(options.time_column))
        for times in found or elapsed
    }
    if problems and all(problems.values()):
        raise InputError(f"{source}: {next(iter(problems.values()))}")
    return [times for times in found if not problems[times]]


def _is_headed_as_time(sample: Sample, column: int) -> bool:
    """Or not headed, or headed with a name that is meant for the unheaded column after it."""
    label, following = sample.labels[column], _following(sample, column)
    return column == 0 or not label or not following or is_time_heading(label)


def _following(sample: Sample, column: int) -> str:
    return sample.headings[column + 1] if column + 1 < len(sample.headings) else "-"


def _is_date_alone(sample: Sample, times: TimeColumns) -> bool:
    if part_named(sample.labels[times[0]]) == "year":
        return len(times) == 3
    return len(times) == 1 and all(
        _DATE_ALONE.fullmatch(re.sub(MIDNIGHT, "", cell)) for cell in sample.column(times[0])
    )


def require_time_of_day(source: str, sample: Sample, times: TimeColumns, tag_columns: tuple[int, ...]) -> None:
    """Or each day's readings would all fall on its midnight."""
    keys = [tuple(row[column] for column in (*times, *tag_columns)) for row in sample.rows]
    if (
        _is_date_alone(sample, times)
        and len(set(keys)) <= len(keys) // 2
        and len(set(map(tuple, sample.rows))) > len(set(keys))
    ):
        raise InputError(
            f"{source}: has many rows for each date, but no time of day that can be read. Give it one column of "
            "whole times, such as 2024-03-05 14:30, or a column of dates and one of times such as 14:30, or one "
            'that is headed "Hour".'
        )


def _may_count_time(sample: Sample, column: int, options: ReadOptions) -> bool:
    """Numbers are times only where the headings say so."""
    following, label = _following(sample, column), sample.labels[column]
    if options.names.find(sample.headings[column]):
        return not following
    is_named = bool(options.time_column) and folded(label) == folded(options.time_column or "")
    return column == 0 or is_named or is_time_heading(label) or (not label and bool(following))


def _named(source: str, sample: Sample, options: ReadOptions, found: list[int]) -> list[int]:
    name = options.time_column or ""
    named = [column for column, label in enumerate(sample.labels) if folded(label) == folded(name)]
    if found and not named:
        advice = suggestion(name, sample.labels, "Correct time_column in the plant file.")
        raise InputError(f'{source}: has no column "{name}", which the plant file names as time_column. {advice}')
    return named if found else []


def _lacks_clock(sample: Sample, column: int) -> bool:
    date = re.sub(MIDNIGHT, "", next(filter(None, sample.column(column)), ""))
    return bool(_DATE_ALONE.fullmatch(date)) or not (":" in date or re.fullmatch(r"[\d.,]*", date))


def _clocks(sample: Sample, cells: Cells, dates: Sequence[int]) -> list[int]:
    """The columns whose first filled cell, among ``cells`` row by row, is a time of day."""
    shape = -1, len(sample.headings)
    is_clock, is_filled = looks_like_clock(cells, or_zoned=True).reshape(shape), ~matches(cells, "").reshape(shape)
    return sorted(set(np.flatnonzero(is_clock[is_filled.argmax(axis=0), np.arange(shape[1])]).tolist()) - set(dates))


def _dotted_clocks(sample: Sample, written: list[int]) -> list[int]:
    """11.58.00 could be a date, and 11.58 a value. They are clock times only beside a date that has none."""
    dates = [column for column in written[:2] if _lacks_clock(sample, column)]
    for column in (at + side for at in dates for side in (1, -1) if 0 <= at + side < len(sample.labels)):
        label, found = sample.labels[column], [_DOTTED_CLOCK.fullmatch(it) for it in sample.column(column) if it]
        is_headed = is_time_heading(label) or part_named(label) == "hour"
        if found and all(it and (it[1] or is_headed) for it in found) and not _OF_DATES.search(folded(label)):
            return [column]
    return []


def _parts(sample: Sample, wanted: Sequence[str], options: ReadOptions) -> TimeColumns:
    """The column of each of these parts of a time, as far as there is one."""
    found: list[int] = []
    for part in wanted:
        headed = (
            at
            for at, it in enumerate(sample.labels[:_PARTS_WITHIN])
            if part_named(it) == part and not options.names.find(it)
        )
        if (column := next((at for at in headed if holds_part(part, sample.column(at))), None)) is None:
            break
        found.append(column)
    return tuple(found)


def _with_clock(sample: Sample, date: TimeColumns, clocks: list[int], options: ReadOptions) -> TimeColumns:
    if clocks:
        clock = min(clocks, key=lambda each: (abs(each - date[-1]), each < date[-1]))
        half = next(filter(None, sample.column(clock + 1)), "") if clock + 1 < len(sample.labels) else ""
        return (*date, clock, clock + 1) if half.lower() in ("am", "pm") else (*date, clock)
    if (beside := date[-1] + 1) < len(sample.labels) and _holds_bare_clock(sample, date, beside, options):
        return (*date, beside)
    return (*date, *_parts(sample, ("hour", "minute", "second"), options))


def _holds_bare_clock(sample: Sample, date: TimeColumns, column: int, options: ReadOptions) -> bool:
    """Such as 1430; or, under a heading that does not say so, hours that end with their day."""
    label, cells = sample.labels[column], sample.column(column)
    is_hour = part_named(label) == "hour"
    if options.names.find(label) or not (
        is_hour or "hhmm" in folded(label) or (is_time_heading(label) and not unit_of_time(label))
    ):
        return False
    turns = {
        cell
        for (cell, day), (_, next_day) in pairwise(zip(cells, sample.column(date[-1]), strict=True))
        if day != next_day
    }
    return bool(packed_digits(cells) or (not is_hour and turns and turns <= {"23", "24"} and holds_part("hour", cells)))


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
