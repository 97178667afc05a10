"""The assessments that are kept, each with its plant file, and the newest result, kept or not."""

import datetime as dt
import json
import zlib
from typing import Any, Literal, get_args

from sqlalchemy import Connection, select

from physics.components.results import Assessment, Status
from service.plant.masking import masked_plant_file
from service.plant.plant import Plant
from service.store import tables
from service.store.database import add, get_text, put, set_text

# A live update is not kept; the others are.
Trigger = Literal["live", "schedule", "request", "command"]


class StoredAssessment(Assessment):
    """An assessment as the service made it. Only one that is kept has an id."""

    id: int | None
    made_at: dt.datetime
    trigger: Trigger


def save(
    connection: Connection, plant: Plant, assessment: Assessment, trigger: Trigger, now: float
) -> StoredAssessment:
    made = StoredAssessment(
        **dict(assessment), id=None, made_at=dt.datetime.fromtimestamp(now, dt.UTC), trigger=trigger
    )
    if trigger != "live":
        statuses = [component.status for component in made.components]
        row = {"made": now, "trigger": trigger, "plant_version": plant.version, "end": made.end.timestamp()}
        row["status"] = max(statuses, key=get_args(Status).index, default="unknown")
        made = made.model_copy(update={"id": add(connection, tables.assessments, row)})
    content = made.model_dump_json()
    set_text(connection, "latest", content)
    if made.id is not None:
        own = tables.assessments.update().where(tables.assessments.c.id == made.id)
        connection.execute(own.values(content=zlib.compress(content.encode())))
        put(connection, tables.plants, [{"version": plant.version, "text": masked_plant_file(plant.text)}])
    return made


def outdate_latest(connection: Connection, losses: list[str]) -> None:
    """For a store with no good reading left. The last figures stay, with these warnings, only if those were lost."""
    if losses and (content := latest_json(connection)):
        latest = json.loads(content)
        latest["warnings"] = list(dict.fromkeys([*losses, *latest["warnings"]]))
        set_text(connection, "latest", json.dumps(latest))
    else:
        connection.execute(tables.facts.delete().where(tables.facts.c.name == "latest"))


def latest_json(connection: Connection) -> str | None:
    return get_text(connection, "latest")


def kept_json(connection: Connection, assessment_id: int | None = None) -> bytes | None:
    """The one with this id, or the last."""
    columns = tables.assessments.c
    query = select(columns.content).order_by(columns.id.desc()).limit(1)
    content = connection.scalar(query if assessment_id is None else query.where(columns.id == assessment_id))
    return zlib.decompress(content) if content else None


def last_kept_end(connection: Connection) -> float | None:
    end: float | None = connection.scalar(
        select(tables.assessments.c.end).order_by(tables.assessments.c.id.desc()).limit(1)
    )
    return end


def components_of(content: str | bytes | None) -> dict[str, dict[str, Any]]:
    return {each["id"]: each for each in json.loads(content)["components"]} if content else {}
