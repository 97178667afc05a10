"""The event log. Each row belongs to a checkpoint, and is dropped and found again with it."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, insert

from physics.components.results import Event, moment
from service.plant.plant import Plant
from service.store import tables


def save_events(connection: Connection, plant: Plant, events: Iterable[Event], hour: int) -> None:
    rows = [
        dict(event)
        | {
            "member": plant.members_by_id[event.component].key,
            "hour": hour,
            "start": event.start.timestamp(),
            "end": event.end.timestamp() if event.end else None,
        }
        for event in events
    ]
    if rows:
        connection.execute(insert(tables.events), rows)


def replace_newest(connection: Connection, plant: Plant, events: Mapping[str, list[Event]], head: int) -> None:
    """By member, the events after the newest checkpoint, which every update finds anew."""
    columns = tables.events.c
    stale = {row.member for row in connection.execute(tables.events.select().where(columns.hour > head))}
    for key in stale & events.keys():
        connection.execute(delete(tables.events).where(columns.member == key, columns.hour > head))
    save_events(connection, plant, (event for own in events.values() for event in own), head + 1)


def as_event(row: RowMapping) -> Event:
    times: dict[str, Any] = {"start": moment(row["start"]), "end": None if row["end"] is None else moment(row["end"])}
    return Event.model_validate(dict(row) | times)
