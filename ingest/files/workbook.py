"""The sheets of an Excel workbook, each written out as text, so that one reader understands both."""

import csv
import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook

from ingest.files.numbers import decimal_evidence
from ingest.files.options import DecimalMark
from physics.errors import InputError

# A sheet is held in memory as a full rectangle, at 32 bytes a cell.
MOST_CELLS = 20_000_000
_CELL_PLACE = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})(\d{1,10})""")
_ERROR_TYPE = re.compile(rb"""( t=)["']e["'](?=[^<>]*>)""")
_XML_AT_ONCE = 4_000_000


def prepared(name: str, archive: zipfile.ZipFile, copy: Path) -> Path | None:
    """Checks its sheets. If any has error cells, which the library reads as empty, gives a copy with them as text."""
    sheets = [each for each in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", each)]
    if not any([_has_errors(name, _xml_blocks(archive, each)) for each in sheets]):  # noqa: C419 (all must be checked)
        return None
    with zipfile.ZipFile(copy, "w") as rewritten:
        for member in dict.fromkeys(archive.namelist()):
            with rewritten.open(member, "w", force_zip64=True) as stream:
                for block in _xml_blocks(archive, member):
                    stream.write(_ERROR_TYPE.sub(rb'\1"str"', block) if member in sheets else block)
    return copy


def _xml_blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """No block ends inside a tag of ordinary length."""
    with archive.open(member) as stream:
        rest = b""
        while block := stream.read(_XML_AT_ONCE):
            whole = rest + block
            cut = whole.rfind(b">", -1000) + 1 or len(whole)
            yield whole[:cut]
            rest = whole[cut:]
        yield rest


def _has_errors(name: str, blocks: Iterator[bytes]) -> bool:
    """One stray cell at the far corner of a sheet would take all of the memory there is, so that is refused."""
    columns, rows, has_errors = 0, 0, False
    for block in blocks:
        if places := _CELL_PLACE.findall(block):
            letters, numbers = zip(*places, strict=True)
            columns, rows = max(columns, *map(_column_number, set(letters))), max(rows, *map(int, set(numbers)))
        if columns * rows > MOST_CELLS:
            raise InputError(
                f"{name}: a sheet spans over {MOST_CELLS:,} cells. Delete any stray cell far from the table, "
                "or save the sheet as CSV."
            )
        has_errors = has_errors or bool(_ERROR_TYPE.search(block))
    return has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def write_sheets(path: Path, name: str, folder: Path, mark: DecimalMark | None) -> Iterator[tuple[str, Path]]:
    """Each sheet's name, and a text file whose lines are its rows."""
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            for number, title in enumerate(workbook.sheet_names):
                sheet, copy = workbook.get_sheet_by_index(number), folder / f"sheet-{number}.txt"
                if sheet.start is not None:
                    _write(sheet, copy, mark or _mark_of_text(sheet))
                    yield title, copy
    except (OSError, InputError, GeneratorExit, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"{name}: the workbook is damaged, or has a password. Save it again without one.") from error


def _mark_of_text(sheet: CalamineSheet) -> DecimalMark:
    """Some numbers may be stored as text, and the real ones must be written to match them."""
    texts = {cell for row in sheet.iter_rows() for cell in row if isinstance(cell, str) and "," in cell}
    return decimal_evidence([pa.array(texts, pa.string())]) or "."


def _write(sheet: CalamineSheet, path: Path, mark: DecimalMark) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
            [_text(cell, mark) for cell in row] for row in sheet.iter_rows()
        )


def _text(cell: Any, mark: DecimalMark) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e19:
            return str(int(cell))
        # With three decimals it could be taken for thousands.
        return (repr(cell) + "0" * (repr(cell)[-4:-3] == ".") * ("e" not in repr(cell))).replace(".", mark)
    if isinstance(cell, dt.datetime):
        # Excel counts in days, which miss a whole second by a little.
        nearest = (cell + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(nearest if abs(nearest - cell) <= dt.timedelta(milliseconds=5) else cell)
    return " ".join(str(cell).split())
