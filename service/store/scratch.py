"""A folder to work in that does not outlast its process, however that ends."""

import shutil
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_ENDING, _LOCK = ".partial", "copying.lock"
# A process that is killed can clear nothing away, so a second one waits for its pipe to close.
_SWEEPER = "import shutil, sys; sys.stdin.buffer.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    folder = parent / f".boilerlife-{uuid.uuid4().hex}{_ENDING}"
    command = [sys.executable, "-I", "-S", "-c", _SWEEPER, str(folder)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True):
        folder.mkdir()
        with FileLock(folder / _LOCK):
            yield folder


def clear_scratch(parent: Path) -> None:
    """What a power cut has left."""
    for lock in list(parent.glob(f".boilerlife-*{_ENDING}/{_LOCK}")):
        with suppress(OSError):  # which a lock that is still held raises too
            FileLock(lock).acquire(timeout=0).lock.release()
            shutil.rmtree(lock.parent)
