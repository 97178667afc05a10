"""What the service asks of every kind of source."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from ingest.files.options import ReadOptions
from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.readings import ReadReport
from physics.units import measures
from physics.units.constants import DAY, MINUTE
from physics.units.fields import Name, Section, quantity

# How far a source has been read, as JSON. It starts empty.
Cursor = dict[str, Any]
# A cursor's key for what a source has learnt, which may be large, seldom changes and cannot be asked for again.
LEARNT = "\tlearnt"
Interval = Annotated[float, quantity(measures.DURATION.within(1, DAY))]


class SourceError(Exception):
    """The source cannot be read just now. The message says what to check, and is safe to show."""


@dataclass(frozen=True)
class Page:
    """Readings that are stored together with the cursor. They are on the disk before the next page is asked for."""

    readings: TemporaryHistory
    reports: list[ReadReport]
    cursor: Cursor


class OfferedTag(NamedTuple):
    """A tag that a source has, declared or not."""

    # What the source's `tags` must call it, and a shorter name for the plant file.
    name: str
    label: str
    # In the source's own words.
    unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class TagSearch:
    options: ReadOptions
    # Where relative paths start.
    base: Path
    # With * and ?, whatever the case.
    pattern: str = "*"
    cursor: Cursor = field(default_factory=dict)

    def finds(self, *texts: str) -> bool:
        pattern = self.pattern.casefold().replace("[", "[[]")
        return any(fnmatchcase(text.casefold(), pattern) for text in texts)


class Session(ABC):
    """A connection to a source. After any error it is closed, and a new one is made."""

    def __init__(self) -> None:
        # By tag, file or topic, what is wrong with it at the source, while the others can be read.
        self.problems: dict[str, str] = {}
        # Is called, from any thread, when the next fetch should not wait for its turn.
        self.on_backlog: Callable[[], None] = lambda: None

    @abstractmethod
    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        """What is new since ``cursor``. Raises SourceError."""

    def close(self) -> None:  # noqa: B027 (not every session holds anything)
        """Never raises."""


class Source(Section):
    """A [[source]] of the plant file."""

    id: Name
    kind: str
    every: Interval = MINUTE

    def check_setup(self, base: Path) -> None:
        """Raises ValueError, with a sentence, if this machine lacks something that it needs."""

    @abstractmethod
    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        """Relative paths start from ``base``. A session that is not lasting is asked once. Raises SourceError."""

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        """At least those that the search finds. It disturbs no session. Raises SourceError."""
        raise SourceError(f'A source of the kind "{self.kind}" cannot list its tags.')
