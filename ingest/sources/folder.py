"""A folder into which a historian drops its exports. Files are only read, never moved."""

import hashlib
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ingest.files.cells import printable
from ingest.files.columns import split_heading
from ingest.files.opening import open_sheets
from ingest.files.options import ReadOptions
from ingest.files.table import Table
from ingest.files.text_sheet import NoRowsError
from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.readings import Readings
from ingest.sources.source import Cursor, OfferedTag, Page, Session, Source, SourceError, TagSearch
from physics.arrays import Flags
from physics.errors import InputError
from physics.units.fields import Name

# A file that changed within this many seconds may still be being written.
_SETTLING_TIME = 1.0
_UNFINISHED = (".*", "~*", "*.tmp", "*.part", "*.crdownload", "thumbs.db", "desktop.ini")
_FILES_SEARCHED = 200


class FolderSource(Source):
    kind: Literal["folder"]
    path: Name
    pattern: Name = "*"

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return _FolderSession(base / self.path, self.pattern)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        """Those of its newest files."""
        folder = search.base / self.path
        files, problems = _listing(folder, self.pattern), []
        newest = sorted(files, key=lambda name: -files[name][1])[:_FILES_SEARCHED]
        for name in newest:
            try:
                yield from _tags_in(folder / name, replace(search.options, tags={}, aliases={}))
            except (InputError, OSError) as error:
                problems.append(str(error))
        if problems and len(problems) == len(newest):
            raise SourceError(f"No file can be read. {printable(problems[0])}")


def _tags_in(path: Path, options: ReadOptions) -> Iterator[OfferedTag]:
    for sheet in open_sheets(path, options):
        table = Table(sheet, options)
        if sheet.layout.tag_columns:
            deque(table.readings(), 0)  # its names are in its rows
        for heading, unit in table.report.series.items():
            name = split_heading(heading)[0]
            yield OfferedTag(name, name, unit.text if unit else "")


class _Read(NamedTuple):
    """What the cursor holds of a file."""

    size: int
    changed: int
    digest: str
    # The last line that had a reading, and the place in the cursor's lists of the tags that were looked for.
    last_line: int
    tags: int


class _FolderSession(Session):
    def __init__(self, folder: Path, pattern: str) -> None:
        super().__init__()
        self._folder, self._pattern = folder, pattern
        # By name, each file that holds no readings, as it was then, and why. It is tried again once it changes.
        self._refused: dict[str, tuple[tuple[int, int], str]] = {}

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        files, tags, problems = self._settled(), sorted(loader.rules), {}
        self._refused = {name: each for name, each in self._refused.items() if files.get(name) == each[0]}
        lists = [*cursor.get("tags", ()), *([tags] * (tags not in cursor.get("tags", ())))]
        done = {name: _Read(*each) for name, each in cursor.get("files", {}).items() if (self._folder / name).exists()}
        for name, stamp in sorted(files.items(), key=lambda item: (item[1][1], item[0])):
            old = done.get(name)
            if name in self._refused or (old and old[:2] == stamp and set(tags) <= set(lists[old.tags])):
                continue
            with TemporaryHistory() as history:
                try:
                    digest, skipped = self._compare(name, old, stamp[0])
                    is_new = partial(_is_new, skipped, set(lists[old.tags]) if old else set())
                    reports = replace(loader, keeps=is_new).load(self._folder / name, history)
                except NoRowsError:
                    continue
                except (InputError, OSError) as error:
                    problems[name] = str(error)
                    # A lock or a missing right may go away while the file stays as it is.
                    if not isinstance(error.__cause__ or error, OSError):
                        self._refused[name] = stamp, str(error)
                    continue
                done[name] = _Read(*stamp, digest, max(each.last_line for each in reports), lists.index(tags))
                yield Page(history, reports, {"tags": lists, "files": dict(done)})
        problems |= {name: problem for name, (_, problem) in self._refused.items()}
        self.problems = {printable(name): printable(" ".join(text.split())) for name, text in problems.items()}
        if problems and not cursor.get("files") and not done:
            raise SourceError(f"No file can be read. {' '.join(list(self.problems.values())[:3])}")

    def _compare(self, name: str, old: _Read | None, size: int) -> tuple[str, float]:
        """The file's digest, and up to which line it is as it was. Reading that again would undo later corrections."""
        digest, skipped = hashlib.sha256(), 0.0
        with (self._folder / name).open("rb") as file:
            for stop in sorted({min(old.size, size) if old else size, size}):
                while block := file.read(min(stop - file.tell(), 1 << 20)):
                    digest.update(block)
                if old and stop == old.size and digest.hexdigest() == old.digest:
                    # The last line may have been caught half written.
                    skipped = old.last_line - 1 if size > old.size else np.inf
        return digest.hexdigest(), skipped

    def _settled(self) -> dict[str, tuple[int, int]]:
        """A log that is never at rest is read as it is: its last line is read again next time."""
        files = _listing(self._folder, self._pattern)
        if any(abs(time.time() - changed / 1e9) < _SETTLING_TIME for _, changed in files.values()):
            time.sleep(_SETTLING_TIME)
            return _listing(self._folder, self._pattern)
        return files


def _listing(folder: Path, pattern: str) -> dict[str, tuple[int, int]]:
    """By name, each file's size and the time of its last change."""
    found = {}
    try:
        for path in folder.iterdir():
            with suppress(FileNotFoundError):  # it was renamed or cleared away just now
                if _is_wanted(path, pattern):
                    found[path.name] = path.stat()
    except OSError as error:
        raise SourceError(f"{folder}: cannot be listed: {error.strerror}. Check the path.") from error
    return {name: (status.st_size, status.st_mtime_ns) for name, status in found.items()}


def _is_wanted(path: Path, pattern: str) -> bool:
    name = path.name.lower()
    is_unfinished = any(fnmatch(name, each) for each in _UNFINISHED)
    return fnmatch(name, pattern.lower()) and not is_unfinished and path.is_file()


def _is_new(skipped: float, known_tags: set[str], readings: Readings) -> Flags:
    return (readings.lines > skipped) | (readings.tag not in known_tags)
