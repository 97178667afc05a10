"""Moving settled readings out of the database into Parquet files, and merging small files."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from filelock import FileLock

from ingest.pieces import Piece, Run
from ingest.readings import MICROSECONDS
from physics.units.constants import DAY
from service.store.changes import note_spans
from service.store.database import Store
from service.store.errors import DamageError
from service.store.history import StoredHistory
from service.store.losses import known_losses
from service.store.piece_files import decoded
from service.store.piece_rows import new_piece, piece_rows, publishing, remove_pieces
from service.store.readings import PIECE_SIZE

# More fresh pieces than this slow every update, so then they are moved whether or not they have settled.
_MOST_FRESH, _GATHERED = 300, 8
_SMALL_FILE = PIECE_SIZE // 4
_LONGEST_SILENCE = 31 * int(DAY) * MICROSECONDS


@contextmanager
def rewriting(store: Store) -> Iterator[None]:
    """One process at a time may replace pieces by others. Readers and new readings do not wait for it."""
    with store.explaining("written"), FileLock(store.folder / "pieces.lock"):
        yield


def compact(store: Store, now: float) -> int:
    """Returns how many readings left the database."""
    with rewriting(store):
        with store.reading() as connection:
            rows, lost = piece_rows(connection), {each.name for each in known_losses(store, connection)}
        is_crowded = sum(not row.is_file for row in rows) > _MOST_FRESH
        yesterday = (now // DAY - 1) * DAY * MICROSECONDS
        chosen = [it for it in rows if (it.size < _SMALL_FILE if it.is_file else is_crowded or it.last < yesterday)]
        _tidy(store, {row.name for row in rows})
        groups = _groups([row for row in chosen if row.name not in lost])
        return sum(_merge(store, group) for group in groups if not all(row.is_file for row in group))


def gather(store: Store) -> int:
    """Joins a feed's small pieces, eight of a size at a time, and returns how many there were.

    Every live step reads the last hours, and pays for each tag of each piece in them.
    """
    if not _like_pieces(store):
        return 0
    with rewriting(store):
        groups = [group for like in _like_pieces(store) for group in _groups(like) if len(group) > 1]
        for group in groups:
            _merge(store, group, as_file=sum(row.size for row in group) >= _SMALL_FILE)
    return sum(map(len, groups))


def _like_pieces(store: Store) -> list[list[Any]]:
    by_size: dict[int, list[Any]] = {}
    with store.reading() as connection:
        for row in piece_rows(connection):
            if not (row.is_file or row.lost):
                by_size.setdefault(int(math.log(row.size, _GATHERED)), []).append(row)
    return [rows for rows in by_size.values() if len(rows) >= _GATHERED]


def _tidy(store: Store, in_use: set[str]) -> None:
    """A file that the database does not name is retired only if every reading in it is held elsewhere."""
    store.files.sweep(in_use)
    for name in filter(store.files.is_settled, store.files.names() - in_use - store.files.unknown):
        if is_redundant(store, name):
            store.files.retire(name)
        else:
            store.files.unknown.add(name)


def is_redundant(store: Store, name: str) -> bool:
    with suppress(DamageError), store.reading() as connection:
        piece = Piece.merged([decoded(store.files.content(name), None)])
        first, last = piece.extent()
        stored = StoredHistory(store, connection).in_force(piece.extents(), first, last + 1)
        return all(_is_held(piece.run(tag), stored.run(tag)) for tag in piece.extents())
    return False


def _is_held(run: Run, stored: Run) -> bool:
    """Whether each reading is stored as it is, or has been replaced since."""
    if not len(stored.times):
        return False
    old = stored.nearest(run.times)
    is_same = (old.values == run.values) | (np.isnan(old.values) & np.isnan(run.values))
    return bool(((old.times == run.times) & (is_same | (old.batches > run.batches))).all())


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


def _merge(store: Store, group: list[Any], *, as_file: bool = True) -> int:
    """Readings that were replaced are kept, since an undo may put them back."""
    try:
        with store.reading() as connection:
            merged = Piece.with_every_version(map(StoredHistory(store, connection).piece, group))
    except DamageError:
        return 0
    rows = [new_piece(store, piece, as_file=as_file) for piece in merged.split_at_silences(_LONGEST_SILENCE)]
    with publishing(store, rows, [row.name for row in group]) as connection:
        if remove_pieces(connection, [row.name for row in group]):
            note_spans(connection, merged.extents())
    return sum(row.size for row in group if not row.is_file)
