"""Adding readings to a store. Only what is new is written, with a note of it for the ledger."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Literal, NamedTuple

from sqlalchemy import Connection, func, insert, select

from ingest.history import TemporaryHistory
from ingest.loading import Progress, no_progress
from ingest.lookahead import one_ahead
from ingest.pieces import Piece
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, Readings, Series
from physics.units.constants import DAY, HOUR
from service.store import tables
from service.store.changes import TagChange as TagChange
from service.store.changes import next_batch
from service.store.changes import note_change as note_change
from service.store.comparing import Compared, Comparison
from service.store.comparing import Receipt as Receipt
from service.store.database import Store, add, get_fact, put, set_fact
from service.store.errors import StoreError
from service.store.history import StoredHistory
from service.store.losses import mend, record_failures
from service.store.piece_rows import PieceRow, discard, new_piece, publishing

PIECE_SIZE = 1_000_000
# A larger piece of an import goes straight to a file.
_LARGEST_FRESH_PIECE = 20_000
# Counts the undos. What was compared with the history before one must be compared again.
UNDOS = "undos"

ImportKind = Literal["files", "marked bad"]


class Label(NamedTuple):
    """What puts a batch on record as an import, which can be undone."""

    kind: ImportKind
    description: str


class _OvertakenError(Exception):
    """An undo came between the comparison and the commit."""


def add_batch(store: Store, readings: Mapping[str, Series], rules: Mapping[str, TagRule]) -> Receipt:
    """Readings from a live feed. A few take a single transaction; more are compared without the write lock."""
    ends = [int(time) for series in readings.values() if len(series.times) for time in series.times[[0, -1]]]
    is_long = max(ends, default=0) - min(ends, default=0) > DAY * MICROSECONDS
    if is_long or sum(len(series.times) for series in readings.values()) > _LARGEST_FRESH_PIECE:
        with store.explaining("written"), _spooled(readings) as source:
            return add_history(store, source, rules, beside=lambda connection: None)
    comparison = Comparison(store, rules)
    with store.writing() as connection:
        news, repeats = comparison.take(connection, readings)
        if (piece := Piece.of(news, next_batch(connection))).count:
            connection.execute(insert(tables.pieces), new_piece(store, piece, as_file=False))
        if repeats.count:
            connection.execute(insert(tables.repeats), _repeats_row(repeats, None))
        _note_arrival(store, connection, comparison.receipt, is_feed=True)
    _mend(store, comparison.receipt.changes)
    return comparison.receipt


def preview_batch(store: Store, readings: Mapping[str, Series], rules: Mapping[str, TagRule]) -> Receipt:
    with store.explaining("read"), _spooled(readings) as source:
        return preview(store, source, rules)


def _spooled(readings: Mapping[str, Series]) -> TemporaryHistory:
    source = TemporaryHistory()
    for tag, series in readings.items():
        source.add(Readings(tag, *series, series.times))
    return source


def add_history(
    store: Store,
    source: TemporaryHistory,
    rules: Mapping[str, TagRule],
    beside: Callable[[Connection], None] | None = None,
    progress: Progress = no_progress,
    label: Label | None = None,
) -> Receipt:
    """Any amount of readings, which appear all at once or not at all.

    A source gives ``beside``, to move its cursor in the same transaction.
    """
    spans = {tag: extent for tag in rules if (extent := source.extent(tag))}
    while True:
        comparison, rows = Comparison(store, rules, source.open_ends), list[PieceRow]()
        with store.writing() as connection:
            batch, undos = next_batch(connection), get_fact(connection, UNDOS)
        try:
            for compared in one_ahead(_compared(comparison, source, progress)):
                rows += _drafts(store, compared, batch, batch if label else None)
            with publishing(store, rows) as connection:
                if get_fact(connection, UNDOS) != undos:
                    raise _OvertakenError
                _note_arrival(store, connection, comparison.receipt, is_feed=beside is not None)
                if label:
                    comparison.receipt.import_id = _record(connection, batch, label, comparison.receipt, spans)
                if beside:
                    beside(connection)
        except _OvertakenError:
            continue
        finally:
            discard(store, rows)
        _mend(store, spans)
        return comparison.receipt


def preview(store: Store, source: TemporaryHistory, rules: Mapping[str, TagRule]) -> Receipt:
    """What ``add_history`` would do."""
    comparison = Comparison(store, rules, source.open_ends)
    for _ in _compared(comparison, source, no_progress):
        pass
    return comparison.receipt


def _compared(comparison: Comparison, source: TemporaryHistory, progress: Progress) -> Iterator[Compared]:
    receipt = comparison.receipt
    for portion in source.portions(PIECE_SIZE):
        with comparison.store.reading() as reader:
            compared = comparison.take(reader, portion)
        progress("Storing", (receipt.added + receipt.corrected + receipt.repeated) / source.count)
        yield compared


def _drafts(store: Store, compared: Compared, batch: int, import_batch: int | None) -> list[PieceRow]:
    if compared.repeats.count:
        row = _repeats_row(compared.repeats, import_batch)
        with store.writing() as connection:
            connection.execute(insert(tables.repeats), row)
    piece = Piece.of(compared.news, batch)
    with store.explaining("written"):
        return [new_piece(store, piece, as_file=piece.count > _LARGEST_FRESH_PIECE)] if piece.count else []


def _repeats_row(repeats: Piece, import_batch: int | None) -> dict[str, object]:
    first, last = repeats.extent()
    return {"import_batch": import_batch, "first": first, "last": last, "content": repeats.encoded()}


def _record(
    connection: Connection, batch: int, label: Label, receipt: Receipt, spans: Mapping[str, tuple[int, int]]
) -> int:
    firsts, lasts = zip(*spans.values(), strict=True)
    tags = {tag: [*receipt.changes[tag][:2], asdict(tally)] for tag, tally in receipt.tallies.items()}
    counts = {"added": receipt.added, "corrected": receipt.corrected, "repeated": receipt.repeated}
    row = {"batch": batch, "made": time.time(), "first": min(firsts), "last": max(lasts), "tags": tags}
    return add(connection, tables.imports, row | counts | label._asdict())


def _mend(store: Store, spans: Mapping[str, tuple[int, int] | TagChange]) -> None:
    with suppress(StoreError):  # the readings are stored, which the caller must not be led to doubt
        record_failures(store)
        mend(store, {tag: span[:2] for tag, span in spans.items()})


def pending_changes(connection: Connection) -> tuple[int, list[tuple[str, TagChange]]]:
    """What the ledger has not taken in, and the id up to which that goes."""
    rows = connection.execute(select(tables.changes)).all()
    found = [(tag, TagChange(*change)) for row in rows for tag, change in row.tags.items()]
    return max((row.id for row in rows), default=0), found


def by_tag(changes: Iterable[tuple[str, TagChange]]) -> dict[str, TagChange]:
    found: dict[str, TagChange] = {}
    for tag, change in changes:
        found[tag] = change.joined(found.get(tag))
    return found


def _note_feed(connection: Connection, receipt: Receipt, *, is_feed: bool) -> None:
    """Silence is a fault only once a feed has brought good readings of the present."""
    now, known = time.time(), get_fact(connection, "fed until")
    newest = min(receipt.newest_good / MICROSECONDS, now)
    if newest > (known or (now - HOUR if is_feed else math.inf)):
        set_fact(connection, "fed until", newest)


def stored_span(connection: Connection) -> tuple[int, int] | None:
    first, last = connection.execute(select(func.min(tables.tags.c.first), func.max(tables.tags.c.last))).one()
    return None if first is None else (first, last)


def _note_arrival(store: Store, connection: Connection, receipt: Receipt, *, is_feed: bool) -> None:
    if receipt.changes:
        widen_extents(store, connection, {tag: change[:2] for tag, change in receipt.changes.items()})
        note_change(connection, receipt.changes)
    _note_feed(connection, receipt, is_feed=is_feed)


def widen_extents(store: Store, connection: Connection, spans: Mapping[str, tuple[int, int]]) -> None:
    history = StoredHistory(store, connection)
    ends = {tag: [*span, *(history.extent(tag) or ())] for tag, span in spans.items()}
    put(connection, tables.tags, [{"name": tag, "first": min(own), "last": max(own)} for tag, own in ends.items()])
