"""A table or a query in an SQL database, as the plant file names it."""

import os
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import unquote, unquote_plus

from pydantic import model_validator

from ingest.files.cells import printable
from ingest.loading import Loader
from ingest.sources.endpoint import check_variable_names, variable
from ingest.sources.paging import Historian
from ingest.sources.source import OfferedTag, Session, SourceError, TagSearch
from physics.units import measures
from physics.units.fields import Name, Section, Switch, quantity

_SECRET_SETTING = re.compile(
    r"[?&;]\s*\w*(?:password|passwd|pwd|secret|token|api_?key)\w*\s*=\s*(\{[^}]*\}|[^&;]*)", re.I
)
_TEXT_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_WRITING = re.compile(r";|\b(?:insert|update|delete|merge|into|drop|alter|create|grant|exec|execute)\b", re.IGNORECASE)


class _Database(Section):
    # As SQLAlchemy writes it. One that holds a secret goes into the environment.
    url: str | None = None
    url_env: Name | None = None
    username: Name | None = None
    password_env: Name | None = None
    timeout: Annotated[float, quantity(measures.DURATION.within(0.1, 3600))] = 20.0

    @model_validator(mode="after")
    def _holds_no_secret(self) -> Self:
        check_variable_names(self)
        if bool(self.url) == bool(self.url_env):
            raise ValueError('needs either a url, such as "postgresql://host/database", or a url_env. Give one.')
        if self.url and not re.match(r"\w+(?:\+\w+)?://", self.url):
            raise ValueError('has a url that is not an address. Write one such as "postgresql://host/database".')
        if self.url and _secrets_in(self.url):
            raise ValueError("has a password in its url. Give username and password_env, or put it all in url_env.")
        return self

    def failure(self, problem: object) -> SourceError:
        """A driver may repeat any part of the address, even a piece of a password that it took for the host."""
        address, password = (os.environ.get(name or "", "").strip() for name in (self.url_env, self.password_env))
        secrets = {address, password, *_secrets_in(address)}
        secrets |= {piece for each in _secrets_in(address) for piece in re.split(r"[@:/?#&]", each) if len(piece) > 2}
        text = str(problem)
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return SourceError(f"{self.url or self.url_env}: {printable(' '.join(text.split()))[:400]}")


def _secrets_in(url: str) -> set[str]:
    """As written, and as the driver gets them.

    >>> sorted(_secrets_in("mssql+pyodbc://reader:p%40ss@host/db?odbc_connect=UID%3Dreader%3BPWD%3Dword"))
    ['p%40ss', 'p@ss', 'word']
    """
    in_front = "" if url.startswith("sqlite") else url.partition("://")[2].rpartition("@")[0].partition(":")[2]
    settings = (
        found
        for text in (url, unquote_plus(url).replace("odbc_connect=", ";"))
        for found in _SECRET_SETTING.findall(text)
    )
    return {form for each in (in_front, *settings) if each for form in (each, unquote(each), each.strip("{}"))}


class SqlSource(_Database, Historian):
    kind: Literal["sql"]
    # With its schema before a dot, if need be. A query stands for a view.
    table: Name | None = None
    query: str | None = None
    time_column: Name = "time"
    # With this, a tag is a value of that column, and its readings are in ``value_column``. Without, a tag is a column.
    tag_column: Name | None = None
    value_column: Name = "value"
    quality_column: Name | None = None
    where: dict[Name, Name] = {}  # noqa: RUF012 (pydantic copies it)
    # Whether times without a zone are in UTC, and not on the plant's clock.
    utc: Switch = False
    # It gives each tag's name, and may give its unit and its description.
    tag_query: str | None = None

    @model_validator(mode="after")
    def _only_reads(self) -> Self:
        if bool(self.table) == bool(self.query):
            raise ValueError("needs either a table or a query. Give one.")
        for key, query in (("query", self.query), ("tag_query", self.tag_query)):
            words = _TEXT_OR_COMMENT.sub(" ", query or "select").strip().removesuffix(";")
            if not re.match(r"(?:select|with)\b", words, re.IGNORECASE) or _WRITING.search(words):
                raise ValueError(f"has a {key} that is not a single SELECT. A source only reads.")
        return self

    def check_setup(self, base: Path) -> None:
        from ingest.sources.sql_link import check_driver  # slow to import, and every plant file is read through here

        for name in filter(None, (self.url_env, self.password_env)):
            variable(name)
        check_driver(self, base)

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        from ingest.sources.sql_session import SqlSession

        return SqlSession(self, loader, base)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        from ingest.sources.sql_link import Link
        from ingest.sources.sql_table import offered_tags

        with closing(Link(self, search.base)) as link:
            return self.within_prefix(offered_tags(self, link))
