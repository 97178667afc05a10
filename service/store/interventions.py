"""The inspections and the maintenance that were added to a store. Those of the plant file stay there."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection, Table, delete, select

from physics.components.interventions import Inspection, Intervention, Maintenance
from physics.errors import few_of
from service.plant.plant import Plant
from service.plant.problems import describe
from service.store import tables
from service.store.database import add
from service.store.readings import note_change


def stored_inspections(connection: Connection) -> dict[int, Inspection]:
    rows = connection.execute(select(tables.inspections).order_by(tables.inspections.c.id)).mappings()
    return {row["id"]: Inspection.model_construct(**{key: row[key] for key in Inspection.model_fields}) for row in rows}


def stored_maintenance(connection: Connection, plant: Plant) -> dict[int, Maintenance | str]:
    """Each of them, or why an edit of the plant file has left it unfit."""
    rows = connection.execute(select(tables.maintenance).order_by(tables.maintenance.c.id))
    return {number: _fitted(plant, content) for number, content in rows}


def _fitted(plant: Plant, content: dict[str, Any]) -> Maintenance | str:
    try:
        work = Maintenance.model_validate(content, context=plant.scope)
        plant.check_intervention(work, ())
    except ValidationError as error:
        return " ".join(describe(error, Maintenance))
    except ValueError as error:
        return str(error)
    return work


class Fitted(NamedTuple):
    """The plant file's and the store's, and why any stored one no longer fits the plant."""

    interventions: list[Intervention]
    warnings: list[str]


def all_interventions(connection: Connection, plant: Plant) -> Fitted:
    judged = list(_judged(connection, plant))
    warnings = [f"Stored {name} is left out: {why}" for name, why in judged if isinstance(why, str)]
    return Fitted([each for _, each in judged if not isinstance(each, str)], few_of(warnings))


def _judged(connection: Connection, plant: Plant) -> Iterator[tuple[str, Intervention | str]]:
    stored = {f"maintenance {number}": each for number, each in stored_maintenance(connection, plant).items()}
    works = [each for each in (*plant.interventions, *stored.values()) if isinstance(each, Maintenance)]
    yield from (("", each) for each in plant.interventions)
    yield from stored.items()
    for number, inspection in stored_inspections(connection).items():
        try:
            plant.check_intervention(inspection, works)
            yield "", inspection
        except ValueError as error:
            yield f"inspection {number}", str(error)


def add_inspections(connection: Connection, inspections: Sequence[Inspection]) -> list[int]:
    """Returns their ids. Sending the same one again is harmless."""
    known = {tuple(dict(each).values()): number for number, each in stored_inspections(connection).items()}
    before = len(known)
    for each in inspections:
        if tuple(dict(each).values()) not in known:
            known[tuple(dict(each).values())] = add(connection, tables.inspections, dict(each))
    if len(known) > before:
        note_change(connection, {})
    return [known[tuple(dict(each).values())] for each in inspections]


def add_maintenance(connection: Connection, content: dict[str, Any]) -> int:
    """Likewise."""
    for number, other in connection.execute(select(tables.maintenance)):
        if other == content:
            return int(number)
    note_change(connection, {})
    return add(connection, tables.maintenance, {"content": content})


def remove(connection: Connection, table: Table, number: int) -> bool:
    """Whether there was one."""
    if connection.execute(delete(table).where(table.c.id == number)).rowcount == 0:
        return False
    note_change(connection, {})
    return True
