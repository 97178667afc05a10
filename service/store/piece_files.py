"""The Parquet files of a store, and the pieces that were read lately.

A file's ending says what it is, even with the database gone. Only ``.parquet`` is part of the history. ``.partial`` is
not yet, ``.retired`` no longer, and ``.damaged`` was set aside.
"""

import os
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa

from ingest.pieces import Piece
from physics.units.constants import DAY
from service.store.errors import DamageError

_CACHED_READINGS = 4_000_000
# What a piece costs in memory for each of its tags, counted in readings.
_TAG_COST = 20
# A file that is no part of the history may still be in use by a reader, a backup or an unfinished import.
_GRACE = DAY
_IN_USE, _PARTIAL, _RETIRED, _DAMAGED = ".parquet", ".parquet.partial", ".parquet.retired", ".parquet.damaged"


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash the file is either whole or as it was."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        _write(partial, content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def _write(path: Path, content: bytes) -> None:
    try:
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink(missing_ok=True)
        raise


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def checksum_of(content: bytes) -> int:
    return zlib.crc32(content)


def checksum_of_file(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum


def decoded(content: bytes, checksum: int | None) -> Piece:
    """Raises DamageError. A piece of format 2 has no check sum until it is first looked over, but its pages have."""
    if checksum not in (None, checksum_of(content)):
        raise DamageError("damaged")
    try:
        return Piece.decoded(content)
    except MemoryError:
        raise
    except (OSError, pa.ArrowException, LookupError, ValueError, TypeError, AttributeError) as error:
        raise DamageError("damaged") from error


class PieceFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # The pieces that a reader could not load, until that is on record.
        self.failed: set[str] = set()
        # The files that the database does not name, and that were found to hold readings of their own.
        self.unknown: set[str] = set()
        self._cache: OrderedDict[str, tuple[Piece, int]] = OrderedDict()
        self._cached, self._lock = 0, threading.Lock()

    def path(self, name: str, ending: str = _IN_USE) -> Path:
        return self.folder / f"{name}{ending}"

    def names(self) -> set[str]:
        return {path.stem for path in self.folder.glob(f"*{_IN_USE}")}

    def stamp(self, name: str) -> str | None:
        """Changes when the file does. None if there is none."""
        try:
            status = self.path(name).stat()
        except OSError:
            return None
        return f"{status.st_size} {status.st_mtime_ns}"

    def content(self, name: str) -> bytes:
        """Raises DamageError."""
        for ending in (_IN_USE, _RETIRED):
            try:
                return self.path(name, ending).read_bytes()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise DamageError(f"unreadable ({error.strerror})") from error
        raise DamageError("missing")

    def write(self, name: str, content: bytes) -> None:
        write_atomically(self.path(name), content)

    def draft(self, name: str, content: bytes) -> str:
        """Writes a file that ``publishing`` will put in use, and returns its stamp."""
        self.folder.mkdir(exist_ok=True)
        _write(self.path(name, _PARTIAL), content)
        status = self.path(name, _PARTIAL).stat()
        return f"{status.st_size} {status.st_mtime_ns}"

    @contextmanager
    def publishing(self, names: Collection[str]) -> Iterator[None]:
        """Around the transaction that names these drafts."""
        try:
            for name in names:
                self.path(name, _PARTIAL).replace(self.path(name))
            if names:
                sync_folder(self.folder)
            yield
        except BaseException:
            # A commit may have gone through although it reported an error, so nothing is deleted yet.
            for name in names:
                self.retire(name)
            raise

    def redraft(self, name: str) -> None:
        """After ``publishing`` was called off."""
        self.path(name, _RETIRED).replace(self.path(name, _PARTIAL))

    def discard(self, name: str) -> None:
        """Of a draft."""
        self.path(name, _PARTIAL).unlink(missing_ok=True)

    def load(self, name: str, checksum: int | None, stored_content: Callable[[], bytes | None]) -> Piece:
        """``stored_content`` gives what the database holds of it, which for a file is nothing. Raises DamageError."""
        with self._lock:
            if name in self._cache:
                self._cache.move_to_end(name)
                return self._cache[name][0]
        try:
            piece = decoded(stored_content() or self.content(name), checksum)
        except DamageError:
            self.failed.add(name)
            raise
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
        """Starts the file's time of grace. If that fails, compaction comes across the file again."""
        with suppress(OSError):
            os.utime(self.path(name))
            self.path(name).replace(self.path(name, _RETIRED))

    def reinstate(self, name: str) -> None:
        with suppress(OSError):
            self.path(name, _RETIRED).replace(self.path(name))

    def set_aside(self, name: str) -> None:
        with suppress(OSError):
            self.path(name).replace(self.path(name, _DAMAGED))

    def is_settled(self, name: str) -> bool:
        """Whether no transaction can be about to name it."""
        with suppress(OSError):
            return self.path(name).stat().st_mtime < time.time() - _GRACE
        return False

    def sweep(self, in_use: Collection[str]) -> None:
        """Deletes the drafts and the retired files whose grace is over, and never any other."""
        for ending in (_PARTIAL, _RETIRED):
            for path in self.folder.glob(f"*{ending}"):
                with suppress(FileNotFoundError):  # an import has just given it its final name
                    if path.name.removesuffix(ending) not in in_use and path.stat().st_mtime < time.time() - _GRACE:
                        path.unlink()
