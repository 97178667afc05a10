"""Opening a data folder: finding its database, checking that the two belong together, and migrating."""

import json
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL, Connection, func, inspect, make_url, select
from sqlalchemy.exc import ArgumentError

from physics.errors import InputError, missing_extra
from physics.version import VERSION
from service.store import tables
from service.store.database import Store, get_fact, set_fact
from service.store.errors import StoreError
from service.store.piece_files import write_atomically

DATABASE_VARIABLE = "BOILERLIFE_DATABASE_URL"
DATABASE_FILE, MARKER_FILE = "boilerlife.db", "store.json"
_SERVICE_LOCK = 0x626C_0002
# The first with INSERT … ON CONFLICT DO UPDATE.
_OLDEST_SQLITE = 3, 24


def database_url() -> str | None:
    return os.environ.get(DATABASE_VARIABLE, "").strip() or None


@contextmanager
def open_store(folder: Path, url: str | None = None, *, create: bool = False) -> Iterator[Store]:
    """Without a ``url`` the database is a file in the folder. Raises InputError if the folder cannot be used."""
    if not url and sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and a store needs {'.'.join(map(str, _OLDEST_SQLITE))} "
            f"or later. Use a Python with a newer SQLite, or set {DATABASE_VARIABLE} to a PostgreSQL database."
        )
    folder = folder.absolute()
    marker = _marker(folder, url, create)
    try:
        store = Store(folder, _postgresql(url) if url else URL.create("sqlite", database=str(folder / DATABASE_FILE)))
    except ImportError:
        raise InputError(f"PostgreSQL {missing_extra('postgres')}") from None
    with closing(store):
        try:
            store.files.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / "opening.lock"):
                _prepare(store, marker or _marker(folder, url, create))
        except OSError as error:
            raise InputError(f"{folder}: cannot be used for data: {error.strerror}. Choose another --data.") from error
        except StoreError as error:
            raise InputError(f"{folder}: {error}") from error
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
        if create or (folder / DATABASE_FILE).is_file():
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


def _prepare(store: Store, marker: str | None) -> None:
    with store.reading() as connection:
        found = _format(connection, store.folder)
        identity = get_fact(connection, "id") if found else None
        files = select(tables.pieces.c.name).where(tables.pieces.c.content.is_(None)).limit(1)
        some_file = connection.scalar(files) if found else None
    if marker and marker != identity:
        raise InputError(f"{store.folder}: its database is missing, or is that of another store. Restore a backup.")
    if not marker and some_file and not store.files.path(some_file).exists():
        raise InputError(f"{store.folder}: is not the folder of this database, which has one already. Check --data.")
    if found < tables.FORMAT:
        identity = identity or uuid.uuid4().hex
        with store.writing() as connection:
            migrate(connection)
            set_fact(connection, "id", identity)
    if not marker:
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
