"""Taking in the Parquet files that a store's database does not know, as after the loss of that database."""

from pathlib import Path

from pydantic import BaseModel, Field
from sqlalchemy import insert, select

from ingest.loading import Progress, no_progress
from service.store import tables
from service.store.changes import note_spans
from service.store.compaction import is_redundant, rewriting
from service.store.database import Store, get_fact, set_fact
from service.store.errors import DamageError
from service.store.losses import accept_loss, look_over, mend, recorded_losses
from service.store.opening import database_url, open_store
from service.store.piece_files import decoded
from service.store.piece_rows import description, piece_rows
from service.store.readings import widen_extents


class Rebuilt(BaseModel):
    is_new: bool = Field(description="Whether the database knew no reading.")
    files: int = Field(description="Those that were taken in.")
    readings: int
    given_up: list[str] = Field(description="The losses that were accepted.")
    problems: list[str] = Field(description="What is still lost.")


def rebuild_folder(folder: Path, *, accepts_loss: bool = False, progress: Progress = no_progress) -> Rebuilt:
    """Makes a new database if there is none."""
    with open_store(folder, database_url(), is_rebuilding=True) as store, rewriting(store):
        look_over(store, reads_all=True)
        with store.reading() as connection:
            known = {row.name for row in piece_rows(connection)}
        names, sizes, problems = sorted(store.files.names() - known), [], []
        for done, name in enumerate(names):
            progress("Rebuilding", done / len(names))
            try:
                sizes += [] if known and is_redundant(store, name) else [_adopt(store, name)]
            except DamageError as error:
                problems.append(f"readings/{name}.parquet is {error.fault}, and is left where it is.")
        with store.reading() as connection:
            losses = recorded_losses(connection)
        given_up = [accept_loss(store, each.name).text() for each in losses if accepts_loss]
        problems += [each.text() for each in losses if not accepts_loss]
        return Rebuilt(is_new=not known, files=len(sizes), readings=sum(sizes), given_up=given_up, problems=problems)


def _adopt(store: Store, name: str) -> int:
    """Returns the count of its readings."""
    stamp, content = store.files.stamp(name), store.files.content(name)
    piece = decoded(content, None)
    row = description(piece, content) | {"name": name, "stamp": stamp}
    with store.writing() as connection:
        # An import beside this may have been about to name it.
        if not connection.scalar(select(tables.pieces.c.name).where(tables.pieces.c.name == name)):
            connection.execute(insert(tables.pieces), row)
        set_fact(connection, "batch", max(get_fact(connection, "batch") or 0, piece.last_batch()))
        widen_extents(store, connection, piece.extents())
        note_spans(connection, piece.extents())
    mend(store, piece.extents())
    return piece.count
