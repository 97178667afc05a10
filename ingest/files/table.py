"""Reading a text table with a row for each time and a column for each tag, block by block."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ingest.files.cells import Cells, shown, trimmed, trimmed_text
from ingest.files.clock import Clock
from ingest.files.columns import match_tags, tag_columns
from ingest.files.layout import MIDNIGHT, SEPARATORS, find_layout, split_line
from ingest.files.numbers import decimal_evidence, doubtful_cell, parse_numbers
from ingest.files.options import DateOrder, DecimalMark, ReadOptions
from ingest.files.text import text_blocks
from ingest.files.times import NO_TIME, parse_times, proven_date_order
from ingest.readings import Readings, ReadReport
from physics.arrays import Flags, Integers
from physics.errors import InputError

BLOCK_SIZE = 2_000_000
_TEXTS_NAMED = 10


class _Block(NamedTuple):
    lines: Integers
    cells: dict[int, Cells]
    # Lines that do not fit the headings.
    misfits: Integers


class TextTable:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self.layout = find_layout(path, options)
        self._columns = match_tags(str(path), self.layout.headings, self.layout.units, options.tags)
        self.report = ReadReport(str(path), columns=self.layout.headings, tags=list(self._columns))
        time_headings = (shown(self.layout.headings[column]) for column in self.layout.time_columns)
        self.report.layout += [
            f"{self.layout.encoding} text",
            f"{SEPARATORS[self.layout.separator]} between cells",
            "times in " + " and ".join(time_headings).replace('""', "the unnamed column"),
        ]

    def readings(self) -> Iterator[Readings]:
        clock = Clock(self._options.timezone, self.report)
        for block in self._blocks():
            self.report.reject("the row has more cells than there are headings, or is cut short", block.misfits)
            stamps = parse_times(self._time_cells(block), lambda: self._date_order)
            self.report.reject("the row has no readable time", block.lines[stamps.times == NO_TIME])
            times = clock.to_utc(stamps, block.lines)
            is_timed = times != NO_TIME
            self.report.rows += int(is_timed.sum())
            for tag, column in self._columns.items():
                values, is_filled = parse_numbers(block.cells[column], self._decimal_mark)
                kept = is_timed & is_filled
                self._reject_text(tag, block.cells[column], block.lines, kept & np.isnan(values))
                yield Readings(tag, times[kept], values[kept], block.lines[kept])

    def _reject_text(self, tag: str, cells: Cells, lines: Integers, is_text: Flags) -> None:
        if not is_text.any():
            return
        texts = trimmed(cells.filter(is_text)).dictionary_encode()
        kinds = np.array(texts.indices)
        for kind, text in enumerate(texts.dictionary[:_TEXTS_NAMED].to_pylist()):
            self.report.reject(f"{tag} holds {shown(text)}", lines[is_text][kinds == kind])
        self.report.reject(f"{tag} holds other text", lines[is_text][kinds >= _TEXTS_NAMED])

    @cached_property
    def _date_order(self) -> DateOrder:
        order = self._options.date_order or proven_date_order(map(self._time_cells, self._blocks()), str(self._path))
        self.report.layout.append(f"{order} dates")
        return order

    @cached_property
    def _decimal_mark(self) -> DecimalMark:
        mark = self._options.decimal_mark or self._proven_decimal_mark()
        self.report.layout.append(f"decimal {'point' if mark == '.' else 'comma'}")
        return mark

    def _proven_decimal_mark(self) -> DecimalMark:
        doubtful = None
        for block in self._blocks():
            columns = [block.cells[column] for column in self._columns.values()]
            if mark := decimal_evidence(columns):
                return mark
            doubtful = doubtful or next(filter(None, map(doubtful_cell, columns)), None)
        # Semicolons are what spreadsheets write where a point may mark thousands.
        if doubtful and ("," in doubtful or self.layout.separator == ";"):
            raise InputError(
                f"{self._path}: its numbers are ambiguous: the mark in {shown(doubtful)} could be for decimals or "
                'thousands. Add decimal_mark = "." or decimal_mark = "," at the top of the plant file.'
            )
        return "."

    def _time_cells(self, block: _Block) -> Cells:
        cells = [block.cells[column] for column in self.layout.time_columns]
        if len(cells) == 1:
            return cells[0]
        dates = pc.replace_substring_regex(trimmed(cells[0]), MIDNIGHT, "")
        return pc.binary_join_element_wise(dates, trimmed(cells[1]), " ")

    def _blocks(self) -> Iterator[_Block]:
        to_skip, first_line = self.layout.lines_before, self.layout.lines_before + 1
        for whole in text_blocks(self._path, self.layout.encoding, BLOCK_SIZE):
            text = whole.split("\n", to_skip)[-1] if whole.count("\n") >= to_skip else ""
            to_skip = max(to_skip - whole.count("\n"), 0)
            if text:
                count = text.count("\n") + (not text.endswith("\n"))
                lines = np.arange(first_line, first_line + count)
                yield self._regular_block(text, lines) or self._ragged_block(text, lines)
                first_line += count

    @property
    def _wanted(self) -> list[int]:
        return sorted({*self.layout.time_columns, *self._columns.values()})

    def _regular_block(self, text: str, lines: Integers) -> _Block | None:
        """The quick way, which holds when every line is a full row."""
        wanted = [str(column) for column in self._wanted]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(text.encode()),
                pyarrow.csv.ReadOptions(column_names=[str(column) for column in range(len(self.layout.headings))]),
                pyarrow.csv.ParseOptions(delimiter=self.layout.separator),
                pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        cells = {int(name): table[name].combine_chunks() for name in wanted}
        time_column = self.layout.time_columns[0]
        blank_or_heading = pa.array(["", self.layout.headings[time_column]])
        has_other_rows = pc.any(pc.is_in(cells[time_column], blank_or_heading)).as_py()
        return None if table.num_rows != len(lines) or has_other_rows else _Block(lines, cells, lines[:0])

    def _ragged_block(self, text: str, lines: Integers) -> _Block:
        width, rows, kept, misfits = len(self.layout.headings), [], [], []
        wanted = self._wanted
        for number, line in zip(lines.tolist(), text.split("\n"), strict=False):
            row = split_line(line, self.layout.separator)
            # A last line that stops short without a line end was cut off, perhaps inside a number.
            is_cut = number == lines[-1] and not text.endswith("\n") and len(row) < width
            if not any(map(trimmed_text, row)) or self._repeats_headings(row, number):
                continue
            if is_cut or any(map(trimmed_text, row[width:])):
                misfits.append(number)
            else:
                rows.append([row[column] if column < len(row) else "" for column in wanted])
                kept.append(number)
        cells = {column: pa.array([row[at] for row in rows], pa.string()) for at, column in enumerate(wanted)}
        return _Block(np.array(kept, np.int64), cells, np.array(misfits, np.int64))

    def _repeats_headings(self, row: list[str], number: int) -> bool:
        """Exports are often pasted one under another, which is safe only while their columns stay in place."""
        time_column = self.layout.time_columns[0]
        if len(row) <= time_column or trimmed_text(row[time_column]) != self.layout.headings[time_column]:
            return False
        found = {tag: columns[0] for tag, columns in tag_columns(row, self._options.tags).items()}
        if found and found != self._columns:
            raise InputError(
                f"{self._path}: line {number} starts a table with other columns. Put it in a file of its own."
            )
        return bool(found)
