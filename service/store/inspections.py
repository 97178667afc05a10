"""Stored inspections and the surveys that brought them. One that is corrected or withdrawn stays on record."""

import datetime as dt
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Connection, func, select, update

from physics.components.interventions import Inspection
from physics.components.results import moment
from physics.errors import InputError
from service.store import tables
from service.store.changes import note_change
from service.store.database import add

_columns = tables.inspections.c
_IN_FORCE = _columns.replaced_by.is_(None) & _columns.withdrawn.is_(None)
_MEASURES = ("wall", "oxide", "clad", "scale", "ovality")


class Entry(NamedTuple):
    """An inspection, and what has become of it."""

    inspection: Inspection
    survey: int | None = None
    replaced_by: int | None = None
    withdrawn: float | None = None


class Entered(NamedTuple):
    # Each with its id, which in a preview it has only if it is stored already.
    inspections: list[tuple[int | None, Inspection]]
    # Those of the same place and day that say something else, by id.
    earlier: dict[int, Inspection]
    survey: int | None = None


class StoredSurvey(BaseModel):
    id: int
    made_at: dt.datetime
    file: str
    inspections: int
    replaced: int = Field(description="How many of those a later entry has taken the place of.")
    withdrawn_at: dt.datetime | None


def inspection_entries(connection: Connection, *, with_past: bool = False) -> dict[int, Entry]:
    query = select(tables.inspections).order_by(_columns.id)
    rows = connection.execute(query if with_past else query.where(_IN_FORCE)).mappings()
    return {row["id"]: Entry(_inspection(row), row["survey"], row["replaced_by"], row["withdrawn"]) for row in rows}


def _inspection(row: Any) -> Inspection:
    return Inspection.model_construct(**{key: row[key] for key in Inspection.model_fields})


def stored_inspections(connection: Connection) -> dict[int, Inspection]:
    """Those that count."""
    return {number: each.inspection for number, each in inspection_entries(connection).items()}


def _whole(each: Inspection) -> tuple[object, ...]:
    return tuple(dict(each).values())


def _measured(each: Inspection) -> dict[str, float]:
    return {name: size for name in _MEASURES if (size := getattr(each, name)) is not None}


class Rivals:
    """Finds the inspections that measured the same thing, at the same place and on the same day, as a new one."""

    def __init__(self, inspections: Iterable[tuple[int, Inspection]], zone: dt.tzinfo) -> None:
        self._zone = zone
        self._by_place: dict[tuple[object, ...], dict[int, Inspection]] = {}
        for number, each in inspections:
            self._by_place.setdefault(self._place(each), {})[number] = each

    def of(self, new: Inspection) -> dict[int, Inspection]:
        own = self._by_place.get(self._place(new), {})
        return {number: each for number, each in own.items() if _measured(each).keys() & _measured(new).keys()}

    def differing(self, new: Inspection) -> dict[int, Inspection]:
        return {
            number: it for number, it in self.of(new).items() if not _measured(new).items() <= _measured(it).items()
        }

    def _place(self, each: Inspection) -> tuple[object, ...]:
        day = moment(each.date).astimezone(self._zone).date()
        return each.component, each.tube, each.part, day, bool(each.as_built)


def enter_inspections(
    connection: Connection,
    inspections: Sequence[Inspection],
    zone: dt.tzinfo,
    survey_file: str | None = None,
    *,
    replaces: bool = False,
    is_preview: bool = False,
) -> Entered:
    """They add to any of the same place and day, unless ``replaces``. Sending the same ones again is harmless."""
    entries = inspection_entries(connection)
    rivals = Rivals(((number, each.inspection) for number, each in entries.items()), zone)
    earlier = {number: each for new in inspections for number, each in rivals.differing(new).items()}
    if replaces:
        inspections = [_completed(new, rivals.of(new).values()) for new in inspections]
    known = {_whole(each.inspection): number for number, each in entries.items()}
    numbers = [known.get(_whole(new)) for new in inspections]
    surveys = {entries[number].survey for number in numbers if number}
    if is_preview or (all(numbers) and len(surveys) <= 1 and not (replaces and earlier)):
        repeated = next(iter(surveys)) if all(numbers) and len(surveys) == 1 else None
        return Entered(list(zip(numbers, inspections, strict=True)), earlier, repeated)
    survey = add(connection, tables.surveys, {"made": time.time(), "file": survey_file}) if survey_file else None
    entered: list[tuple[int | None, Inspection]] = []
    for same, new in zip(numbers, inspections, strict=True):
        # Each survey has rows of its own, so that either of two that agree can be withdrawn.
        entered.append((number := add(connection, tables.inspections, dict(new) | {"survey": survey}), new))
        for old in rivals.of(new) if replaces else filter(None, [same]):
            _set(connection, _columns.id == old, replaced_by=number)
    note_change(connection, {})
    return Entered(entered, earlier, survey)


def _completed(new: Inspection, replaced: Iterable[Inspection]) -> Inspection:
    """A corrected wall leaves the oxide that was measured with it in force."""
    others = {name: size for each in replaced for name, size in _measured(each).items()}
    return new.model_copy(update=others | _measured(new))


def correct_inspection(connection: Connection, number: int, new: Inspection) -> int | None:
    """The id of the one that takes its place; None if there is none that counts."""
    if connection.scalar(select(_columns.id).where(_columns.id == number, _IN_FORCE)) is None:
        return None
    _set(connection, _columns.id == number, replaced_by=(successor := add(connection, tables.inspections, dict(new))))
    note_change(connection, {})
    return successor


def withdraw_inspection(connection: Connection, number: int) -> bool:
    """Whether there was one. Any that it had replaced counts again."""
    row = connection.execute(select(_columns.replaced_by).where(_columns.id == number, _columns.withdrawn.is_(None)))
    if (found := row.first()) is None:
        return False
    _set(connection, _columns.replaced_by == number, replaced_by=found.replaced_by)
    _set(connection, _columns.id == number, withdrawn=time.time())
    note_change(connection, {})
    return True


def withdraw_survey(connection: Connection, number: int) -> None:
    """Raises InputError if there is no such survey, or it is withdrawn already."""
    columns = tables.surveys.c
    standing = update(tables.surveys).where(columns.id == number, columns.withdrawn.is_(None))
    if not connection.execute(standing.values(withdrawn=time.time())).rowcount:
        raise InputError(f"There is no survey {number}, or it is withdrawn already.")
    own = select(_columns.id, _columns.replaced_by).where(_columns.survey == number, _columns.withdrawn.is_(None))
    successors = {row.id: row.replaced_by for row in connection.execute(own)}
    replaced = select(_columns.id, _columns.replaced_by).where(_columns.replaced_by.is_not(None))
    for row in connection.execute(replaced).all():
        if row.replaced_by in successors:
            _set(connection, _columns.id == row.id, replaced_by=successors[row.replaced_by])
    _set(connection, (_columns.survey == number) & _columns.withdrawn.is_(None), withdrawn=time.time())
    note_change(connection, {})


def stored_surveys(connection: Connection) -> list[StoredSurvey]:
    """The newest first."""
    tally = select(_columns.survey, func.count(), func.count(_columns.replaced_by)).group_by(_columns.survey)
    counts = {survey: (every, replaced) for survey, every, replaced in connection.execute(tally)}
    return [
        StoredSurvey(
            id=row.id,
            made_at=moment(row.made),
            file=row.file,
            inspections=counts[row.id][0],
            replaced=counts[row.id][1],
            withdrawn_at=row.withdrawn and moment(row.withdrawn),
        )
        for row in connection.execute(select(tables.surveys).order_by(tables.surveys.c.id.desc()))
    ]


def _set(connection: Connection, which: ColumnElement[bool], **fields: object) -> None:
    connection.execute(update(tables.inspections).where(which).values(fields))
