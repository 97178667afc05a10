"""The table that an SQL source reads. Names are quoted and values are bound, so neither can become SQL."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, Select, bindparam, column, false, inspect, literal_column, select, table, text
from sqlalchemy.sql import quoted_name
from sqlalchemy.types import NullType

from ingest.files.quality_codes import is_quality_heading
from ingest.sources.source import OfferedTag
from ingest.sources.sql_link import Link
from physics.errors import listing, suggestion

if TYPE_CHECKING:
    from ingest.sources.sql import SqlSource


def bound(value: object) -> ColumnElement[Any]:
    """Without a type, so that the database reads it as whatever it is compared with."""
    return bindparam(None, value, type_=NullType())


def _as_written(query: str) -> Any:
    """A colon is no parameter here, and a comment at the end must not swallow what follows."""
    return text(query.strip().removesuffix(";").replace(":", "\\:") + "\n")


class Table:
    def __init__(self, source: "SqlSource", link: Link) -> None:
        self._source = source
        schema, _, name = (source.table or "").rpartition(".")
        self.schema, self.name = schema or None, name
        self._from = (
            _as_written(source.query).columns().subquery("readings")
            if source.query
            else table(name, schema=self.schema)
        )
        with link.reading() as connection:
            everything: Select[Any] = select(literal_column("*")).select_from(self._from).where(false())
            self.columns = list(connection.execute(everything).keys())
        self.time = self.required(source.time_column, "time_column")
        self._tests = [self.required(key, "where") == bound(value) for key, value in source.where.items()]
        found = (each for each in self.columns if is_quality_heading(each, (), is_expected=False))
        self.quality_name = source.quality_column or next(found, None)
        self.quality = self.required(self.quality_name, "quality_column") if self.quality_name else None

    def find(self, name: str) -> ColumnElement[Any] | None:
        """Whatever its case. Oracle's names come in lower case and must go back unquoted, as SQLAlchemy then does."""
        alike = [each for each in self.columns if each == name] or [
            it for it in self.columns if it.lower() == name.lower()
        ]
        return column(quoted_name(alike[0], None)) if alike else None

    def required(self, name: str, key: str) -> ColumnElement[Any]:
        if (found := self.find(name)) is None:
            advice = suggestion(name, self.columns, f"It has {listing(self.columns)}.")
            raise self._source.failure(f'the table has no column "{name}". {advice} Check `{key}`.')
        return found

    def select(self, *columns: ColumnElement[Any]) -> Select[Any]:
        return select(*columns).select_from(self._from).where(*self._tests)


def offered_tags(source: "SqlSource", link: Link) -> list[OfferedTag]:
    if source.tag_query:
        rows = link.rows(_as_written(source.tag_query))
    elif source.tag_column:
        own = Table(source, link)
        rows = link.rows(own.select(own.required(source.tag_column, "tag_column")).distinct())
    else:
        rows = list(_value_columns(source, link))
    texts = ([str("" if cell is None else cell).strip() for cell in row] for row in rows)
    return [OfferedTag(name, name, *rest[:2]) for name, *rest in texts if name]


def _value_columns(source: "SqlSource", link: Link) -> Iterator[tuple[str, str, str | None]]:
    """A column's comment is its description."""
    own, comments = Table(source, link), {}
    if source.table:
        with link.reading() as connection:
            comments = {it["name"]: it.get("comment") for it in inspect(connection).get_columns(own.name, own.schema)}
    others = {each.lower() for each in (source.time_column, own.quality_name or "", *source.where)}
    return ((name, "", comments.get(name)) for name in own.columns if name.lower() not in others)
