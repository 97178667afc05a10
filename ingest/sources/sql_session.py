"""Reading an SQL table tag by tag."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, Select, func

from ingest.loading import Loader
from ingest.readings import MICROSECONDS
from ingest.sources.paging import PagedSession, TagError
from ingest.sources.qualities import quality_fault
from ingest.sources.selection import Event, as_value
from ingest.sources.source import Cursor, Page, SourceError
from ingest.sources.sql_link import Link, QueryError
from ingest.sources.sql_table import Table, bound
from ingest.sources.sql_times import TimeColumn, time_column
from physics.errors import suggestion

if TYPE_CHECKING:
    from ingest.sources.sql import SqlSource

_SAMPLES = 25


class SqlSession(PagedSession):
    def __init__(self, source: "SqlSource", loader: Loader, base: Path) -> None:
        super().__init__(source, source.names(loader))
        self._database, self._options, self._link = source, loader.options, Link(source, base)
        self._times: TimeColumn | None = None
        # The tags whose rows have been searched for times that cannot be read.
        self._searched: set[str] = set()

    def close(self) -> None:
        self._link.close()

    def is_of_one_tag(self, error: SourceError) -> bool:
        return isinstance(error, QueryError)

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        """Columns come and go, and an empty table does not show how it keeps its times."""
        self._table = Table(self._database, self._link)
        self._times = self._times or self._sampled_times()
        yield from super().fetch(cursor, loader)

    def _sampled_times(self) -> TimeColumn | None:
        column, zone = self._table.time, dt.UTC if self._database.utc else self._options.timezone
        samples = [
            each for (each,) in self._link.rows(self._table.select(column).where(column.is_not(None)).limit(_SAMPLES))
        ]
        try:
            return time_column(column, samples, zone, is_sqlite=self._link.is_sqlite) if samples else None
        except ValueError as error:
            raise self._database.failure(error) from None

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        value, test = self._series(tag)
        if not (times := self._times):
            return []
        own = self._table.select(times.key, value, *([] if self._table.quality is None else [self._table.quality]))
        own, after = own.where(test), times.key >= bound(times.key_of(start))
        self._count_untimed(tag, times, own)
        # Whole pages may hold nothing to keep, such as those of the hour that comes twice.
        while rows := self._link.rows(
            own.where(after, times.key <= bound(times.key_of(end + MICROSECONDS)))
            .order_by(times.key)
            .limit(self.source.page_size)
        ):
            if events := self._events(tag, times, rows, start):
                return events
            if len(rows) < self.source.page_size:
                break
            after = times.key > bound(rows[-1][0])
        return []

    def _series(self, tag: str) -> tuple[ColumnElement[Any], ColumnElement[bool]]:
        """The column of its values, and which rows are its own."""
        source, table, name = self._database, self._table, self.names[tag]
        if source.tag_column:
            is_own = table.required(source.tag_column, "tag_column") == bound(name)
            return table.required(source.value_column, "value_column"), is_own
        if (column := table.find(name)) is None:
            advice = suggestion(name, table.columns, "If tags are named in a column, give it as `tag_column`.")
            raise TagError(f'The table has no column "{name}". {advice}')
        return column, column.is_not(None)

    def _count_untimed(self, tag: str, times: TimeColumn, own: Select[Any]) -> None:
        """No range of times holds them, so they would never be seen. Text is searched through in any case."""
        if times.is_text and tag not in self._searched:
            ((count,),) = self._link.rows(own.with_only_columns(func.count()).where(times.key.is_(None)))
            self.rejects[f"for {tag}, the time cannot be read"] += count
            self._searched.add(tag)

    def _events(self, tag: str, times: TimeColumn, rows: Sequence[Any], start: int) -> list[Event]:
        events, heading = [], self._table.quality_name or ""
        for key, value, *quality in rows:
            try:
                time = times.time_of(key)
            except ValueError as error:
                self.rejects[f"for {tag}, {error}"] += 1
                continue
            if time >= start:
                fault = quality_fault(quality[0], self._options.quality, heading) if quality else None
                events.append((time, fault or ("has no value" if value is None else as_value(value))))
        return events
