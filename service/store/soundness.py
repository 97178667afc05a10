"""What a store knows of its own state without asking its database."""

from pathlib import Path
from typing import NamedTuple

from service.store.errors import StoreError

# In seconds: failures that are closer together than the first are one spell, which lasts for at least the second.
_ONE_SPELL, _LEAST_CALM = 150.0, 10.0


class OpenFiles:
    """SQLite goes on working on a file that has been deleted, and all that it then commits is lost."""

    def __init__(self, database: Path | None) -> None:
        self._paths = [database, database.with_name(f"{database.name}-wal")] if database else []
        self._known: dict[Path, tuple[int, int] | None] = {}

    def remember(self) -> None:
        """Call it inside a write, when both files are sure to be in use."""
        self._known = self._known or {path: _identity(path) for path in self._paths}

    def forget(self) -> None:
        self._known = {}

    def loss(self) -> str | None:
        for path, known in self._known.items():
            if (found := _identity(path)) is None or found != known:
                return f"{path.name} was {'replaced' if found else 'deleted or moved'} while it was in use."
        return None

    def require(self) -> None:
        if loss := self.loss():
            raise StoreError(f"The store is lost: {loss} Move it back, or stop boilerlife and restore a backup.")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # The log is empty until a commit, but a database never is.
    return (status.st_dev, status.st_ino) if status.st_size or path.name.endswith("-wal") else None


class Spell(NamedTuple):
    """Failures of the database that belong together, on the monotonic clock."""

    message: str
    is_full: bool
    first: float
    last: float
    # Small writes may succeed where large ones fail, so it is over only once a failure is overdue.
    calm: float = _LEAST_CALM

    def is_over(self, now: float) -> bool:
        return now > self.last + self.calm


def with_failure(spell: Spell | None, message: str, is_full: bool, now: float) -> Spell:
    if spell is None or now - spell.last > max(_ONE_SPELL, spell.calm):
        return Spell(message, is_full, now, now)
    return Spell(message, is_full, spell.first, now, min(max(spell.calm, 2 * (now - spell.last)), 2 * _ONE_SPELL))
