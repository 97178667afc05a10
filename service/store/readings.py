"""Adding readings to a store. Only what is new is written, with a note of it for the ledger."""

import math
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, func, insert, select

from ingest.ahead import due_until
from ingest.history import TemporaryHistory
from ingest.loading import Progress, no_progress
from ingest.lookahead import one_ahead
from ingest.pieces import Piece
from ingest.quality import TagRule, possible
from ingest.readings import MICROSECONDS, NO_READINGS, Series
from physics.units.constants import HOUR
from service.store import tables
from service.store.database import Store, get_fact, put, set_fact
from service.store.history import StoredHistory

PIECE_SIZE = 1_000_000
# A larger piece of an import goes straight to a file.
_LARGEST_FRESH_PIECE = 20_000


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


@dataclass
class Receipt:
    added: int = 0
    corrected: int = 0
    repeated: int = 0
    changes: dict[str, TagChange] = field(default_factory=dict)
    # Of the readings that were new or corrected, in microseconds since 1970.
    newest_good: int = 0


def add_batch(store: Store, readings: Mapping[str, Series], rules: Mapping[str, TagRule]) -> Receipt:
    """Readings from a live feed."""
    receipt = Receipt()
    with store.writing() as connection:
        history = StoredHistory(store, connection)
        piece = Piece.of(_news(history, readings, rules, receipt), _next_batch(connection))
        _publish(connection, history, [new_piece(store, piece, as_file=False)] if piece.count else [], receipt)
        _note_feed(connection, receipt, is_feed=True)
    return receipt


def add_history(
    store: Store,
    source: TemporaryHistory,
    rules: Mapping[str, TagRule],
    beside: Callable[[Connection], None] | None = None,
    progress: Progress = no_progress,
) -> Receipt:
    """Any amount of readings, which appear all at once or not at all.

    A source gives ``beside``, to move its cursor in the same transaction.
    """
    receipt = Receipt()
    with store.writing() as connection:
        batch = _next_batch(connection)

    def pieces() -> Iterator[Piece]:
        for portion in source.portions(PIECE_SIZE):
            with store.reading() as reader:
                piece = Piece.of(_news(StoredHistory(store, reader), portion, rules, receipt), batch)
            progress("Storing", (receipt.added + receipt.corrected + receipt.repeated) / source.count)
            yield from [piece] * bool(piece.count)

    with store.explaining("written"):
        rows = [new_piece(store, piece, as_file=piece.count > _LARGEST_FRESH_PIECE) for piece in one_ahead(pieces())]
    with store.writing() as connection:
        _publish(connection, StoredHistory(store, connection), rows, receipt)
        _note_feed(connection, receipt, is_feed=beside is not None)
        if beside:
            beside(connection)
    return receipt


def new_piece(store: Store, piece: Piece, *, as_file: bool) -> dict[str, Any]:
    """Its row. It is no part of the history until that is inserted."""
    name, content, (first, last) = uuid.uuid4().hex, piece.encoded(), piece.extent()
    if as_file:
        store.files.write(name, content)
    else:
        store.files.remember(name, piece)
    return {"name": name, "first": first, "last": last, "size": piece.count, "content": None if as_file else content}


def note_change(connection: Connection, changes: Mapping[str, TagChange]) -> None:
    connection.execute(insert(tables.changes), {"arrived": time.time(), "tags": dict(changes)})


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


def _next_batch(connection: Connection) -> int:
    number: int = (get_fact(connection, "batch") or 0) + 1
    set_fact(connection, "batch", number)
    return number


def _news(
    history: StoredHistory, readings: Mapping[str, Series], rules: Mapping[str, TagRule], receipt: Receipt
) -> dict[str, Series]:
    """The readings that the history does not hold already."""
    given = {tag: series for tag, series in readings.items() if len(series.times)}
    overlapping = {tag: each for tag, each in given.items() if each.times[0] <= (history.extent(tag) or (0, -1))[1]}
    ends = [int(time) for series in overlapping.values() for time in series.times[[0, -1]]]
    stored = history.read(overlapping, min(ends), max(ends) + 1) if ends else {}
    news = {tag: _differing(tag, series, stored.get(tag, NO_READINGS), receipt) for tag, series in given.items()}
    for tag, series in news.items():
        if len(series.times) and series.times[-1] > receipt.newest_good:
            good = series.times[~np.isnan(possible(series, rules[tag]).values)]
            receipt.newest_good = int(good[good <= due_until()].max(initial=receipt.newest_good))
    return news


def _differing(tag: str, series: Series, stored: Series, receipt: Receipt) -> Series:
    news, corrected = series, series.times[:0]
    if len(stored.times):
        places = np.minimum(stored.times.searchsorted(series.times), len(stored.times) - 1)
        is_held, old = stored.times[places] == series.times, stored.values[places]
        is_same = is_held & ((old == series.values) | (np.isnan(old) & np.isnan(series.values)))
        news, corrected = series.where(~is_same), series.times[is_held & ~is_same]
    receipt.added += len(news.times) - len(corrected)
    receipt.corrected += len(corrected)
    receipt.repeated += len(series.times) - len(news.times)
    if len(news.times):
        change = TagChange(int(news.times[0]), int(news.times[-1]), int(corrected[0]) if len(corrected) else None)
        receipt.changes[tag] = change.joined(receipt.changes.get(tag))
    return news


def _publish(connection: Connection, history: StoredHistory, pieces: list[dict[str, Any]], receipt: Receipt) -> None:
    if not pieces:
        return
    connection.execute(insert(tables.pieces), pieces)
    spans = {tag: [*change[:2], *(history.extent(tag) or ())] for tag, change in receipt.changes.items()}
    put(connection, tables.tags, [{"name": tag, "first": min(ends), "last": max(ends)} for tag, ends in spans.items()])
    note_change(connection, receipt.changes)
