"""Reading a server's history tag by tag, in pages, from where each tag was last read."""

import hashlib
import time
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from ingest.files.clock import EARLIEST
from ingest.loading import Loader
from ingest.readings import MICROSECONDS, as_datetime
from ingest.sources.selection import Event, Selecting, page_of
from ingest.sources.source import Cursor, Page, Session, SourceError
from physics.components.scope import Duration, Moment
from physics.units.constants import DAY, HOUR

_EVENTS_PER_PAGE = 200_000
# InfluxDB can show the later days of one large write before the earlier ones. So the next poll reads again what the
# last one brought, unless that was a backfill of more than this.
_LONGEST_READ_TWICE = round(31 * DAY * MICROSECONDS)
# These have no bearing on which readings there are.
_NOT_OF_THE_CONTENT = {"every", "timeout", "overlap", "page_size", "tags", "username", "url"}


class TagError(Exception):
    """One tag cannot be read, and others may be."""


class Historian(Selecting):
    since: Moment | None = None
    # How much is read again at each poll, for points that reached the server late.
    overlap: Duration = HOUR
    page_size: Annotated[int, Field(strict=True, ge=2, le=100_000)] = 10_000

    def stream_of(self, name: str) -> str:
        """Stands for what a cursor is of: with another name, database or start, the tag is read from the beginning."""
        own = [
            (key, value)
            for key, value in self
            if key not in _NOT_OF_THE_CONTENT and not key.endswith(("_env", "_file"))
        ]
        return hashlib.sha256(repr((name, [each for each in own if each[1]])).encode()).hexdigest()[:12]


def iso(microseconds: int) -> str:
    return f"{as_datetime(microseconds):%Y-%m-%dT%H:%M:%S.%fZ}"


class PagedSession(Session):
    """The cursor holds each tag's newest reading, not the time of asking: a server that lags still loses nothing."""

    def __init__(self, source: Historian, names: Mapping[str, str]) -> None:
        super().__init__()
        self.source, self.names = source, names
        self._streams = {tag: source.stream_of(name) for tag, name in names.items()}
        self._last_marks: dict[str, int] = {}

    @abstractmethod
    def read(self, tag: str, start: int, end: int) -> list[Event]:
        """The earliest events from ``start`` on, that one included. Raises TagError or SourceError."""

    def mark(self, cursor: Cursor, tag: str) -> int | None:
        stream, newest = cursor.get(tag, (None, None))
        return int(newest) if stream == self._streams[tag] else None

    def moved(self, cursor: Cursor, events: Mapping[str, list[Event]]) -> Cursor:
        """A stamp that is ahead of the clock must not make the readings until then look old."""
        now = round(time.time() * MICROSECONDS)
        newest = {tag: min(max(each for each, _ in own), now) for tag, own in events.items() if own}
        return cursor | {
            tag: [self._streams[tag], max(each, self.mark(cursor, tag) or 0)] for tag, each in newest.items()
        }

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        since, overlap = (
            max(round((self.source.since or 0) * MICROSECONDS), int(EARLIEST)),
            round(self.source.overlap * MICROSECONDS),
        )
        marks = {tag: self.mark(cursor, tag) or 0 for tag in self.names}
        again = {tag: last for tag, last in self._last_marks.items() if 0 < marks[tag] - last <= _LONGEST_READ_TWICE}
        starts = {tag: max(mark - overlap, since) for tag, mark in (marks | again).items()}
        begun: set[str] = set()
        self.problems = {}
        while starts:
            events = self._round(starts, begun, loader.latest or round(time.time() * MICROSECONDS))
            if any(events.values()):
                cursor = self.moved(cursor, events)
                with page_of(self.source.id, events, loader, cursor) as page:
                    yield page
        self._last_marks = marks
        if len(self.problems) == len(self.names):
            raise SourceError(f"No tag can be read. {next(iter(self.problems.values()))}")
        self.problems |= {
            tag: f'The source has no reading of "{name}".'
            for tag, name in self.names.items()
            if tag not in self.problems and self.mark(cursor, tag) is None
        }

    def _round(self, starts: dict[str, int], begun: set[str], end: int) -> dict[str, list[Event]]:
        """Asks for the tags that are furthest behind, and moves ``starts`` on.

        A server may cap its replies without a word, so a tag is done only when a reply holds nothing new.
        """
        events: dict[str, list[Event]] = {}
        count = 0
        for tag in sorted(starts, key=starts.__getitem__):
            start = starts.pop(tag)
            try:
                events[tag] = [each for each in self.read(tag, start, end) if start + (tag in begun) <= each[0] <= end]
            except TagError as error:
                self.problems[tag] = str(error)
                continue
            if events[tag]:
                starts[tag] = max(each for each, _ in events[tag])
                begun.add(tag)
            if (count := count + len(events[tag])) > _EVENTS_PER_PAGE:
                break
        return events
