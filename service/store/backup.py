"""Copying a store as it is at one moment, while it is in use. The copy is a store like any other."""

import shutil
import tempfile
from pathlib import Path

from sqlalchemy import Connection, func, insert, select

from physics.errors import InputError, few_of
from service.store import tables
from service.store.database import Store, get_fact, set_fact
from service.store.losses import ADVICE
from service.store.opening import DATABASE_FILE, MARKER_FILE, is_current, open_store, seal
from service.store.piece_files import sync_folder
from service.store.scratch import clear_scratch, scratch_folder
from service.store.verifying import checked_pieces, database_faults

_ROWS_AT_ONCE = 200


def copy_store(source: Store, folder: Path, url: str | None = None) -> None:
    """``folder``, and the database at ``url`` if one is given, must be empty. The folder appears only when whole.

    Raises InputError if the source is damaged.
    """
    folder = folder.absolute()
    # One that exists may be a mount point, which cannot be replaced.
    place = folder if folder.is_dir() else folder.parent
    clear_scratch(place)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: exists and is not empty. Choose a new folder.")
    with source.explaining("copied"):
        place.mkdir(parents=True, exist_ok=True)
        with scratch_folder(place) as scratch:
            partial = scratch / "store"
            with open_store(partial, url, create=True) as target:
                _copy(source, target)
            if not url:
                seal(partial)
            if place == folder:
                # The marker goes last, and makes it a store.
                for path in sorted(partial.iterdir(), key=lambda path: path.name == MARKER_FILE):
                    path.rename(folder / path.name)
            else:
                partial.rename(folder)
        sync_folder(place)


def restore_backup(backup: Path, folder: Path, url: str | None = None) -> None:
    """The backup stays as it is, so that the release that made it can still read it."""
    with open_store(backup, as_found=True) as found:
        if is_current(found):
            return copy_store(found, folder, url)
    with found.explaining("copied"), tempfile.TemporaryDirectory() as scratch:
        for file in backup.glob(f"{DATABASE_FILE}*"):
            shutil.copy(file, scratch)
        shutil.copy(backup / MARKER_FILE, scratch)
        with open_store(Path(scratch)) as migrated:
            migrated.folder, migrated.files = found.folder, found.files
            return copy_store(migrated, folder, url)


def _copy(source: Store, target: Store) -> None:
    with source.reading() as reader, target.writing() as writer:
        if writer.scalar(select(func.count()).select_from(tables.facts)) != 1:
            raise InputError("The database is in use by a store already. Restore into an empty one.")
        identity, problems = get_fact(writer, "id"), database_faults(reader)
        for row, content in checked_pieces(source, reader, problems):
            if row["content"] is None and not problems:
                target.files.write(row["name"], content)
        if problems:
            raise InputError(f"{source.folder}: is damaged, so nothing was copied.", *few_of(problems), ADVICE)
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
