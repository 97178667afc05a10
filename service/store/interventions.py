"""The inspections and the maintenance that were added to a store. Those of the plant file stay there."""

from typing import Any, NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection, Table, delete, select

from physics.components.interventions import Intervention, Maintenance
from physics.errors import few_of
from service.plant.interventions import under_new_id
from service.plant.plant import Orphan, Plant
from service.plant.problems import describe
from service.store import tables
from service.store.database import add
from service.store.inspections import stored_inspections
from service.store.readings import note_change
from service.store.renaming import new_ids, renamed


def stored_maintenance(connection: Connection, plant: Plant) -> dict[int, Maintenance | str]:
    """Each of them, or why an edit of the plant file has left it unfit."""
    rows = connection.execute(select(tables.maintenance).order_by(tables.maintenance.c.id)).all()
    ids = new_ids(connection, plant)
    return {number: _fitted(plant, renamed(content, ids)) for number, content in rows}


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
    return fit_interventions(connection, plant)[0]


def fit_interventions(connection: Connection, plant: Plant) -> tuple[Fitted, set[Orphan]]:
    """And the place of each inspection that an edit of the plant file has left out."""
    stored, ids, orphans = stored_maintenance(connection, plant), new_ids(connection, plant), set(plant.orphans)
    fitting = [*plant.interventions, *(each for each in stored.values() if isinstance(each, Maintenance))]
    works = [each for each in fitting if isinstance(each, Maintenance)]
    problems = {f"maintenance {number}": why for number, why in stored.items() if isinstance(why, str)}
    for number, written in stored_inspections(connection).items():
        inspection = under_new_id(written, ids)
        try:
            plant.check_intervention(inspection, works)
            fitting.append(inspection)
        except ValueError as error:
            problems[f"inspection {number}"] = f"{error}{plant.renaming_advice(inspection.component)}"
            orphans.add((inspection.component, inspection.tube))
    return Fitted(fitting, few_of([f"Stored {name} is left out: {why}" for name, why in problems.items()])), orphans


def add_maintenance(connection: Connection, content: dict[str, Any]) -> int:
    """Returns its id. Sending the same one again is harmless."""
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
