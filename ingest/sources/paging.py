"""Reading a server's history tag by tag, in pages, from where each tag was last read."""

import hashlib
import time
from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic import Field

from ingest.files.clock import EARLIEST
from ingest.loading import Loader
from ingest.readings import MICROSECONDS, as_datetime
from ingest.sources.selection import Event, Selecting, page_of
from ingest.sources.source import Cursor, Page, Session, SourceError
from physics.components.scope import Duration, Moment
from physics.units.constants import DAY, HOUR, MINUTE

_EVENTS_PER_PAGE = 200_000
# InfluxDB can show the later days of one large write before the earlier ones. So the next poll reads again what the
# last one brought, unless that was a backfill of more than this.
_LONGEST_READ_TWICE = round(31 * DAY * MICROSECONDS)
# These have no bearing on which readings there are.
_NOT_OF_THE_CONTENT = {"every", "timeout", "overlap", "page_size", "tags", "username", "url"}
_NOT_OF_THE_CONTENT |= {"history", "kerberos", "sampling_interval", "tag_query"}
# How far a stamp may be ahead of our clock and still be believed, and how many further ahead are kept in mind.
_CLOCK_ERROR, _EARLY_STAMPS_KEPT = round(MINUTE * MICROSECONDS), 20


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
        # What `read` had to leave out, by reason. It goes into the next page's report.
        self.rejects: Counter[str] = Counter()
        self._streams = {tag: source.stream_of(name) for tag, name in names.items()}
        self._last_marks: dict[str, int] = {}

    @abstractmethod
    def read(self, tag: str, start: int, end: int) -> list[Event]:
        """The earliest events from ``start`` on, that one included. Raises TagError or SourceError."""

    def is_of_one_tag(self, error: SourceError) -> bool:
        """Whether the other tags are worth asking for, after ``read`` raised this."""
        return False

    def _entry(self, cursor: Cursor, tag: str) -> tuple[int | None, list[int]]:
        stream, newest, *early = cursor.get(tag, (None, None))
        if (newest or 0) > (now := round(time.time() * MICROSECONDS)) + _CLOCK_ERROR:
            # The host's clock was ahead when it believed that stamp, and true readings may have been passed over.
            newest = now - round(DAY * MICROSECONDS)
        return (newest, early) if stream == self._streams[tag] else (None, [])

    def mark(self, cursor: Cursor, tag: str) -> int | None:
        return self._entry(cursor, tag)[0]

    def moved(self, cursor: Cursor, events: Mapping[str, list[Event]]) -> Cursor:
        """A stamp that came ahead of the clock says nothing of how far the true readings are, even once it is past.

        Only the last few are kept in mind, so a logger whose clock is always fast still moves its mark.
        """
        now, moved = round(time.time() * MICROSECONDS), dict(cursor)
        for tag, own in events.items():
            newest, known = self._entry(cursor, tag)
            stamps = {stamp for stamp, _ in own}
            early = sorted({*known, *(each for each in stamps if each > now + _CLOCK_ERROR)})[-_EARLY_STAMPS_KEPT:]
            believed = [min(each, now) for each in stamps.difference(early) if each <= now + _CLOCK_ERROR]
            if stamps:
                newest = max([*believed, newest or 0])
                moved[tag] = [self._streams[tag], newest, *(each for each in early if each > newest)]
        return moved

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        for page in self.pages(cursor, loader, self.names):
            cursor = page.cursor
            yield page
        empty = [tag for tag in self.names if tag not in self.problems and self.mark(cursor, tag) is None]
        if self.problems and len(self.problems) + len(empty) == len(self.names):
            raise SourceError(f"No tag can be read. {next(iter(self.problems.values()))}")
        self.problems |= {tag: f'The source has no reading of "{self.names[tag]}".' for tag in empty}

    def pages(self, cursor: Cursor, loader: Loader, tags: Collection[str]) -> Iterator[Page]:
        """Afterwards ``problems`` names those that could not be read to their end."""
        since, overlap = (
            max(round((self.source.since or 0) * MICROSECONDS), int(EARLIEST)),
            round(self.source.overlap * MICROSECONDS),
        )
        marks = {tag: self.mark(cursor, tag) or 0 for tag in tags}
        again = {
            tag: last for tag, last in self._last_marks.items() if 0 < marks.get(tag, 0) - last <= _LONGEST_READ_TWICE
        }
        starts = {tag: max(mark - overlap, since) for tag, mark in (marks | again).items()}
        self.problems = {}
        while starts:
            self.rejects = Counter()
            events = self._round(starts, loader.latest or round(time.time() * MICROSECONDS))
            if any(events.values()) or +self.rejects:
                cursor = self.moved(cursor, events)
                with page_of(self.source.id, events, loader, cursor, self.rejects) as page:
                    yield page
        self._last_marks = marks

    def _round(self, starts: dict[str, int], end: int) -> dict[str, list[Event]]:
        """Asks for the tags that are furthest behind, and moves ``starts`` on.

        A server may cap its replies without a word, so a tag is done only when a reply holds nothing new.
        """
        events: dict[str, list[Event]] = {}
        count = 0
        for tag in sorted(starts, key=starts.__getitem__):
            start = starts.pop(tag)
            try:
                events[tag] = [each for each in self.read(tag, start, end) if start <= each[0] <= end]
            except (TagError, SourceError) as error:
                if isinstance(error, SourceError) and not self.is_of_one_tag(error):
                    raise
                self.problems[tag] = str(error)
                continue
            if (newest := max((each for each, _ in events[tag]), default=end)) < end:
                starts[tag] = newest + 1
            if (count := count + len(events[tag])) > _EVENTS_PER_PAGE:
                break
        return events
