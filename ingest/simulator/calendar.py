"""A real unit's load history, as the calendar for a simulated one."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ingest.files.cells import trimmed_text
from ingest.files.columns import folded
from ingest.files.layout import Layout
from ingest.files.numbers import decimal_evidence, parse_numbers
from ingest.files.options import ReadOptions
from ingest.files.text import text_blocks
from ingest.files.text_sheet import TextSheet, split_line
from ingest.files.time_parts import joined_times
from ingest.files.times import NO_TIME, parse_times, proven_date_order
from ingest.readings import MICROSECONDS
from physics.arrays import Floats
from physics.errors import InputError, listing, suggestion

LARGEST_CALENDAR = 100_000_000


class Calendar(NamedTuple):
    # Seconds since 1970, and the load as a share of the highest.
    times: Floats
    load: Floats
    unreadable_rows: int

    def load_at(self, times: Floats) -> Floats:
        """An entry says whether the unit is on until the next one; the load moves evenly between entries."""
        is_on = self.load[np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)] > 0
        running = self.load > 0
        return np.where(is_on, np.interp(times, self.times[running], self.load[running]), 0.0)


def read_calendar(path: Path, unit: str | None, load_column: str | None) -> Calendar:
    """Times that carry no zone are taken as UTC."""
    sheet = TextSheet(path, ReadOptions())
    layout = sheet.layout
    rows = _rows_of_unit(path, _rows(path, sheet), layout, unit)
    column = _load_column(path, layout.headings, load_column)
    times_in, _, packed = layout.groups[0]
    parts = {at: pa.array([row[at] for row in rows], pa.string()) for at in times_in}
    time_cells = joined_times(times_in, layout.labels, parts, packed)
    load_cells = pa.array([row[column] for row in rows], pa.string())
    remedy = "Save them as 2024-03-05."
    times = parse_times(time_cells, lambda: proven_date_order([time_cells], str(path), remedy)).times
    load = parse_numbers(load_cells, decimal_evidence([load_cells]) or ".")[0]
    is_usable = (times != NO_TIME) & np.isfinite(load)
    times, first = np.unique(times[is_usable], return_index=True)
    if 2 * len(times) <= is_usable.sum():
        raise InputError(f"{path}: holds several units. Choose one with --unit: {listing(_names(rows, layout))}.")
    load = np.maximum(load[is_usable][first], 0.0)
    if len(times) < 2 or not load.any():
        raise InputError(f'{path}: "{layout.headings[column]}" shows no load. Choose the column with --load-column.')
    return Calendar(times / MICROSECONDS, load / load.max(), int(np.count_nonzero(~is_usable)))


def _rows(path: Path, sheet: TextSheet) -> list[list[str]]:
    blocks = text_blocks(path, sheet.encoding, LARGEST_CALENDAR)
    text = next(blocks)
    if next(blocks, None):
        raise InputError(f"{path}: is over {LARGEST_CALENDAR // 10**6} MB. Cut the calendar down to one unit.")
    rows = (split_line(line, sheet.separator) for line in text.split("\n")[sheet.lines_before :])
    return [[*map(trimmed_text, row), *[""] * (len(sheet.layout.headings) - len(row))] for row in rows if any(row)]


def _names(rows: list[list[str]], layout: Layout) -> list[str]:
    cells = (cell for row in rows for at, cell in enumerate(row) if at not in layout.groups[0].times)
    return [cell for cell in dict.fromkeys(cells) if any(map(str.isalpha, cell))]


def _rows_of_unit(path: Path, rows: list[list[str]], layout: Layout, unit: str | None) -> list[list[str]]:
    chosen = [row for row in rows if unit is None or unit in row]
    if unit and not chosen:
        names = _names(rows, layout)
        raise InputError(f'{path}: has no unit "{unit}". {suggestion(unit, names, f"It has {listing(names)}.")}')
    return chosen


def _load_column(path: Path, headings: list[str], name: str | None) -> int:
    pattern = re.escape(folded(name)) if name else r".*(gen|load|mw|power).*"
    found = [at for at, heading in enumerate(headings) if re.fullmatch(pattern, folded(heading))]
    if len(found) != 1:
        raise InputError(f"{path}: which column is the load? Name one of {listing(headings)} with --load-column.")
    return found[0]
