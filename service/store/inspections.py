"""The inspections that came through the API. Those of the plant file stay there."""

from sqlalchemy import Connection, delete, insert, select

from physics.components.inspection import Inspection
from service.plant.plant import Plant
from service.store import tables
from service.store.readings import note_change


def stored_inspections(connection: Connection) -> dict[int, Inspection]:
    rows = connection.execute(select(tables.inspections).order_by(tables.inspections.c.id)).mappings()
    return {row["id"]: Inspection.model_construct(**{key: row[key] for key in Inspection.model_fields}) for row in rows}


def all_inspections(connection: Connection, plant: Plant) -> list[Inspection]:
    return [*plant.inspections, *stored_inspections(connection).values()]


def add_inspection(connection: Connection, inspection: Inspection) -> int:
    """Returns its id. Sending the same one again is harmless."""
    for number, other in stored_inspections(connection).items():
        if dict(other) == dict(inspection):
            return number
    note_change(connection, {})
    statement = insert(tables.inspections).returning(tables.inspections.c.id)
    return int(connection.execute(statement, dict(inspection)).scalar_one())


def remove_inspection(connection: Connection, number: int) -> bool:
    """Whether there was one."""
    if connection.execute(delete(tables.inspections).where(tables.inspections.c.id == number)).rowcount == 0:
        return False
    note_change(connection, {})
    return True
