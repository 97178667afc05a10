"""The record of imports, and what a preview says of one."""

import datetime as dt
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection, RowMapping, Select, func, select

from ingest.readings import as_datetime
from physics.components.results import moment
from service.store import tables
from service.store.comparing import Receipt, Tally
from service.store.readings import ImportKind

# An import that would replace this many readings is more than a few corrections, and the page asks first.
LARGE_REPLACEMENT = 20


class TagEffect(BaseModel):
    """What an import does to one tag. A difference is the new value less the old, in the tag's unit."""

    tag: str
    start: dt.datetime
    end: dt.datetime
    added: int
    corrected: int
    made_bad: int = Field(description="Among the corrected: those that are now gaps.")
    mean_difference: float | None
    largest_difference: float | None

    def text(self, unit: str = "") -> str:
        """Of what it replaces."""
        differences = self.mean_difference, self.largest_difference
        sizes = [f"{each:+.4g} {unit}".strip() for each in differences if each is not None]
        by = " by {} on average and {} at most".format(*sizes) if sizes else ""
        bad = f"; {self.made_bad:,} of them into gaps" if self.made_bad else ""
        count = "1 stored reading changes" if self.corrected == 1 else f"{self.corrected:,} stored readings change"
        return f"{self.tag}: {count}{by}{bad}."


class Import(BaseModel):
    id: int
    made_at: dt.datetime
    kind: ImportKind
    description: str = Field(description="The names of its files, or why the span was marked.")
    start: dt.datetime
    end: dt.datetime
    added: int
    corrected: int = Field(description="These replaced another value of the same tag and time.")
    repeated: int
    tags: list[TagEffect] = Field(description="Those that it changed.")
    undone_at: dt.datetime | None


def _effect(tag: str, first: int, last: int, tally: Tally) -> TagEffect:
    return TagEffect(
        tag=tag,
        start=as_datetime(first),
        end=as_datetime(last),
        added=tally.added,
        corrected=tally.corrected,
        made_bad=tally.made_bad,
        mean_difference=tally.total_difference / tally.compared if tally.compared else None,
        largest_difference=tally.largest_difference if tally.compared else None,
    )


def effects_of(receipt: Receipt) -> list[TagEffect]:
    return [_effect(tag, *receipt.changes[tag][:2], tally) for tag, tally in receipt.tallies.items()]


def newest_first() -> Select[Any]:
    return select(tables.imports).order_by(tables.imports.c.id.desc())


def as_import(row: RowMapping) -> Import:
    return Import(
        **{key: row[key] for key in ("id", "kind", "description", "added", "corrected", "repeated")},
        made_at=moment(row["made"]),
        start=as_datetime(row["first"]),
        end=as_datetime(row["last"]),
        tags=[_effect(tag, first, last, Tally(**tally)) for tag, (first, last, tally) in row["tags"].items()],
        undone_at=row["undone"] and moment(row["undone"]),
    )


def count_imports(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(tables.imports)) or 0


def recorded_imports(connection: Connection, most: int | None = None, skipped: int = 0) -> list[Import]:
    return [as_import(row) for row in connection.execute(newest_first().limit(most).offset(skipped)).mappings()]
