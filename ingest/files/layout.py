"""Finding the table in a text file: its separator, its headings and its time column."""

import csv
import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa

from ingest.files.cells import trimmed_text
from ingest.files.columns import folded, is_time_heading, split_heading, tag_columns, written_unit
from ingest.files.options import ReadOptions
from ingest.files.text import LONGEST_LINE, detect_encoding, text_blocks
from ingest.files.times import looks_like_time
from physics.errors import InputError, suggestion
from physics.units.parsing import Unit

MOST_COLUMNS = 20_000
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# What a spreadsheet adds to a date whose time of day stands in another column.
MIDNIGHT = r"[ T](?:0?0:00(?::00)?|12:00(?::00)? ?AM)$"
_LINES_SEARCHED = 100
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    encoding: str
    separator: str
    headings: list[str]
    units: list[Unit | None]
    # One column, or a date column and a time-of-day column.
    time_columns: tuple[int, ...]
    # How many lines come before the first row of readings.
    lines_before: int


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells. A quote that is never closed ends with the line, so it cannot swallow the rows below."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def find_layout(path: Path, options: ReadOptions) -> Layout:
    encoding = detect_encoding(path, options.tags)
    blocks = text_blocks(path, encoding, LONGEST_LINE)
    lines = next(blocks, "").split("\n")[:_LINES_SEARCHED]
    blocks.close()
    if not any(map(trimmed_text, lines)):
        raise InputError(f"{path}: is empty. Export it again.")
    if max(line.count(separator) for line in lines for separator in SEPARATORS) >= MOST_COLUMNS:
        raise InputError(f"{path}: has more than {MOST_COLUMNS:,} columns. Export fewer tags to each file.")
    found = [layout for each in SEPARATORS if (layout := _layout(path, lines, encoding, each, options))]
    if not found:
        raise InputError(
            f"{path}: has no table of readings in its first {_LINES_SEARCHED} lines. It needs a row of tag names, and "
            "under it rows with a time, such as 2024-03-05 14:30, and commas, semicolons or tabs between cells. "
            "A zone must be written as Z or -05:00, not as EST."
        )
    # A decimal comma splits rows too, but never the headings.
    return max(found, key=lambda layout: (len(tag_columns(layout.headings, options.tags)), len(layout.headings)))


def _layout(path: Path, lines: list[str], encoding: str, separator: str, options: ReadOptions) -> Layout | None:
    rows = [[trimmed_text(cell) for cell in split_line(line, separator)] for line in lines]
    header = _header_row(rows, options)
    if header is None:
        return None
    headings = rows[header]
    for number, row in enumerate(rows[header + 1 :], start=header + 1):
        if time_columns := _time_columns(path, headings, row, options):
            units = _units(headings, rows[header + 1 : number])
            return Layout(encoding, separator, headings, units, time_columns, number)
    return None


def _header_row(rows: list[list[str]], options: ReadOptions) -> int | None:
    """The row that names most tags; without tags, the first row of text that is as wide as any."""

    def merit(number: int) -> tuple[int, int, int]:
        row = rows[number]
        words = sum(any(map(str.isalpha, cell)) for cell in row)
        return len(tag_columns(row, options.tags)), words + (row[0] == "") * bool(words), -number

    candidates = [number for number, row in enumerate(rows) if len(row) > 1 and any(row) and not _is_readings(row)]
    return max(candidates, key=merit, default=None)


def _is_readings(row: list[str]) -> bool:
    worded = [cell for cell in row if not _PLAIN_NUMBER.fullmatch(cell)]
    return bool(looks_like_time(pa.array(worded, pa.string()), or_number=False).any()) or not any(worded)


def _time_columns(path: Path, headings: list[str], row: list[str], options: ReadOptions) -> tuple[int, ...]:
    cells = pa.array(row[: len(headings)], pa.string())
    is_written, is_counted = looks_like_time(cells, or_number=False), looks_like_time(cells, or_number=True)
    tags = {column for found in tag_columns(headings, options.tags).values() for column in found}
    counted = [
        column
        for column in np.flatnonzero(is_counted).tolist()
        if column not in tags and (column == 0 or is_time_heading(headings[column]) or options.time_column)
    ]
    columns = np.flatnonzero(is_written).tolist() or counted
    if columns and options.time_column:
        columns = [_named_column(path, headings, options.time_column)]
    if len({row[column] for column in columns if column < len(row)}) > 1:
        names = " and ".join(f'"{headings[column]}"' for column in columns[:3])
        raise InputError(
            f"{path}: has more than one time column ({names}). If one of them holds for the whole row, name it "
            'in the plant file: time_column = "NAME". Otherwise export each tag, with its times, to a file of its own.'
        )
    if not columns:
        return ()
    clocks = [column for column, cell in enumerate(row[: len(headings)]) if _TIME_OF_DAY.fullmatch(cell)]
    is_date_alone = (
        columns[0] < len(row) and ":" not in re.sub(MIDNIGHT, "", row[columns[0]]) and is_written[columns[0]]
    )
    return (columns[0], clocks[0]) if is_date_alone and clocks else (columns[0],)


def _named_column(path: Path, headings: list[str], name: str) -> int:
    names = [folded(heading) for heading in headings]
    if folded(name) not in names:
        advice = suggestion(name, headings, "Correct time_column in the plant file.")
        raise InputError(f'{path}: has no column "{name}", which the plant file names as time_column. {advice}')
    return names.index(folded(name))


def _units(headings: list[str], rows_below: list[list[str]]) -> list[Unit | None]:
    """From each heading's brackets, or else from the row under the headings that holds most units."""
    candidates = [[written_unit(cell) for cell in row[: len(headings)]] for row in rows_below]
    unit_row = max(candidates, key=lambda units: sum(map(bool, units)), default=[])
    return [split_heading(heading)[1] or unit for heading, unit in zip_longest(headings, unit_row)]
