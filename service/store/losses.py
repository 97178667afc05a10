"""Files that are missing or damaged: noticing them, naming them, and seeing when their readings are back."""

import datetime as dt
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row, delete, select, update

from ingest.pieces import Coverage
from ingest.readings import as_datetime
from physics.arrays import Integers
from physics.errors import InputError, few_of, listing
from service.store import tables
from service.store.changes import Extents, Spans, note_spans
from service.store.database import Store, get_fact
from service.store.errors import DamageError
from service.store.history import StoredHistory
from service.store.piece_files import decoded
from service.store.piece_rows import description, piece_rows

_columns = tables.pieces.c
ADVICE = (
    "Import those readings again, or copy the file back from a backup. "
    "If they are gone for good, run `boilerlife rebuild --accept-loss`."
)


class Loss(NamedTuple):
    name: str
    # By tag, the first and last time of what is not back yet.
    missing: Spans
    noticed: float | None = None
    fault: str = "missing or damaged"

    @property
    def file(self) -> str:
        return f"readings/{self.name}.parquet"

    @property
    def span(self) -> tuple[dt.datetime, dt.datetime]:
        firsts, lasts = zip(*self.missing.values(), strict=True)
        return as_datetime(min(firsts)), as_datetime(max(lasts))

    def text(self, zone: dt.tzinfo = dt.UTC) -> str:
        start, end = (each.astimezone(zone) for each in self.span)
        held = f"{listing(self.missing, 30)} from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %Z}"
        return f"{self.file} is {self.fault}. It held readings of {held}."


def recorded_losses(connection: Connection) -> list[Loss]:
    query = select(_columns.name, _columns.missing, _columns.lost).where(_columns.lost.is_not(None))
    return [Loss(*row) for row in connection.execute(query.order_by(_columns.first))]


def known_losses(store: Store, connection: Connection) -> list[Loss]:
    """Those that a reader has just come across too."""
    found = {each.name: each for each in recorded_losses(connection)}
    for name in store.files.failed - found.keys():
        if spans := held_spans(connection, name):
            found[name] = Loss(name, spans)
    return list(found.values())


def loss_warnings(store: Store, connection: Connection, zone: dt.tzinfo) -> list[str]:
    return warnings_of(known_losses(store, connection), zone)


def warnings_of(losses: Sequence[Loss], zone: dt.tzinfo) -> list[str]:
    effect = "That time is charged as a gap, so the damage may be understated."
    return few_of([f"The store's file {each.text(zone)} {effect} {ADVICE}" for each in losses])


def held_spans(connection: Connection, name: str) -> Spans:
    """Empty if there is no such piece."""
    row = connection.execute(select(_columns.first, _columns.last, _columns.tags).where(_columns.name == name)).first()
    if row is None:
        return {}
    return {tag: (own[0], own[1]) for tag, own in row.tags.items()} if row.tags else tags_within(connection, *row[:2])


def tags_within(connection: Connection, first: int, last: int) -> Spans:
    """For a piece whose tags are not on record: all that it can have held."""
    columns = tables.tags.c
    rows = connection.execute(select(tables.tags).where(columns.last >= first, columns.first <= last))
    return {row.name: (max(row.first, first), min(row.last, last)) for row in rows}


def look_over(store: Store, *, reads_all: bool = False) -> None:
    """Puts on record which files are lost, and which are back. By default it reads only those that look changed."""
    record_failures(store)
    with store.reading() as connection:
        rows = piece_rows(connection)
    for row in rows:
        stamp = store.files.stamp(row.name) if row.is_file else None
        if reads_all or ((row.is_file or row.lost) and (stamp is None or stamp != row.stamp)):
            _examine(store, row, stamp)


def record_failures(store: Store) -> None:
    """A reader took these for a gap. Even if they can be read by now, the ledger must go over them again."""
    for name in list(store.files.failed):
        _record_loss(store, name, None)
        store.files.failed.discard(name)


def _examine(store: Store, row: Row[Any], stamp: str | None) -> None:
    with store.reading() as connection:
        content = connection.scalar(select(_columns.content).where(_columns.name == row.name))
    try:
        content = content or store.files.content(row.name)
        piece = decoded(content, row.checksum)
        if (piece.count, *piece.extent()) != (row.size, row.first, row.last):
            raise DamageError("damaged")
    except DamageError as error:
        # A file that cannot be opened is tried again, since the cure may leave its stamp as it is.
        stamp = stamp if error.fault == "damaged" else None
        if not row.lost or stamp != row.stamp:
            _record_loss(store, row.name, stamp)
        return
    known = description(piece, content) | {"stamp": stamp, "lost": None, "missing": None}
    with store.writing() as connection:
        if connection.scalar(select(_columns.lost).where(_columns.name == row.name)):
            note_spans(connection, piece.extents())
        if _set(connection, row.name, **known) and row.is_file and stamp is None:
            store.files.reinstate(row.name)


def _record_loss(store: Store, name: str, stamp: str | None) -> None:
    with store.writing() as connection:
        row = connection.execute(select(_columns.lost, _columns.batch).where(_columns.name == name)).first()
        _set(connection, name, stamp=stamp)
        if row and not row.lost and (spans := held_spans(connection, name)):
            _set(connection, name, lost=time.time(), missing=spans, batch=row.batch or get_fact(connection, "batch"))
            note_spans(connection, spans)


def _set(connection: Connection, name: str, **fields: object) -> bool:
    """Whether the piece is still there."""
    return connection.execute(update(tables.pieces).where(_columns.name == name).values(fields)).rowcount > 0


def mend(store: Store, arrived: Mapping[str, Sequence[int]]) -> None:
    """Ends each loss whose readings are all back. ``arrived`` gives the spans of some that have just been stored."""
    with store.reading() as connection:
        left = [
            (loss, _still_missing(store, connection, loss))
            for loss in recorded_losses(connection)
            if any(
                tag in arrived and arrived[tag][0] <= it[1] and it[0] <= arrived[tag][1]
                for tag, it in loss.missing.items()
            )
        ]
    for loss, missing in left:
        if not missing:
            _forget(store, loss)
        elif missing != loss.missing:
            with store.writing() as connection:
                _set(connection, loss.name, missing=missing)


def _still_missing(store: Store, connection: Connection, loss: Loss) -> Spans:
    wanted = _columns.first, _columns.last, _columns.size, _columns.batch, _columns.tags
    row = connection.execute(select(*wanted).where(_columns.name == loss.name)).one()
    present = StoredHistory(store, connection).in_force(row.tags or loss.missing, row.first, row.last + 1)
    if not row.tags:
        newer = sum(int((present.run(tag).batches > row.batch).sum()) for tag in loss.missing)
        return {} if newer >= row.size else loss.missing
    found = {tag: _shortfall(present.series(tag).times, Coverage(*own)) for tag, own in row.tags.items()}
    return {tag: span for tag, span in found.items() if span}


def _shortfall(times: Integers, held: Coverage) -> tuple[int, int] | None:
    """None once there are as many readings as there were, with no longer silence among them."""
    times = times[(times >= held.first) & (times <= held.last)]
    edges = np.concatenate([[held.first], times, [held.last]])
    silences = np.flatnonzero(np.diff(edges) > held.longest_silence)
    if len(silences):
        return int(edges[silences[0]]), int(edges[silences[-1] + 1])
    return None if len(times) >= held.readings else (held.first, held.last)


def accept_loss(store: Store, name: str) -> Loss:
    """Gives those readings up, so that they are a gap like any other."""
    with store.reading() as connection:
        loss = next((each for each in recorded_losses(connection) if each.name == name), None)
    if loss is None:
        raise InputError(f"There is no lost file {name}.")
    _forget(store, loss)
    return loss


def _forget(store: Store, loss: Loss) -> None:
    with store.reading() as connection:
        spans = held_spans(connection, loss.name)
        extents = Extents(store, connection, spans)
    with store.writing() as connection:
        gone = delete(tables.pieces).where(_columns.name == loss.name, _columns.lost.is_not(None))
        if not connection.execute(gone).rowcount:
            return
        extents.save(connection)
        note_spans(connection, spans)
    store.files.set_aside(loss.name)
