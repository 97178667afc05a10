"""From a file or a data frame to its sheets. A file's format is told by its content, not by its name."""

import errno
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path, PurePath
from typing import NamedTuple

import pandas as pd

from ingest.files import workbook
from ingest.files.cells import printable
from ingest.files.json_sheet import JsonSheet
from ingest.files.json_text import is_json
from ingest.files.options import ReadOptions
from ingest.files.sheet import Sheet
from ingest.files.text import check_unpacking
from ingest.files.text_sheet import NoTableError, TextSheet
from ingest.files.typed_sheet import frame_sheet, parquet_sheet
from physics.errors import InputError

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


class NamedFile(NamedTuple):
    """A file that messages call by another name than its path, such as an upload."""

    path: Path
    name: str


Data = str | PathLike[str] | NamedFile | pd.DataFrame


def open_sheets(source: Data, options: ReadOptions) -> Iterator[Sheet]:
    """Each can be read only until the next is asked for. Raises InputError."""
    if isinstance(source, pd.DataFrame):
        yield frame_sheet(source, options)
        return
    file = source if isinstance(source, NamedFile) else NamedFile(Path(source), str(source))
    yield from _sheets(file, options, is_unpacked=False)


def _sheets(file: NamedFile, options: ReadOptions, *, is_unpacked: bool) -> Iterator[Sheet]:
    signature, titles = _signature(file.path), _titles(file.name)
    if signature == _PARQUET:
        yield parquet_sheet(file.path, file.name, options, titles)
    elif signature not in (_ZIP, _OLD_EXCEL) and is_json(file.path):
        with tempfile.TemporaryDirectory() as folder:
            yield JsonSheet(file.path, options, titles, file.name, Path(folder))
    elif signature not in (_ZIP, _OLD_EXCEL):
        yield TextSheet(file.path, options, titles, file.name)
    else:
        with tempfile.TemporaryDirectory() as folder:
            book = as_workbook(file, Path(folder))
            if book is None:
                if is_unpacked:
                    raise InputError(f"{file.name}: is an archive inside an archive. Unpack it first.")
                yield from _archive_sheets(file, Path(folder), options)
            else:
                yield from _workbook_sheets(book, Path(folder), options)


def _signature(path: Path) -> bytes:
    """Empty for what cannot be read; the text reader says why."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(4)
    except OSError:
        return b""


def _titles(name: str) -> list[str]:
    """The file's name less one ending, and less two, as for T_OUT.csv.gz."""
    stem = PurePath(name.replace("\\", "/")).stem
    return [stem, PurePath(stem).stem]


@contextmanager
def _archive(file: NamedFile) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file.path) as archive:
            check_unpacking(file.name, file.path.stat().st_size, sum(each.file_size for each in archive.infolist()))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        if isinstance(error, InputError) or getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise
        problem = "the workbook or archive is damaged or cut short, or has a password. Export it again."
        raise InputError(f"{file.name}: {problem}") from error


def as_workbook(file: NamedFile, folder: Path) -> NamedFile | None:
    """None for any other file. ``folder`` is for a copy, if one is needed."""
    signature = _signature(file.path)
    return _zipped_workbook(file, folder) if signature == _ZIP else file if signature == _OLD_EXCEL else None


def _zipped_workbook(file: NamedFile, folder: Path) -> NamedFile | None:
    """None for a plain archive."""
    with _archive(file) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return file._replace(path=workbook.prepared(file.name, archive, folder / "copy.xlsx") or file.path)
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise InputError(f"{file.name}: is not an Excel workbook of a kind that is read. Save it as .xlsx or CSV.")
    return None


def _members(file: NamedFile, folder: Path) -> Iterator[NamedFile]:
    with _archive(file) as archive:
        names = [name for name in sorted(archive.namelist()) if not name.endswith("/") and "/." not in f"/{name}"]
        for name in names:
            with archive.open(name) as packed, (folder / "member").open("wb") as copy:
                shutil.copyfileobj(packed, copy)
            yield NamedFile(folder / "member", f"{file.name}/{printable(name)}")
    if not names:
        raise InputError(f"{file.name}: is an empty archive. Export it again.")


def _archive_sheets(file: NamedFile, folder: Path, options: ReadOptions) -> Iterator[Sheet]:
    for member in _members(file, folder):
        try:
            yield from _sheets(member, options, is_unpacked=True)
        except NoTableError:
            if "readme" not in member.name.lower().rpartition("/")[2]:
                raise


def _workbook_sheets(file: NamedFile, folder: Path, options: ReadOptions) -> Iterator[Sheet]:
    count = 0
    for title, path in workbook.write_sheets(file.path, file.name, folder, options.decimal_mark):
        try:
            sheet = TextSheet(path, options, [title, *_titles(file.name)], f'{file.name}, sheet "{printable(title)}"')
        except NoTableError:
            continue
        sheet.position_word, sheet.notes, count = "row", ["Excel workbook"], count + 1
        sheet.may_group_by_point = False
        yield sheet
    if not count:
        raise InputError(f"{file.name}: no sheet has a table of readings: a row of headings, and rows with a time.")
