"""Finding a table among the first rows of a sheet, which may also hold titles, units and remarks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ingest.files.columns import is_tag_heading, is_time_heading, is_unit_heading, is_value_heading
from ingest.files.layout import Layout, find_layout
from ingest.files.options import ReadOptions
from ingest.files.stated_dates import dates_in, stated_date
from ingest.files.time_parts import part_named
from ingest.files.times import looks_like_clock, looks_like_time

_DATALINK_COUNT = "number of values"
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*")
# Seconds or finer since 1970, or Excel's days.
_COUNTED_TIME = re.compile(r"\d{10,19}(?:[.,]\d+)?|[3-5]\d{4}(?:[.,]\d+)?")
_NUMBER, _PACKED_DATE = re.compile(r"(?!\d+\.\d\d?\.)[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?"), re.compile(r"\d{5}|\d{8,19}")
# The columns, and the rows, among which a clock time and its heading are looked for.
_TIMES_WITHIN, _HEADINGS_WITHIN = 8, 20
_ANY_DAY = "2000-01-01"


class Found(NamedTuple):
    layout: Layout
    # How many rows come before the first row of readings.
    rows_before: int


def find_table(
    source: str, rows: list[list[str]], options: ReadOptions, titles: Sequence[str], *, is_first: bool = True
) -> Found | None:
    """A table that is not the first of its sheet may go on under the date of the rows above."""
    is_data, clocks = _rows_of_readings(rows, options)
    header = _header_row(rows, is_data, options)
    if header is None:
        # A long table can do without headings, since its rows name their tags.
        first = next(
            (number for number, row in enumerate(rows) if is_data[number] and options.names.columns(row)), None
        )
        layout = None if first is None else find_layout(source, [[""] * len(rows[first])], rows[first:], options)
        return Found(layout, first or 0) if layout else None
    first = next((number for number in range(header + 1, len(rows)) if is_data[number] and any(rows[number])), None)
    if first is None:
        return None
    words = [*titles, *(part.strip() for row in rows[:header] for cell in row for part in cell.rsplit(":", 1))]
    data = [row for row, flag in zip(rows[first:], is_data[first:], strict=True) if flag and any(row)]
    unit_rows = [row for row in rows[:header] if row and is_unit_heading(row[0])]
    above = [_padded(rows[header], data[0]), *rows[header + 1 : first], *unit_rows]
    if first not in clocks:
        layout = find_layout(source, above, data, options, words)
        return Found(layout, first) if layout else None
    has_date = is_first or dates_in(" ".join(row) for row in rows[:first])
    day, column = stated_date(source, rows[:first], titles) if has_date else "", clocks[first]
    data = [[f"{day or _ANY_DAY} {cell}" if at == column else cell for at, cell in enumerate(row)] for row in data]
    layout = find_layout(source, above, data, options, words)
    return Found(replace(layout, day=day), first) if layout else None


def _rows_of_readings(rows: list[list[str]], options: ReadOptions) -> tuple[list[bool], dict[int, int]]:
    """Which rows they are; and for each that has a clock time but no date, the column of that."""
    starts = [row[:_TIMES_WITHIN] for row in rows]
    cells = pa.array([cell for row in starts for cell in row], pa.string())
    edges = np.cumsum([len(row) for row in starts])[:-1]
    is_clock = np.split(looks_like_clock(cells), edges)
    is_dated = [own.any() for own in np.split(looks_like_time(cells, or_number=False), edges)]
    is_data, has_number = [_is_readings(row, options) for row in rows], [any(map(_NUMBER.fullmatch, it)) for it in rows]
    clocks = {
        at: int(own.argmax()) for at, own in enumerate(is_clock) if own.any() and has_number[at] and not is_dated[at]
    }
    if not clocks:
        return is_data, {}
    # A row with a date and no number starts a day; but with words beside the date, it is a title.
    is_title = [is_dated[at] and not has_number[at] and sum(map(bool, row)) > 1 for at, row in enumerate(rows)]
    is_data = [(flag or at in clocks) and not is_title[at] for at, flag in enumerate(is_data)]
    return is_data, {at: column for at, column in clocks.items() if not _has_packed_date(rows[at], rows[:at])}


def _has_packed_date(row: list[str], above: list[list[str]]) -> bool:
    """Excel's days, yyyymmdd or the like under a heading of times, or a year under its own."""
    return any(
        (is_time_heading(heading) and _PACKED_DATE.fullmatch(cell))
        or (part_named(heading) == "year" and cell.isdecimal())
        for other in above[:_HEADINGS_WITHIN]
        for heading, cell in zip(other[:_TIMES_WITHIN], row, strict=False)
    )


def _padded(headings: list[str], row: list[str]) -> list[str]:
    """Headings may lack a cell: the last, under a name that stands over its times; or the first, as R writes them."""
    if len(row) != len(headings) + 1 or not row[-1]:
        return headings
    if not headings[1]:
        return [*headings, ""]
    is_timed = looks_like_time(pa.array(row[:1]), or_number=False)[0]
    return ["", *headings] if is_timed and headings[0] and not any(map(is_time_heading, headings)) else headings


def _header_row(rows: list[list[str]], is_data: list[bool], options: ReadOptions) -> int | None:
    """The row that heads a long table, or else names most tags; without tags, the first that is as wordy as any."""

    def merit(number: int) -> tuple[bool, int, bool, int, int]:
        row = rows[number]
        is_timed, has_value = any(map(is_time_heading, row)), any(map(is_value_heading, row))
        is_long = is_timed and has_value and any(map(is_tag_heading, row))
        words = sum(any(map(str.isalpha, cell)) for cell in row)
        tags = len(options.names.columns(row))
        return is_long, tags, is_timed and words > 1, words + (row[0] == "") * bool(words), -number

    def starts_a_table(number: int) -> bool:
        is_long, tags, is_timed, *_ = merit(number)
        return (is_long or (tags > 0 and is_timed)) and any(
            is_data[at] and any(rows[at]) for at in range(number, number + 3) if at < len(rows)
        )

    candidates = [number for number, row in enumerate(rows) if len(row) > 1 and any(row) and not is_data[number]]
    best = max(candidates, key=merit, default=None)
    if best is None:
        return None
    # Of several tables, one under another, the first is wanted.
    best = next((number for number in candidates if number < best and starts_a_table(number)), best)
    # "Tag:, T_OUT" above "Time, Value" is a title, and not the heading of the second column.
    below = next((number for number in candidates if number > best and any(map(is_value_heading, rows[number]))), None)
    is_title = (
        below is not None and merit(best)[1] == 1 and is_tag_heading(rows[best][0]) and not any(is_data[best:below])
    )
    return below if is_title else best


def _is_readings(row: list[str], options: ReadOptions) -> bool:
    if row and row[0].lower().startswith(_DATALINK_COUNT):
        return False
    worded = [cell for cell in row if not _PLAIN_NUMBER.fullmatch(cell)]
    if any(_COUNTED_TIME.fullmatch(cell) and not options.names.find(cell) for cell in row):
        return True
    if not any(worded):
        return not options.names.columns(row)
    return bool(looks_like_time(pa.array(worded, pa.string()), or_number=False).any())
