"""The stored readings, as one transaction sees them. What a lost file held reads as a gap."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from sqlalchemy import Connection, Row, func, select

from ingest.pieces import Piece
from ingest.readings import MICROSECONDS, Series
from physics.threads import giving_way
from service.store import tables
from service.store.database import Store, get_fact
from service.store.errors import DamageError
from service.store.piece_rows import piece_rows


class StoredHistory:
    def __init__(self, store: Store, connection: Connection) -> None:
        self._files, self._connection = store.files, connection

    @cached_property
    def extents(self) -> dict[str, tuple[int, int]]:
        return {name: (first, last) for name, first, last in self._connection.execute(select(tables.tags))}

    def extent(self, tag: str) -> tuple[int, int] | None:
        return self.extents.get(tag)

    def read(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        return Piece.read(self._pieces(tags, start, end), tags, (start, end))

    def next_stop(self, time: int, *, last: bool) -> int:
        """The far end of the next piece."""
        pieces = tables.pieces.c
        query = select(func.min(pieces.last)).where(pieces.last >= time)
        if last:
            query = select(func.max(pieces.first)).where(pieces.first <= time)
        stop: int = self._connection.scalar(query) or time
        return stop

    def fed_until(self) -> int | None:
        return round((get_fact(self._connection, "fed until") or 0) * MICROSECONDS) or None

    def in_force(self, tags: Collection[str], start: int, end: int) -> Piece:
        """The same readings, with their batches."""
        return Piece.merged(self._pieces(tags, start, end), set(tags), (start, end))

    def piece(self, row: Row[Any]) -> Piece:
        """Raises DamageError."""
        return self._files.load(row.name, row.checksum, partial(self._content, row.name))

    def _pieces(self, tags: Collection[str], start: int, end: int) -> Iterator[Piece]:
        rows, whole = piece_rows(self._connection, (start, end - 1)) if tags else [], {}
        for row in giving_way(row for row in rows if not row.lost):
            with suppress(DamageError):
                whole[row.name] = self.piece(row)
        columns = tables.pieces.c
        query = select(columns.batch, columns.tags)
        lost = [
            self._connection.execute(query.where(columns.name == it.name)).one() for it in rows if it.name not in whole
        ]
        for piece in giving_way(whole.values()):
            # A lost file may have corrected older readings of its span, which must not count again.
            for batch, coverage in lost:
                piece = piece.without_older(batch, coverage) if coverage else piece
            yield piece

    def _content(self, name: str) -> bytes | None:
        content: bytes | None = self._connection.scalar(
            select(tables.pieces.c.content).where(tables.pieces.c.name == name)
        )
        return content
