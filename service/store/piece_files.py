"""The Parquet files of a store, and the pieces that were read lately."""

import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from ingest.pieces import Piece
from physics.units.constants import DAY
from service.store.errors import StoreError

_CACHED_READINGS = 4_000_000
# What a piece costs in memory for each of its tags, counted in readings.
_TAG_COST = 20
# A file that the database does not name may still be in use by a reader, a backup or an unfinished import.
_GRACE = DAY


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash the file is either whole or as it was."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class PieceFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cache: OrderedDict[str, tuple[Piece, int]] = OrderedDict()
        self._cached, self._lock = 0, threading.Lock()

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def write(self, name: str, content: bytes) -> None:
        write_atomically(self.path(name), content)

    def load(self, name: str, stored_content: Callable[[], bytes | None]) -> Piece:
        """``stored_content`` gives what the database holds of it, which for a file is nothing."""
        with self._lock:
            if name in self._cache:
                self._cache.move_to_end(name)
                return self._cache[name][0]
        try:
            piece = Piece.decoded(stored_content() or self.path(name).read_bytes())
        except (OSError, pa.ArrowException) as error:
            raise StoreError(f"{self.path(name).name} of the store is missing or damaged. Restore a backup.") from error
        self.remember(name, piece)
        return piece

    def remember(self, name: str, piece: Piece) -> None:
        with self._lock:
            if name not in self._cache:
                self._cache[name] = piece, piece.count + _TAG_COST * len(piece.extents())
                self._cached += self._cache[name][1]
            while self._cached > _CACHED_READINGS:
                self._cached -= self._cache.popitem(last=False)[1][1]

    def retire(self, name: str) -> None:
        """Starts the file's time of grace."""
        os.utime(self.path(name))

    def sweep(self, in_use: Collection[str]) -> None:
        """Deletes the files whose grace is over."""
        for path in self.folder.glob("*.parquet*"):
            with suppress(FileNotFoundError):  # an import has just given it its final name
                if path.name.removesuffix(".parquet") not in in_use and path.stat().st_mtime < time.time() - _GRACE:
                    path.unlink()
