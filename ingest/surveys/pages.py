"""A survey file as pages of text cells."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ingest.files.cells import printable, trimmed_text
from ingest.files.opening import NamedFile, as_workbook
from ingest.files.text import detect_encoding, text_blocks
from ingest.files.text_sheet import split_line
from ingest.files.workbook import write_sheets
from physics.errors import InputError

LARGEST_SURVEY, MOST_CELLS = 10_000_000, 500_000
_LINES_SAMPLED = 200
# A decimal comma splits rows too, so the others are tried first.
_SEPARATORS = ("\t", ";", "|", ",")


class Page(NamedTuple):
    name: str
    # Of the sheet, or else of the file.
    title: str
    rows: list[list[str]]
    is_sheet: bool = False


def pages_of(file: NamedFile) -> Iterator[Page]:
    """Raises InputError."""
    with tempfile.TemporaryDirectory() as folder:
        book = as_workbook(file, Path(folder))
        if book is None:
            yield Page(file.name, Path(file.name).stem, _rows(file, None))
            return
        cells = characters = 0
        for title, path in write_sheets(book.path, file.name, Path(folder), None):
            name = f'{file.name}, sheet "{printable(title)}"'
            rows = _rows(NamedFile(path, name), "\t")
            cells, characters = cells + sum(map(len, rows)), characters + path.stat().st_size
            _check_size(file.name, cells, characters > LARGEST_SURVEY)
            yield Page(name, title, rows, is_sheet=True)


def _check_size(name: str, cells: int, is_too_long: bool) -> None:
    if is_too_long or cells > MOST_CELLS:
        raise InputError(f"{name}: has over {MOST_CELLS:,} cells or 10 MB, which no survey does. Split it.")


def _rows(file: NamedFile, separator: str | None) -> list[list[str]]:
    try:
        blocks = text_blocks(file.path, detect_encoding(file.path), LARGEST_SURVEY)
        text, is_longer = next(blocks, ""), next(blocks, None)
        blocks.close()
    except InputError as error:
        raise InputError(str(error).replace(str(file.path), file.name)) from None
    separator = separator or _separator(text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED])
    _check_size(file.name, text.count(separator) + text.count("\n") + 1, bool(is_longer))
    return [[trimmed_text(cell) for cell in split_line(line, separator)] for line in text.split("\n")]


def _separator(lines: list[str]) -> str:
    written = [line for line in lines if line.strip()]
    return next((each for each in _SEPARATORS if 2 * sum(each in line for line in written) >= len(written)), ",")
