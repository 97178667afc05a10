"""A store's transactions. There is one writer at a time, and each reader sees one moment."""

import errno
import json
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError

from physics.threads import without_pause
from service.store import tables
from service.store.errors import StoreError
from service.store.piece_files import PieceFiles
from service.store.soundness import OpenFiles, Spell, with_failure

_WRITER_LOCK = 0x626C_0001
_PATIENCE = 60
_LONG_LOG = 64_000_000


class Store:
    def __init__(self, folder: Path, url: URL) -> None:
        self.folder, self.files = folder, PieceFiles(folder / "readings")
        self.engine = _engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # Why the last write failed, if it did.
        self.write_failure: str | None = None
        self.open_files = OpenFiles(Path(str(url.database)) if self.is_sqlite else None)
        # The database's latest, in reading too.
        self.failures: Spell | None = None
        # SQLite's own wait for a lock is a slow poll.
        self._writer = threading.Lock()

    def close(self) -> None:
        self.engine.dispose()
        self.open_files.forget()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        # A new connection would put an empty database in the place of a lost one.
        self.open_files.require()
        with self.explaining("read"), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """What was written is on the disk when this ends without an error, and else none of it is."""
        with self._writer, without_pause():
            try:
                self.open_files.require()
                with self.explaining("written"), self.engine.begin() as connection:
                    if self.is_sqlite:
                        connection.exec_driver_sql("BEGIN IMMEDIATE")
                        self.open_files.remember()
                    else:
                        connection.execute(select(func.pg_advisory_xact_lock(_WRITER_LOCK)))
                    yield connection
                self.open_files.require()
            except StoreError as error:
                self.write_failure = str(error)
                raise
            self.write_failure = None

    @contextmanager
    def reading_at_length(self) -> Iterator[Connection]:
        """SQLite's log grows while a snapshot lasts. The next commit would copy it all, and hold the write lock."""
        with self.reading() as connection:
            yield connection
        with suppress(DBAPIError, OSError):  # a later commit does it then
            if self.is_sqlite and Path(f"{self.engine.url.database}-wal").stat().st_size > _LONG_LOG:
                with self.engine.connect() as connection:
                    connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        """Turns a failure of the disk or the database into a StoreError."""
        try:
            yield
        except (DBAPIError, OSError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            reason = getattr(cause, "strerror", None) or str(cause).partition("\n")[0]
            is_full = getattr(cause, "errno", 0) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or any(
                words in reason for words in ("disk is full", "No space left")
            )
            advice = "Free some space on its disk." if is_full else "Check its disk, its free space and its database."
            failure = StoreError(f"The store cannot be {action}: {reason}. {advice}", is_full=is_full)
            if isinstance(error, DBAPIError) and not isinstance(error, DataError | IntegrityError):
                self.failures = with_failure(self.failures, str(failure), is_full, time.monotonic())
            raise failure from error


def _engine(url: URL) -> Engine:
    options: dict[str, Any] = {"max_overflow": -1, "hide_parameters": True}
    if url.get_backend_name() != "sqlite":
        return create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 10}, **options)
    # The driver's own transactions begin too late for a snapshot, so they are begun by hand.
    engine = create_engine(url, connect_args={"timeout": _PATIENCE, "isolation_level": None}, **options)

    @event.listens_for(engine, "connect")
    def set_up(connection: Any, record: object) -> None:
        for setting in ("journal_mode = WAL", "synchronous = FULL", "journal_size_limit = 32000000"):
            connection.execute(f"PRAGMA {setting}")

    return engine


def put(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Inserts whole rows, or replaces those with the same key."""
    if rows:
        insert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
        others = {column.name: insert.excluded[column.name] for column in table.columns if not column.primary_key}
        connection.execute(insert.on_conflict_do_update(index_elements=table.primary_key, set_=others), rows)


def add(connection: Connection, table: Table, row: Mapping[str, Any]) -> int:
    """Inserts a row and gives its new id. RETURNING would need SQLite 3.35, which RHEL 9 and Debian 11 lack."""
    key: Any = connection.execute(table.insert(), row).inserted_primary_key
    return int(key[0])


def get_text(connection: Connection, name: str) -> str | None:
    text: str | None = connection.scalar(select(tables.facts.c.value).where(tables.facts.c.name == name))
    return text


def set_text(connection: Connection, name: str, text: str) -> None:
    put(connection, tables.facts, [{"name": name, "value": text}])


def get_fact(connection: Connection, name: str) -> Any:
    return json.loads(get_text(connection, name) or "null")


def set_fact(connection: Connection, name: str, value: object) -> None:
    set_text(connection, name, json.dumps(value))
