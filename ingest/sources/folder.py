"""A folder into which a historian drops its exports. Files are only read, never moved."""

import hashlib
import time
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ingest.files.text_sheet import NoRowsError
from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.readings import Readings
from ingest.sources.source import Cursor, Page, Session, Source, SourceError
from physics.arrays import Flags
from physics.errors import InputError
from physics.units.fields import Name

# A file that changed within this many seconds may still be being written.
_SETTLING_TIME = 1.0
_UNFINISHED = (".*", "~*", "*.tmp", "*.part", "*.crdownload", "thumbs.db", "desktop.ini")


class FolderSource(Source):
    kind: Literal["folder"]
    path: Name
    pattern: Name = "*"

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return _FolderSession(base / self.path, self.pattern)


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

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        files, tags, problems = self._settled(), sorted(loader.rules), []
        lists = [*cursor.get("tags", ()), *([tags] * (tags not in cursor.get("tags", ())))]
        done = {name: _Read(*each) for name, each in cursor.get("files", {}).items() if (self._folder / name).exists()}
        for name, stamp in sorted(files.items(), key=lambda item: (item[1][1], item[0])):
            old = done.get(name)
            if old and old[:2] == stamp and set(tags) <= set(lists[old.tags]):
                continue
            with TemporaryHistory() as history:
                try:
                    digest, skipped = self._compare(name, old, stamp[0])
                    is_new = partial(_is_new, skipped, set(lists[old.tags]) if old else set())
                    reports = replace(loader, keeps=is_new).load(self._folder / name, history)
                except NoRowsError:
                    continue
                except (InputError, OSError) as error:
                    problems.append(str(error))
                    continue
                done[name] = _Read(*stamp, digest, max(each.last_line for each in reports), lists.index(tags))
                yield Page(history, reports, {"tags": lists, "files": dict(done)})
        if problems:
            raise SourceError(" ".join(problems[:3]))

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
        files = self._listing()
        if any(abs(time.time() - changed / 1e9) < _SETTLING_TIME for _, changed in files.values()):
            time.sleep(_SETTLING_TIME)
            return self._listing()
        return files

    def _listing(self) -> dict[str, tuple[int, int]]:
        try:
            found = {path.name: path.stat() for path in self._folder.iterdir() if self._is_wanted(path)}
        except OSError as error:
            raise SourceError(f"{self._folder}: cannot be listed: {error.strerror}. Check the path.") from error
        return {name: (status.st_size, status.st_mtime_ns) for name, status in found.items()}

    def _is_wanted(self, path: Path) -> bool:
        name = path.name.lower()
        is_unfinished = any(fnmatch(name, pattern) for pattern in _UNFINISHED)
        return fnmatch(name, self._pattern.lower()) and not is_unfinished and path.is_file()


def _is_new(skipped: float, known_tags: set[str], readings: Readings) -> Flags:
    return (readings.lines > skipped) | (readings.tag not in known_tags)
