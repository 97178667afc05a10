"""The rows that name the pieces of the history."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select

from ingest.pieces import Piece
from service.store import tables
from service.store.database import Store
from service.store.piece_files import checksum_of

PieceRow = dict[str, Any]
_columns = tables.pieces.c
IS_FILE = _columns.content.is_(None)


def piece_rows(connection: Connection, span: tuple[int, int] | None = None) -> Sequence[Row[Any]]:
    """Those that touch a span, ends included, by time."""
    wanted = (_columns[name] for name in ("name", "first", "last", "size", "checksum", "stamp", "lost"))
    query = select(*wanted, IS_FILE.label("is_file")).order_by(_columns.first)
    query = query.where(_columns.last >= span[0], _columns.first <= span[1]) if span else query
    rows: Sequence[Any] = connection.execute(query).all()
    return rows


def description(piece: Piece, content: bytes) -> PieceRow:
    """What must be known of a file once it is lost."""
    first, last = piece.extent()
    known = {"first": first, "last": last, "size": piece.count, "checksum": checksum_of(content)}
    return known | {"batch": piece.last_batch(), "tags": piece.coverage()}


def new_piece(store: Store, piece: Piece, *, as_file: bool) -> PieceRow:
    """Its row. It is no part of the history until that is inserted."""
    name, content, (first, last) = uuid.uuid4().hex, piece.encoded(), piece.extent()
    if as_file:
        stamp = store.files.draft(name, content)
        return description(piece, content) | {"name": name, "content": None, "stamp": stamp}
    store.files.remember(name, piece)
    known = {"name": name, "first": first, "last": last, "size": piece.count, "checksum": checksum_of(content)}
    return known | {"batch": None, "tags": None, "content": content, "stamp": None}


@contextmanager
def publishing(store: Store, new: Sequence[PieceRow], old: Sequence[str] = ()) -> Iterator[Connection]:
    """A transaction that adds ``new``. Their files are on the disk before it, and the ``old`` are retired after it."""
    files = [row["name"] for row in new if row["content"] is None]
    with store.explaining("written"), store.files.publishing(files), store.writing() as connection:
        if new:
            connection.execute(insert(tables.pieces), new)
        yield connection
    for name in old:
        store.files.retire(name)


def remove_pieces(connection: Connection, names: Sequence[str]) -> bool:
    """Whether any was taken for lost since it was read, so that its successor fills a gap."""
    lost = set(connection.scalars(select(_columns.name).where(_columns.lost.is_not(None))))
    for name in names:
        connection.execute(delete(tables.pieces).where(_columns.name == name))
    return not lost.isdisjoint(names)


def discard(store: Store, rows: Iterable[PieceRow]) -> None:
    """The drafts among them that were never put in use."""
    for row in rows:
        if row["content"] is None:
            store.files.discard(row["name"])
