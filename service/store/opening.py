"""Opening a data folder: finding its database, checking that the two belong together, and migrating."""

import json
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL, Connection, func, inspect, make_url, select
from sqlalchemy.exc import ArgumentError

from physics.errors import InputError, missing_extra
from physics.version import VERSION
from service.store import tables
from service.store.database import Store, get_fact, set_fact
from service.store.errors import StoreError
from service.store.piece_files import PieceFiles, checksum_of_file, write_atomically

DATABASE_VARIABLE = "BOILERLIFE_DATABASE_URL"
DATABASE_FILE, MARKER_FILE = "boilerlife.db", "store.json"
_SERVICE_LOCK = 0x626C_0002
_SEAL = "database_checksum"
_AFTER_DAMAGE = (
    f" Restore a backup; or move {DATABASE_FILE}* away, and `boilerlife rebuild` saves the readings in Parquet."
)
# The first with INSERT … ON CONFLICT DO UPDATE.
_OLDEST_SQLITE = 3, 24


def database_url() -> str | None:
    return os.environ.get(DATABASE_VARIABLE, "").strip() or None


@contextmanager
def open_store(
    folder: Path, url: str | None = None, *, create: bool = False, as_found: bool = False, is_rebuilding: bool = False
) -> Iterator[Store]:
    """Without a ``url`` the database is a file in the folder. Raises InputError if the folder cannot be used.

    ``as_found`` leaves an older format as it is. ``is_rebuilding`` lets a new database take the place of a lost one.
    """
    if not url and sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and a store needs {'.'.join(map(str, _OLDEST_SQLITE))} "
            f"or later. Use a Python with a newer SQLite, or set {DATABASE_VARIABLE} to a PostgreSQL database."
        )
    folder = folder.absolute()
    marker = _marker(folder, url, create)
    is_lost = not (url or (folder / DATABASE_FILE).is_file()) and (marker or PieceFiles(folder / "readings").names())
    if is_lost and not is_rebuilding:
        raise _database_missing(folder)
    if not is_lost and not url:
        _check_seal(folder, keeps_it=as_found)
    try:
        store = Store(folder, _postgresql(url) if url else URL.create("sqlite", database=str(folder / DATABASE_FILE)))
    except ImportError:
        raise InputError(f"PostgreSQL {missing_extra('postgres')}") from None
    with closing(store):
        try:
            store.files.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / "opening.lock"):
                _prepare(store, marker or _marker(folder, url, create), as_found, is_rebuilding)
        except OSError as error:
            raise InputError(f"{folder}: cannot be used for data: {error.strerror}. Choose another --data.") from error
        except StoreError as error:
            raise InputError(f"{folder}: {error}" + _AFTER_DAMAGE * _is_damage(error)) from error
        yield store


def _postgresql(url: str) -> URL:
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError(f"{DATABASE_VARIABLE} is not a PostgreSQL URL. Write postgresql://USER:PASSWORD@HOST/NAME.")
    return parsed.set(drivername="postgresql+psycopg")


def _marker(folder: Path, url: str | None, create: bool) -> str | None:
    """The id of the database that the folder belongs to. With any other, its files would look like litter."""
    path = folder / MARKER_FILE
    if not path.is_file():
        if create or (folder / DATABASE_FILE).is_file() or PieceFiles(folder / "readings").names():
            return None
        raise InputError(f"{folder}: holds no store. Check --data, or start one with `boilerlife import`.")
    try:
        marker = json.loads(path.read_bytes())
        identity, is_sqlite = str(marker["id"]), marker["database"] == "sqlite"
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is damaged or cannot be read. Restore it from a backup.") from None
    if is_sqlite and url:
        raise InputError(f"{folder}: has its own database. Unset {DATABASE_VARIABLE}, or move it with `restore`.")
    if not is_sqlite and not url:
        raise InputError(f"{folder}: belongs to a PostgreSQL database. Set {DATABASE_VARIABLE} to its URL.")
    return identity


def _is_damage(error: StoreError) -> bool:
    return any(words in str(error) for words in ("malformed", "not a database"))


def _database_missing(folder: Path) -> InputError:
    count = len(PieceFiles(folder / "readings").names())
    rebuild = f"run `boilerlife rebuild --data {folder}` for a new one from the {count:,} Parquet files that are left"
    return InputError(f"{folder}: its database is missing. Restore a backup, or {rebuild}. Nothing was deleted.")


def seal(folder: Path) -> None:
    """Notes the check sum of a backup's database, which holds until the backup is used as a store."""
    marker = json.loads((folder / MARKER_FILE).read_bytes()) | {_SEAL: checksum_of_file(folder / DATABASE_FILE)}
    write_atomically(folder / MARKER_FILE, json.dumps(marker).encode())


def _check_seal(folder: Path, *, keeps_it: bool) -> None:
    with suppress(OSError):  # there is no marker yet, or the folder cannot be used, which is said later
        if _SEAL in json.loads((folder / MARKER_FILE).read_bytes()):
            with FileLock(folder / "opening.lock"):
                marker = json.loads((folder / MARKER_FILE).read_bytes())
                if marker.pop(_SEAL, None) not in (None, checksum_of_file(folder / DATABASE_FILE)):
                    raise InputError(f"{folder}: {DATABASE_FILE} is damaged: its check sum differs.{_AFTER_DAMAGE}")
                if not keeps_it:
                    write_atomically(folder / MARKER_FILE, json.dumps(marker).encode())


def _prepare(store: Store, marker: str | None, as_found: bool, is_rebuilding: bool) -> None:
    with store.reading() as connection:
        found = _format(connection, store.folder)
        identity = get_fact(connection, "id") if found else None
        files = select(tables.pieces.c.name).where(tables.pieces.c.content.is_(None)).limit(1)
        some_file = connection.scalar(files) if found else None
    if not found and not is_rebuilding and (marker or as_found or store.files.names()):
        raise _database_missing(store.folder)
    if found and marker and marker != identity:
        raise InputError(f"{store.folder}: its database is that of another store. Restore a backup.")
    if not marker and some_file and not store.files.path(some_file).exists():
        raise InputError(f"{store.folder}: is not the folder of this database, which has one already. Check --data.")
    if as_found:
        return
    if found < tables.FORMAT:
        identity = identity or marker or uuid.uuid4().hex
        with store.writing() as connection:
            migrate(connection)
            set_fact(connection, "id", identity)
    if not marker or not found:
        content = {"id": identity, "database": store.engine.dialect.name}
        write_atomically(store.folder / MARKER_FILE, json.dumps(content).encode())


def _format(connection: Connection, folder: Path) -> int:
    """Zero for an empty database."""
    if not inspect(connection).has_table("alembic_version"):
        return 0
    written = str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
    if not written.isdecimal() or int(written) > tables.FORMAT:
        raise InputError(
            f"{folder}: was written in format {written} by a newer boilerlife. This is boilerlife {VERSION}, which "
            f"reads up to format {tables.FORMAT}. Upgrade it; the store is unchanged."
        )
    return int(written)


def is_current(store: Store) -> bool:
    with store.reading() as connection:
        return _format(connection, store.folder) == tables.FORMAT


def migrate(connection: Connection, revision: str = "head") -> None:
    from alembic import command  # slow to import, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


@contextmanager
def as_only_service(store: Store) -> Iterator[None]:
    """The system drops these locks when the process dies, so a crash leaves nothing to clear."""
    refusal = InputError(f"{store.folder}: another boilerlife service is running on this store. Stop it first.")
    with ExitStack() as stack:
        try:
            # A command that asks whether a service runs holds the lock for an instant.
            stack.enter_context(_service_lock(store).acquire(timeout=1))
        except Timeout:
            raise refusal from None
        if not store.is_sqlite:
            connection = stack.enter_context(store.engine.connect()).execution_options(isolation_level="AUTOCOMMIT")
            stack.callback(connection.invalidate)
            if not connection.scalar(select(func.pg_try_advisory_lock(_SERVICE_LOCK))):
                raise refusal
        yield


def is_served(store: Store) -> bool:
    try:
        with _service_lock(store).acquire(timeout=0):
            return False
    except Timeout:
        return True


def _service_lock(store: Store) -> FileLock:
    return FileLock(store.folder / "service.lock")
