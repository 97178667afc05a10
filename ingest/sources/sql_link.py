"""A connection to an SQL database that only reads, and never commits."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import URL, Connection, Engine, Executable, create_engine, func, make_url, select
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ingest.sources.endpoint import variable
from ingest.sources.source import SourceError
from physics.errors import missing_extra

if TYPE_CHECKING:
    from ingest.sources.sql import SqlSource

# What makes the database itself refuse a write in the transaction that follows.
_READ_ONLY = dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY")
_STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 100_000


class QueryError(SourceError):
    """The database refused a query, and is still there."""


def _url(source: "SqlSource", base: Path) -> URL:
    text = source.url or variable(source.url_env)
    try:
        url = make_url(text)
    except (SQLAlchemyError, ValueError):
        raise ValueError('its address cannot be read. Write one such as "postgresql://host/database".') from None
    if url.get_backend_name() == "sqlite":
        # Opened in any other way, a file that is missing would be made.
        return url.set(database=(base / (url.database or "")).absolute().as_uri(), query={"mode": "ro", "uri": "true"})
    url = url.set(drivername="postgresql+psycopg") if url.drivername in ("postgresql", "postgres") else url
    return url.set(username=source.username, password=variable(source.password_env) if source.password_env else None)


def _engine(source: "SqlSource", base: Path) -> Engine:
    """Raises ValueError, with a sentence."""
    url = _url(source, base)
    patience: dict[str, Any] = {}
    if url.get_backend_name() == "sqlite":
        patience = {"timeout": source.timeout}
    elif url.drivername.startswith(("postgresql+psycopg", "mysql", "mariadb")):
        patience = {"connect_timeout": math.ceil(source.timeout)}
    try:
        return create_engine(url, connect_args=patience, hide_parameters=True, pool_pre_ping=True)
    except ImportError as error:
        if url.drivername == "postgresql+psycopg":
            raise ValueError(f"it {missing_extra('postgres')}") from None
        raise ValueError(f'its driver "{error.name}" is not installed. Install it beside boilerlife.') from None
    except (SQLAlchemyError, ValueError, TypeError):
        raise ValueError(
            f'SQLAlchemy cannot use "{url.drivername}" so. Check the url, or install its dialect.'
        ) from None


def check_driver(source: "SqlSource", base: Path) -> None:
    _engine(source, base).dispose()


class Link:
    """Each query is a transaction of its own, so nothing stays locked between two. Raises SourceError."""

    def __init__(self, source: "SqlSource", base: Path) -> None:
        self._source = source
        try:
            self._engine = _engine(source, base)
        except ValueError as error:
            raise source.failure(error) from None
        self.is_sqlite = self._engine.dialect.name == "sqlite"

    def close(self) -> None:
        self._engine.dispose()

    def rows(self, query: Executable) -> Sequence[Any]:
        with self.reading() as connection:
            return connection.execute(query).all()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """No error keeps its cause, whose text may hold the address."""
        try:
            connection = self._engine.connect()
        except Exception as error:  # drivers raise what they like at an address that they cannot use
            raise self._source.failure(f"the connection failed ({_cause(error)}). Check the database.") from None
        try:
            with connection:
                self._restrain(connection)
                yield connection
        except SQLAlchemyError as error:
            if isinstance(error, DBAPIError) and error.connection_invalidated:
                raise self._source.failure(f"the connection was lost ({_cause(error)}). Check the database.") from None
            raise QueryError(self._source.failure(f"the query failed: {_cause(error)}")) from None

    def _restrain(self, connection: Connection) -> None:
        dialect, timeout = connection.dialect.name, self._source.timeout
        if dialect in _READ_ONLY:
            connection.exec_driver_sql(_READ_ONLY[dialect])
        if dialect == "postgresql":
            connection.execute(select(func.set_config("statement_timeout", str(round(1000 * timeout)), True)))
        if self.is_sqlite:
            deadline, own = time.monotonic() + timeout, connection.connection
            own.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK)


def _cause(error: Exception) -> str:
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
