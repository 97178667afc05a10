"""Copying a store as it is at one moment, while it is in use. The copy is a store like any other."""

import shutil
import tempfile
from pathlib import Path

from sqlalchemy import Connection, func, insert, select

from physics.errors import InputError
from service.store import tables
from service.store.database import Store, get_fact, set_fact
from service.store.opening import MARKER_FILE, open_store
from service.store.piece_files import sync_folder

_ROWS_AT_ONCE = 200


def copy_store(source: Store, folder: Path, url: str | None = None) -> None:
    """``folder``, and the database at ``url`` if one is given, must be empty. The folder appears only when whole."""
    folder = folder.absolute()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: exists and is not empty. Choose a new folder.")
    with source.explaining("copied"):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".partial", f"{folder.name}.", folder.parent) as scratch:
            partial = Path(scratch) / "store"
            with open_store(partial, url, create=True) as target:
                _copy(source, target)
            if folder.exists():
                # It may be a mount point, which cannot be replaced. The marker goes last, and makes it a store.
                for path in sorted(partial.iterdir(), key=lambda path: path.name == MARKER_FILE):
                    shutil.move(path, folder / path.name)
            else:
                partial.rename(folder)
        sync_folder(folder.parent)


def _copy(source: Store, target: Store) -> None:
    with source.reading() as reader, target.writing() as writer:
        if writer.scalar(select(func.count()).select_from(tables.facts)) != 1:
            raise InputError("The database is in use by a store already. Restore into an empty one.")
        identity = get_fact(writer, "id")
        for name in reader.scalars(select(tables.pieces.c.name).where(tables.pieces.c.content.is_(None))).all():
            target.files.write(name, source.files.path(name).read_bytes())
        writer.execute(tables.facts.delete())
        _copy_rows(reader, writer)
        set_fact(writer, "id", identity)
    if (reports := source.folder / "reports").is_dir():
        shutil.copytree(reports, target.folder / reports.name, ignore=shutil.ignore_patterns("*.partial"))


def _copy_rows(reader: Connection, writer: Connection) -> None:
    for table in tables.metadata.sorted_tables:
        result = reader.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
        for rows in result.mappings().partitions():
            writer.execute(insert(table), [dict(row) for row in rows])
        if writer.dialect.name == "postgresql" and "id" in table.columns:
            sequence = func.pg_get_serial_sequence(table.name, "id")
            writer.execute(select(func.setval(sequence, func.coalesce(func.max(table.c.id), 0) + 1, False)))
