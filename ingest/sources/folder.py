"""A folder into which a historian drops its exports. Files are only read, never moved."""

import time
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Literal

from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.sources.source import Cursor, Page, Source, SourceError
from physics.errors import InputError
from physics.units.fields import Name

# A file that changed within this many seconds may still be being written.
_SETTLING_TIME = 1.0
_UNFINISHED = (".*", "~*", "*.tmp", "*.part", "*.crdownload", "thumbs.db", "desktop.ini")


class FolderSource(Source):
    kind: Literal["folder"]
    path: Name
    pattern: Name = "*"

    def fetch(self, cursor: Cursor, loader: Loader, base: Path) -> Iterator[Page]:
        """The cursor holds the size and time of each file that was read. One that changes is read again."""
        folder = base / self.path
        files = self._settled(folder)
        done = {name: stamp for name, stamp in cursor.items() if files.get(name) == stamp}
        problems: list[str] = []
        for name in sorted(files.keys() - done.keys(), key=lambda name: (files[name][1], name)):
            with TemporaryHistory() as history:
                try:
                    reports = loader.load(folder / name, history)
                except InputError as error:
                    problems += error.problems
                    continue
                done[name] = files[name]
                yield Page(history, reports, dict(done))
        if problems:
            raise SourceError(" ".join(problems[:3]))

    def _settled(self, folder: Path) -> dict[str, list[int]]:
        files = self._listing(folder)
        if any(abs(time.time() - changed / 1e9) < _SETTLING_TIME for _, changed in files.values()):
            time.sleep(_SETTLING_TIME)
            return {name: stamp for name, stamp in self._listing(folder).items() if files.get(name) == stamp}
        return files

    def _listing(self, folder: Path) -> dict[str, list[int]]:
        try:
            found = {path.name: path.stat() for path in folder.iterdir() if self._is_wanted(path)}
        except OSError as error:
            raise SourceError(f"{folder}: cannot be listed: {error.strerror}. Check the path and the share.") from error
        return {name: [status.st_size, status.st_mtime_ns] for name, status in found.items()}

    def _is_wanted(self, path: Path) -> bool:
        name = path.name.lower()
        is_unfinished = any(fnmatch(name, pattern) for pattern in _UNFINISHED)
        return fnmatch(name, self.pattern.lower()) and not is_unfinished and path.is_file()
