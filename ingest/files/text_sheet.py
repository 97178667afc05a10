"""A text file as a sheet, block by block."""

import csv
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ingest.files.cells import Cells, shown, trimmed_text
from ingest.files.columns import is_time_heading, is_value_heading
from ingest.files.headings import Found, find_table
from ingest.files.layout import Layout
from ingest.files.options import ReadOptions
from ingest.files.sheet import MOST_COLUMNS, Block, Progress
from ingest.files.text import LONGEST_LINE, detect_encoding, text_blocks
from physics.errors import InputError

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
BLOCK_SIZE = 8_000_000
_LINES_SEARCHED, _MOST_LINES = 100, 400_000
# Rows that are not all full are split in Python: so many characters at a time, and filled up to so many cells.
_RAGGED_SIZE, _RAGGED_CELLS = 200_000, 1_000_000
_NO_LINES = np.zeros(0, np.int64)


class NoTableError(InputError):
    """In a workbook that is ordinary for a sheet of notes."""


class NoRowsError(NoTableError):
    """In a watched folder that is ordinary for a file that has just been begun."""


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells. A quote that is never closed ends with the line, so it cannot swallow the rows below."""
    if '"' not in line:
        return line.split(separator) if line else []
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


class TextSheet:
    position_word = "line"
    # The number of its last line, once that is found to have no line end.
    open_line: int | None = None
    # The column of that line's last cell.
    open_column = -1

    def __init__(self, path: Path, options: ReadOptions, titles: Sequence[str] = (), name: str | None = None) -> None:
        self._path, self._options, self._titles, self.name = path, options, titles, name or str(path)
        self.encoding = detect_encoding(path, [*options.tags, *options.aliases])
        self.separator, (self.layout, self.lines_before) = self._first_table()
        self.notes = [f"{self.encoding} text", f"{SEPARATORS[self.separator]} between cells"]
        self.may_group_by_point = self.separator == ";" or self.layout.has_dotted_dates

    def _first_table(self) -> tuple[str, Found]:
        blocks = text_blocks(self._path, self.encoding, LONGEST_LINE)
        lines = next(blocks, "").split("\n")[:_LINES_SEARCHED]
        blocks.close()
        if not any(map(trimmed_text, lines)):
            raise NoRowsError(f"{self.name}: is empty. Export it again.")
        if max(line.count(separator) for line in lines for separator in SEPARATORS) >= MOST_COLUMNS:
            raise InputError(f"{self.name}: has more than {MOST_COLUMNS:,} columns. Export fewer tags to each file.")
        used = [each for each in SEPARATORS if any(each in line for line in lines)]
        tables = [(each, found) for each in used if (found := self._table(lines, each))]
        if not tables and used and sum(bool(trimmed_text(line)) for line in lines) == 1:
            raise NoRowsError(f"{self.name}: has headings, but no table of readings under them. Export it again.")
        if not tables:
            raise NoTableError(
                f"{self.name}: has no table of readings in its first {_LINES_SEARCHED} lines. It needs a row of "
                "headings, and under it rows with a time, such as 2024-03-05 14:30, and commas, semicolons or tabs "
                "between cells. A zone must be written as Z or -05:00, not as EST. "
                "Wall and oxide readings go to `boilerlife survey` or `import-survey` instead. "
                f"The last line that was looked at starts with {shown(next(filter(None, reversed(lines))))}."
            )
        # A decimal comma splits rows too, but never the headings.
        return max(tables, key=lambda each: (len(each[1].layout.channels), len(each[1].layout.headings)))

    def _table(self, lines: Sequence[str], separator: str, *, is_first: bool = True) -> Found | None:
        rows = [[trimmed_text(cell) for cell in split_line(line, separator)] for line in lines]
        try:
            return find_table(self.name, rows, self._options, self._titles, is_first=is_first)
        except InputError:
            # What is unclear in a table that names no tag, such as a shift log, does not matter.
            if not self._options.tags or any(map(self._options.names.columns, [*rows, self._titles])):
                raise
            return None

    def blocks(self, *, as_numbers: bool = False, progress: Progress | None = None) -> Iterator[Block]:
        layout, first_line, to_skip, held = self.layout, self.lines_before + 1, self.lines_before, ""
        for whole in _of_few_lines(
            text_blocks(self._path, self.encoding, BLOCK_SIZE, progress or (lambda share: None))
        ):
            text = held + whole
            if to_skip:
                parts = text.split("\n", to_skip)
                text, to_skip = parts[-1] if len(parts) > to_skip else "", to_skip - len(parts) + 1
            if not text.endswith("\n"):
                self.open_line = first_line + text.count("\n") if text else None
                self.open_column = len(split_line(text.rpartition("\n")[2], self.separator)) - 1
            block = self._regular_block(layout, text, first_line, as_numbers) if text and not held else None
            if block:
                first_line += len(block.lines)
                yield block
            elif text:
                held = ""
                for piece in _pieces(text, _RAGGED_SIZE):
                    layout, first_line, held = yield from self._ragged_blocks(layout, held + piece, first_line)
        if held.count("\n") > 1:
            yield Block(layout, _NO_LINES, _columns(layout, []), np.arange(1, held.count("\n")) + first_line)

    def _regular_block(self, layout: Layout, text: str, first_line: int, as_numbers: bool) -> Block | None:
        """The quick way, which holds when every line is a full row."""
        if (mark := _mark(layout)) and mark in text:
            return None
        content = pa.py_buffer(text.encode())
        for numbers in (layout.value_columns, []) if as_numbers else ([],):
            types = {str(each): pa.string() for each in layout.wanted} | {str(each): pa.float64() for each in numbers}
            try:
                table = pyarrow.csv.read_csv(
                    content,
                    pyarrow.csv.ReadOptions(column_names=[str(column) for column in range(len(layout.headings))]),
                    pyarrow.csv.ParseOptions(delimiter=self.separator),
                    pyarrow.csv.ConvertOptions(include_columns=list(types), column_types=types, null_values=[""]),
                )
            except pa.ArrowInvalid:
                continue
            cells = {int(name): table[name].combine_chunks() for name in types}
            count, time_column = text.count("\n") + (not text.endswith("\n")), layout.groups[0].times[0]
            blank_or_heading = pa.array(["", layout.headings[time_column]])
            has_other_rows = len(layout.groups) == 1 and pc.any(pc.is_in(cells[time_column], blank_or_heading)).as_py()
            is_regular = table.num_rows == count and not has_other_rows
            return Block(layout, np.arange(first_line, first_line + count), cells, _NO_LINES) if is_regular else None
        return None

    def _ragged_blocks(
        self, layout: Layout, text: str, first_line: int
    ) -> Generator[Block, None, tuple[Layout, int, str]]:
        """Exports are often pasted one under another, each with its own headings.

        Returns the layout and the line to go on with, and the start of a table whose rows are still to come.
        """
        lines, at = text.removesuffix("\n").split("\n"), 0
        while True:
            block, stop = self._rows_until_headings(layout, lines, at, first_line, is_whole=text.endswith("\n"))
            yield block
            if stop == len(lines):
                return layout, first_line + stop, ""
            if len(block.lines) >= _most_rows(layout):
                at = stop
                continue
            following = [
                lines[stop],
                *takewhile(partial(self._is_row, layout), lines[stop + 1 : stop + _LINES_SEARCHED]),
            ]
            found = self._table(following, self.separator, is_first=False)
            if found is None and stop + len(following) == len(lines) and len(following) < _LINES_SEARCHED:
                return layout, first_line + stop, "\n".join(following) + "\n"
            if found is None and any(map(trimmed_text, following[1:])) and len(following) == _LINES_SEARCHED:
                raise InputError(f"{self.name}: line {first_line + stop} starts a table without times. Remove it.")
            layout, at = (found.layout, stop + found.rows_before) if found and found.rows_before else (layout, stop + 1)

    def _is_row(self, layout: Layout, line: str) -> bool:
        return not self._is_headings(layout, split_line(line, self.separator))

    def _rows_until_headings(
        self, layout: Layout, lines: list[str], start: int, first_line: int, *, is_whole: bool
    ) -> tuple[Block, int]:
        """The rows from ``start`` on, and where they end."""
        width, rows, kept, misfits, stop = len(layout.headings), list[list[str]](), [], [], len(lines)
        most = _most_rows(layout)
        for at in range(start, len(lines)):
            row = split_line(lines[at], self.separator)
            if not any(map(trimmed_text, row)) or lines[at].startswith("#"):
                continue
            if len(rows) >= most or self._is_headings(layout, row):
                stop = at
                break
            # A last line that stops short without a line end was cut off, perhaps inside a number.
            is_cut = at == len(lines) - 1 and not is_whole and len(row) < width and len(layout.groups) == 1
            if is_cut or any(map(trimmed_text, row[width:])):
                misfits.append(first_line + at)
            else:
                rows.append(row)
                kept.append(first_line + at)
        return Block(layout, np.array(kept, np.int64), _columns(layout, rows), np.array(misfits, np.int64)), stop

    def _is_headings(self, layout: Layout, row: list[str]) -> bool:
        """A row that has no time, but does have a time's heading or, in a wide table, the names of tags."""
        time_column = layout.groups[0].times[0]
        own = trimmed_text(row[time_column]) if time_column < len(row) else ""
        if len(row) < 2 or own[:1].isdigit():
            return False
        cells = [trimmed_text(cell) for cell in row]
        if layout.tag_columns:
            return any(map(is_time_heading, cells)) and any(map(is_value_heading, cells))
        is_timed = own == layout.headings[time_column] or any(map(is_time_heading, cells))
        return is_timed and (bool(self._options.names.columns(cells)) or own == layout.headings[time_column] != "")


def _mark(layout: Layout) -> str:
    """Text that a further row of headings would hold, and that rows of readings seldom do."""
    heading = layout.headings[layout.groups[0].times[0]]
    return heading if len(heading) > 2 else ""


def _columns(layout: Layout, rows: list[list[str]]) -> dict[int, Cells]:
    """A short row's last cells are empty."""
    longest, empty = max(map(len, rows), default=0), pa.repeat("", len(rows))
    return {
        at: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) if at < longest else empty
        for at in layout.wanted
    }


def _most_rows(layout: Layout) -> int:
    return _RAGGED_CELLS // len(layout.wanted)


def _of_few_lines(blocks: Iterator[str]) -> Iterator[str]:
    """Each row takes memory of its own, however short it is."""
    for text in blocks:
        yield from _pieces(text, 2 * _MOST_LINES) if text.count("\n") > _MOST_LINES else [text]


def _pieces(text: str, size: int) -> Iterator[str]:
    """Of whole lines."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + size) + 1 or len(text)
        yield text[start:stop]
        start = stop
