"""The stored readings, as one transaction sees them."""

from collections.abc import Collection
from functools import cached_property, partial

from sqlalchemy import Connection, func, select

from ingest.pieces import Piece
from ingest.readings import MICROSECONDS, Series
from service.store import tables
from service.store.database import Store, get_fact


class StoredHistory:
    def __init__(self, store: Store, connection: Connection) -> None:
        self._files, self._connection = store.files, connection

    @cached_property
    def extents(self) -> dict[str, tuple[int, int]]:
        return {name: (first, last) for name, first, last in self._connection.execute(select(tables.tags))}

    def extent(self, tag: str) -> tuple[int, int] | None:
        return self.extents.get(tag)

    def read(self, tags: Collection[str], start: int, end: int) -> dict[str, Series]:
        pieces = tables.pieces.c
        query = select(pieces.name).where(pieces.last >= start, pieces.first < end).order_by(pieces.first)
        names = self._connection.scalars(query).all() if tags else []
        return Piece.read(map(self.piece, names), tags, (start, end))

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

    def piece(self, name: str) -> Piece:
        return self._files.load(name, partial(self._content, name))

    def _content(self, name: str) -> bytes | None:
        content: bytes | None = self._connection.scalar(
            select(tables.pieces.c.content).where(tables.pieces.c.name == name)
        )
        return content
