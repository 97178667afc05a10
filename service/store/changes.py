"""The notes that tell the ledger what has changed, and each tag's first and last reading."""

import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from service.store import tables
from service.store.database import Store, get_fact, put, set_fact
from service.store.errors import DamageError
from service.store.history import StoredHistory
from service.store.piece_rows import piece_rows

Spans = dict[str, tuple[int, int]]


class TagChange(NamedTuple):
    """The first and last time at which a tag's readings changed, and the first of them that replaced another."""

    first: int
    last: int
    first_corrected: int | None

    def joined(self, other: "TagChange | None") -> "TagChange":
        if other is None:
            return self
        corrected = [time for time in (self.first_corrected, other.first_corrected) if time is not None]
        return TagChange(min(self.first, other.first), max(self.last, other.last), min(corrected, default=None))


def note_change(connection: Connection, changes: Mapping[str, TagChange]) -> None:
    connection.execute(insert(tables.changes), {"arrived": time.time(), "tags": dict(changes)})


def note_spans(connection: Connection, spans: Mapping[str, Sequence[int]]) -> None:
    """For readings that were taken away or put back."""
    next_batch(connection)
    note_change(connection, {tag: TagChange(span[0], span[1], span[0]) for tag, span in spans.items()})


def next_batch(connection: Connection) -> int:
    number: int = (get_fact(connection, "batch") or 0) + 1
    set_fact(connection, "batch", number)
    return number


def joined_spans(several: Iterable[Mapping[str, Sequence[int]]]) -> Spans:
    found: Spans = {}
    for tag, span in (each for spans in several for each in spans.items()):
        first, last = found.get(tag, span[:2])
        found[tag] = min(first, span[0]), max(last, span[1])
    return found


class Extents:
    """Finds tags' ends anew after readings are taken away. The slow part is done before the write lock is taken."""

    def __init__(self, store: Store, connection: Connection, tags: Collection[str]) -> None:
        self._store, self._tags = store, tags
        self._by_piece: dict[str, Spans] = {}
        self._look(connection)

    def save(self, connection: Connection) -> None:
        found = joined_spans(self._look(connection))
        put(connection, tables.tags, [{"name": tag, "first": it[0], "last": it[1]} for tag, it in found.items()])
        for tag in set(self._tags) - found.keys():
            connection.execute(delete(tables.tags).where(tables.tags.c.name == tag))

    def _look(self, connection: Connection) -> list[Spans]:
        history, columns, rows = StoredHistory(self._store, connection), tables.pieces.c, piece_rows(connection)
        for row in (row for row in rows if row.name not in self._by_piece):
            try:
                spans = connection.scalar(select(columns.tags).where(columns.name == row.name))
                spans = spans or history.piece(row).extents()
            except DamageError:
                spans = dict.fromkeys(self._tags, (row.first, row.last))
            self._by_piece[row.name] = {tag: spans[tag] for tag in self._tags if tag in spans}
        return [self._by_piece[row.name] for row in rows]
