"""Taking an import back, so that the history is what it would be had the import never been made.

The readings that it replaced were never dropped, and so count again. Those of its own that anyone has sent again since
stay for as long as that repeat stands.
"""

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row, delete, select, update

from ingest.pieces import Piece, Run
from physics.arrays import Flags
from physics.errors import InputError
from service.store import tables
from service.store.changes import Extents, Spans, joined_spans, note_spans
from service.store.compaction import rewriting
from service.store.database import Store, get_fact, set_fact
from service.store.errors import StoreError
from service.store.history import StoredHistory
from service.store.losses import ADVICE, look_over, recorded_losses
from service.store.piece_rows import PieceRow, discard, new_piece, piece_rows, publishing, remove_pieces
from service.store.readings import UNDOS

_imports, _repeats = tables.imports.c, tables.repeats.c
_ATTEMPTS = 20


class _Rewrite(NamedTuple):
    """Of one piece."""

    # The ids of the repeats that it allowed for.
    repeats: frozenset[int]
    removed: Spans
    successors: list[PieceRow]


class _RepeatedError(Exception):
    """Some of the readings were sent again while the pieces were being rewritten."""


def undo_import(store: Store, number: int) -> None:
    """Raises InputError if there is no such import, or it is undone already."""
    look_over(store)
    rewrites: dict[str, _Rewrite] = {}
    with rewriting(store):
        try:
            for _ in range(_ATTEMPTS):
                if _attempt(store, number, rewrites):
                    return
        finally:
            discard(store, (row for each in rewrites.values() for row in each.successors))
    raise StoreError("The import's readings keep being sent again. Stop their sender, and undo it then.")


def _attempt(store: Store, number: int, rewrites: dict[str, _Rewrite]) -> bool:
    """All that is slow is done before the write lock is taken. ``rewrites`` keeps that for the next attempt."""
    with store.reading() as connection:
        entry = _standing_import(connection, number)
        repeats = _standing_repeats(connection, entry)
        undone = [entry.batch, *connection.scalars(select(_imports.batch).where(_imports.undone.is_not(None)))]
        for row in piece_rows(connection, (entry.first, entry.last)):
            own = frozenset(key for key, (first, last) in repeats.items() if first <= row.last and last >= row.first)
            if row.name not in rewrites or rewrites[row.name].repeats != own:
                discard(store, rewrites[row.name].successors if row.name in rewrites else ())
                rewrites[row.name] = _rewrite(store, connection, row, entry, undone, own)
        removed = joined_spans(each.removed for each in rewrites.values())
        extents = Extents(store, connection, removed)
    old = [name for name, each in rewrites.items() if each.removed]
    new = [each for name in old for each in rewrites[name].successors]
    try:
        with publishing(store, new, old) as connection:
            if _standing_repeats(connection, entry) != repeats or remove_pieces(connection, old):
                raise _RepeatedError
            extents.save(connection)
            note_spans(connection, removed)
            connection.execute(update(tables.imports).where(_imports.id == number).values(undone=time.time()))
            connection.execute(delete(tables.repeats).where(_repeats.import_batch == entry.batch))
            set_fact(connection, UNDOS, (get_fact(connection, UNDOS) or 0) + 1)
    except _RepeatedError:
        for draft in (each for each in new if each["content"] is None):
            store.files.redraft(draft["name"])
        return False
    return True


def _standing_import(connection: Connection, number: int) -> Row[Any]:
    entry = connection.execute(select(tables.imports).where(_imports.id == number)).first()
    if entry is None or entry.undone:
        raise InputError(f"Import {number} is undone already." if entry else f"There is no import {number}.")
    touched = {row.name for row in piece_rows(connection, (entry.first, entry.last))}
    for loss in (each for each in recorded_losses(connection) if each.name in touched):
        raise InputError(f"Import {number} cannot be undone while {loss.text()} {ADVICE}")
    return entry


def _standing_repeats(connection: Connection, entry: Row[Any]) -> Mapping[int, tuple[int, int]]:
    """The span of each, by its id. Those of an import that is still under way, or that failed, do not stand."""
    others = select(_imports.batch).where(_imports.undone.is_(None), _imports.id != entry.id)
    query = select(_repeats.id, _repeats.first, _repeats.last).where(
        _repeats.last >= entry.first,
        _repeats.first <= entry.last,
        _repeats.import_batch.is_(None) | _repeats.import_batch.in_(others),
    )
    return {key: (first, last) for key, first, last in connection.execute(query)}


def _rewrite(
    store: Store, connection: Connection, row: Row[Any], entry: Row[Any], undone: Sequence[int], repeats: frozenset[int]
) -> _Rewrite:
    piece = StoredHistory(store, connection).piece(row)
    is_gone = {
        tag: np.isin(run.batches, undone) & (run.times >= entry.first) & (run.times <= entry.last)
        for tag, run in ((tag, piece.run(tag)) for tag in piece.extents())
    }
    for key in repeats if any(each.any() for each in is_gone.values()) else ():
        sent = Piece.decoded(connection.scalars(select(_repeats.content).where(_repeats.id == key)).one())
        for tag in is_gone.keys() & sent.extents().keys():
            is_gone[tag] &= ~_is_among(piece.run(tag), sent.run(tag))
    removed = piece.where(lambda tag, run: is_gone[tag]).extents()
    left = piece.where(lambda tag, run: ~is_gone[tag]) if removed else Piece({})
    return _Rewrite(repeats, removed, [new_piece(store, left, as_file=row.is_file)] if left.count else [])


def _is_among(run: Run, others: Run) -> Flags:
    """``others`` has each time once."""
    nearest = others.nearest(run.times)
    found: Flags = (nearest.times == run.times) & (nearest.batches == run.batches)
    return found
