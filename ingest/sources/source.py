"""What the service asks of every kind of source."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.readings import ReadReport
from physics.units import measures
from physics.units.constants import DAY, MINUTE
from physics.units.fields import Name, Section, quantity

# How far a source has been read, as JSON. It starts empty.
Cursor = dict[str, Any]


class SourceError(Exception):
    """The source cannot be read just now. The message is safe to show."""


@dataclass(frozen=True)
class Page:
    """Readings that are stored together, and the cursor that is stored with them."""

    readings: TemporaryHistory
    reports: list[ReadReport]
    cursor: Cursor


class Source(Section):
    """A [[source]] of the plant file."""

    id: Name
    kind: str
    every: Annotated[float, quantity(measures.DURATION.within(1, DAY))] = MINUTE

    @abstractmethod
    def fetch(self, cursor: Cursor, loader: Loader, base: Path) -> Iterator[Page]:
        """What is new since ``cursor``. Relative paths start from ``base``. Raises SourceError."""
