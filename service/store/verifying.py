"""Reading the whole of a store or a backup to see that it is sound. Nothing is changed, nor migrated."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection, RowMapping, inspect, select

from ingest.loading import Progress, no_progress
from physics.errors import InputError, listing
from service.store import tables
from service.store.database import Store
from service.store.errors import DamageError, StoreError
from service.store.losses import Loss, tags_within
from service.store.opening import DATABASE_FILE, MARKER_FILE, database_url, open_store
from service.store.piece_files import decoded


class Verdict(BaseModel):
    is_sound: bool
    files: int
    readings: int
    problems: list[str] = Field(description="What is damaged.")
    notes: list[str] = Field(description="What is odd, but no damage.")


def verify_folder(folder: Path, progress: Progress = no_progress) -> Verdict:
    """Raises InputError if the folder never held a store."""
    has_own_database = (folder / DATABASE_FILE).is_file()
    try:
        with open_store(folder, None if has_own_database else database_url(), as_found=True) as store:
            return _verify(store, progress)
    except (InputError, StoreError) as error:
        if not (has_own_database or (folder / MARKER_FILE).is_file() or (folder / "readings").is_dir()):
            raise
        return Verdict(is_sound=False, files=0, readings=0, problems=[str(error)], notes=[])


def _verify(store: Store, progress: Progress) -> Verdict:
    with store.reading() as connection:
        problems, names, readings = database_faults(connection), set(), 0
        for row, _ in checked_pieces(store, connection, problems, progress):
            readings += row["size"]
            names |= {row["name"]} if row["content"] is None else set()
        unknown = sorted(store.files.names() - set(connection.scalars(select(tables.pieces.c.name))))
    files = listing(f"readings/{name}.parquet" for name in unknown)
    note = f"The database does not know {files}. `boilerlife rebuild` takes in any readings that the store lacks."
    return Verdict(
        is_sound=not problems, files=len(names), readings=readings, problems=problems, notes=[note] * bool(unknown)
    )


def database_faults(connection: Connection) -> list[str]:
    """PostgreSQL looks after its own pages."""
    if connection.dialect.name != "sqlite":
        return []
    found = connection.exec_driver_sql("PRAGMA integrity_check(3)").scalars().all()
    return [] if found == ["ok"] else [f"{DATABASE_FILE} is damaged: {' '.join(' '.join(found).split())}."]


def checked_pieces(
    store: Store, connection: Connection, problems: list[str], progress: Progress = no_progress
) -> Iterator[tuple[RowMapping, bytes]]:
    """Each sound piece's row and content. A sentence for each of the others goes into ``problems``."""
    columns = tables.pieces.c
    # An older format has fewer.
    present = [columns[each["name"]] for each in inspect(connection).get_columns(tables.pieces.name)]
    names = connection.scalars(select(columns.name).order_by(columns.first)).all()
    for done, name in enumerate(names):
        progress("Checking", done / len(names))
        row = connection.execute(select(*present).where(columns.name == name)).mappings().one()
        try:
            content = row["content"] or store.files.content(name)
            piece = decoded(content, row.get("checksum"))
            if (piece.count, *piece.extent()) != (row["size"], row["first"], row["last"]):
                raise DamageError("damaged")
        except DamageError as error:
            spans: Any = row.get("missing") or row.get("tags") or tags_within(connection, row["first"], row["last"])
            problems.append(Loss(name, {tag: own[:2] for tag, own in spans.items()}, fault=error.fault).text())
        else:
            yield row, content
