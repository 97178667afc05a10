"""Moving settled readings out of the database into Parquet files, and merging small files."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import delete, insert, select

from ingest.pieces import Piece
from ingest.readings import MICROSECONDS
from physics.units.constants import DAY
from service.store import tables
from service.store.database import Store
from service.store.history import StoredHistory
from service.store.readings import PIECE_SIZE, new_piece

# More fresh pieces than this slow every update, so then they are moved whether or not they have settled.
_MOST_FRESH = 300
_SMALL_FILE = PIECE_SIZE // 4
_LONGEST_SILENCE = 31 * int(DAY) * MICROSECONDS


def compact(store: Store, now: float) -> int:
    """Returns how many readings left the database. Only one process may run it at a time."""
    pieces = tables.pieces.c
    query = select(pieces.name, pieces.first, pieces.last, pieces.size, pieces.content.is_(None).label("is_file"))
    with store.reading() as connection:
        rows = connection.execute(query.order_by(pieces.first)).all()
    is_crowded = sum(not row.is_file for row in rows) > _MOST_FRESH
    yesterday = (now // DAY - 1) * DAY * MICROSECONDS
    chosen = [row for row in rows if (row.size < _SMALL_FILE if row.is_file else is_crowded or row.last < yesterday)]
    with store.explaining("written"):
        store.files.sweep({row.name for row in rows})
        for group in _groups(chosen):
            if not all(row.is_file for row in group):
                _merge(store, group)
    return sum(row.size for row in chosen if not row.is_file)


def _groups(rows: Sequence[Any]) -> Iterator[list[Any]]:
    """Neighbours in time, up to the size of one piece."""
    group: list[Any] = []
    size = last = 0
    for row in rows:
        if group and (size + row.size > PIECE_SIZE or row.first - last > _LONGEST_SILENCE):
            yield group
            group, size = [], 0
        group.append(row)
        size, last = size + row.size, max(last, row.last)
    yield group


def _merge(store: Store, group: list[Any]) -> None:
    """The new files are whole on the disk before one transaction swaps them in."""
    with store.reading() as connection:
        history = StoredHistory(store, connection)
        merged = Piece.merged(history.piece(row.name) for row in group)
    rows = [new_piece(store, piece, as_file=True) for piece in merged.split_at_silences(_LONGEST_SILENCE)]
    for row in group:
        if row.is_file:
            store.files.retire(row.name)
    with store.writing() as connection:
        connection.execute(insert(tables.pieces), rows)
        for row in group:
            connection.execute(delete(tables.pieces).where(tables.pieces.c.name == row.name))
