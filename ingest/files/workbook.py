"""The sheets of an Excel workbook, each written out as text, so that one reader understands both."""

import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from ingest.files import workbook_process
from ingest.files.numbers import decimal_evidence
from ingest.files.options import DecimalMark
from physics.errors import InputError

# A sheet is held in memory as a full rectangle, at 32 bytes a cell.
MOST_CELLS = 20_000_000
# The memory that unpacking may take, in bytes, and more for each byte of the file. A cell of readings takes 3 or
# more bytes there, and the library reserves up to about 120 for it.
_LEAST_MEMORY, _MEMORY_PER_BYTE = 250_000_000, 45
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
    for number, title, texts in _unpack(path, name, folder):
        # Some numbers may be stored as text, and the real ones must be written to match them.
        own = mark or decimal_evidence([pa.array(texts, pa.string())]) or "."
        table, copy = bytes.maketrans(workbook_process.MARK.encode(), own.encode()), folder / f"sheet-{number}.txt"
        with copy.open("r+b") as file:
            while block := file.read(_XML_AT_ONCE):
                file.seek(-len(block), os.SEEK_CUR)
                file.write(block.translate(table))
        yield title, copy


def _unpack(path: Path, name: str, folder: Path) -> list[tuple[int, str, list[str]]]:
    memory = max(_LEAST_MEMORY, _MEMORY_PER_BYTE * path.stat().st_size)
    # With -P, its folder's numbers.py does not hide the standard library's.
    command = [sys.executable, "-P", workbook_process.__file__, str(path), str(folder), str(memory)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode == 0:
        sheets: list[tuple[int, str, list[str]]] = json.loads(done.stdout)
        return sheets
    if b"memory allocation" in done.stderr:
        raise InputError(
            f"{name}: takes over {memory // 10**6:,} MB to unpack, far more than its size explains. Delete any stray "
            "cell far from the table, or save the sheet as CSV."
        )
    if done.returncode == 1:
        raise OSError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    raise InputError(f"{name}: the workbook is damaged, or has a password. Save it again without one.")
