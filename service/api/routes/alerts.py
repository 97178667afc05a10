"""Alerts, their acknowledgement, silences, and the queue of messages."""

import datetime as dt
import time
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field
from sqlalchemy import RowMapping, Select, select, update

from physics.components.metrics import Severity
from physics.errors import InputError
from physics.units import measures
from physics.units.constants import YEAR
from service.alerts import delivery, records, views
from service.alerts.delivery import DeliveryState
from service.alerts.views import Alert, AlertDetail, Delivery, moment
from service.api.common import (
    CSV_REPLY,
    PRINTABLE,
    Filter,
    Id,
    Page,
    TheService,
    Time,
    clipped,
    csv_reply,
    not_known,
    row_by_id,
)
from service.plant.plant import Plant
from service.store import tables
from service.store.database import add

router = APIRouter(tags=["alerts"])

_Name = Annotated[str, Field(min_length=1, max_length=200, pattern=PRINTABLE)]


class Remark(BaseModel):
    model_config = ConfigDict(extra="forbid")

    comment: str = Field(default="", max_length=2000, pattern=r"^[^\x00]*$")
    by: _Name | None = Field(default=None, description="Who says so. It is taken on trust.")


class NewSilence(Remark):
    """Alerts that match all that is given stay on record, but page nobody. With nothing given, that is all."""

    rule: _Name | None = None
    component: _Name | None = None
    tag: _Name | None = None
    duration: str | None = Field(None, max_length=100, examples=["8 h"], description="Give this or `until`.")
    until: AwareDatetime | None = None


class Silence(Remark):
    id: int
    rule: str | None
    component: str | None
    tag: str | None
    since: dt.datetime
    until: dt.datetime


def matching(given: Mapping[str, str | None]) -> Select[Any]:
    """The alerts whose columns have these values. The state may be "active"."""
    columns = tables.alerts.c
    tests = (
        columns.state != "resolved" if (name, value) == ("state", "active") else columns[name] == value
        for name, value in given.items()
        if value is not None
    )
    return views.alerts_in_order().where(*tests)


def _chosen(
    service: TheService,
    state: Annotated[records.State | Literal["active"] | None, Query(description="Active is not resolved.")] = None,
    severity: Severity | None = None,
    rule: Filter = None,
    component: Filter = None,
    tag: Filter = None,
    start: Time = None,
    end: Time = None,
) -> Any:
    given = {"state": state, "severity": severity, "rule": rule, "component": component, "tag": tag}
    columns, query = tables.alerts.c, matching(given)
    first, last = clipped(service.plant, start, end, -1e12, 1e12)
    return query.where(columns.ended.is_(None) | (columns.ended >= first), columns.started <= last)


Chosen = Annotated[Select[Any], Depends(_chosen)]


@router.get("/alerts")
def list_alerts(service: TheService, query: Chosen, page: Page) -> list[Alert]:
    """Firing, then pending, then resolved; within each, the newest first."""
    with service.store.reading() as connection:
        return views.alert_views(connection, page.rows(connection, query), time.time())


@router.get("/alerts.csv", response_class=StreamingResponse, responses=CSV_REPLY)
def export_alerts(service: TheService, query: Chosen) -> StreamingResponse:
    with service.store.reading() as connection:
        alerts = views.alert_views(connection, connection.execute(query).mappings().all(), time.time())
    return csv_reply("alerts.csv", list(Alert.model_fields), (dict(alert).values() for alert in alerts))


@router.get("/alerts/{id}")
def get_alert(service: TheService, id: Id) -> AlertDetail:
    with service.store.reading() as connection:
        return views.alert_detail(connection, row_by_id(connection, tables.alerts, id, "alert"), time.time())


@router.post("/alerts/{id}/acknowledge")
def acknowledge_alert(service: TheService, id: Id, remark: Remark | None = None) -> AlertDetail:
    """Says that somebody has taken it in hand. It goes on firing until its cause is gone."""
    remark = remark or Remark()
    with service.store.writing() as connection:
        alert = row_by_id(connection, tables.alerts, id, "alert")
        if alert["state"] == "pending":
            raise HTTPException(409, "It has not fired yet. To keep it from paging, silence it.")
        records.acknowledge(connection, alert, remark.by, remark.comment, time.time())
    return get_alert(service, id)


@router.post("/silences", status_code=201)
def add_silence(service: TheService, silence: NewSilence) -> Silence:
    """An alert that still fires when the silence ends is announced then."""
    now = time.time()
    _check_names(service.plant, silence)
    row = silence.model_dump(exclude={"duration", "until"}) | {"start": now, "end": _end(silence, now)}
    with service.store.writing() as connection:
        own = tables.silences.c.id == add(connection, tables.silences, row)
        return as_silence(connection.execute(select(tables.silences).where(own)).mappings().one())


def _check_names(plant: Plant, silence: NewSilence) -> None:
    """A misspelt silence would quietly match nothing."""
    rules = {*plant.service_rules, *(rule.id for member in plant.members for rule in member.rules)}
    for noun, known in (("rule", sorted(rules)), ("component", plant.members_by_id), ("tag", plant.tags)):
        if (name := getattr(silence, noun)) and name not in known:
            raise InputError(not_known(noun, name, known).detail)
    if silence.component and silence.tag:
        raise InputError("An alert has a component or a tag, never both. Give one.")


def _end(silence: NewSilence, now: float) -> float:
    if (silence.until is None) == (silence.duration is None):
        raise InputError('A silence must end. Give either "duration", such as "8 h", or "until".')
    try:
        end = silence.until.timestamp() if silence.until else now + measures.DURATION.read(silence.duration)
    except ValueError as error:
        raise InputError(f'duration "{silence.duration}" {error}') from None
    if not now < end <= now + YEAR:
        raise InputError("A silence must end in the future, and within a year.")
    return end


def as_silence(row: RowMapping) -> Silence:
    fields = {name: value for name, value in row.items() if name in Silence.model_fields}
    return Silence.model_validate(fields | {"since": moment(row["start"]), "until": moment(row["end"])})


@router.get("/silences")
def list_silences(service: TheService, page: Page, expired: bool = False) -> list[Silence]:
    """Those in force; with `expired`, all."""
    query = select(tables.silences).where(tables.silences.c.end > (0 if expired else time.time()))
    with service.store.reading() as connection:
        return [as_silence(row) for row in page.rows(connection, query.order_by(tables.silences.c.id.desc()))]


@router.delete("/silences/{id}", status_code=204)
def end_silence(service: TheService, id: Id) -> None:
    with service.store.writing() as connection:
        end = min(row_by_id(connection, tables.silences, id, "silence")["end"], time.time())
        connection.execute(update(tables.silences).where(tables.silences.c.id == id).values(end=end))


@router.get("/deliveries")
def list_deliveries(service: TheService, page: Page, state: DeliveryState | None = None) -> Sequence[Delivery]:
    """Each message for each destination, the newest first."""
    query = select(tables.deliveries).order_by(tables.deliveries.c.id.desc())
    with service.store.reading() as connection:
        rows = page.rows(connection, query.where(tables.deliveries.c.state == state) if state else query)
    return [views.delivery_view(row) for row in rows]


@router.post("/deliveries/{id}/retry")
def retry_delivery(service: TheService, id: Id) -> Delivery:
    """Sends it again now, under the same message id; and after it any later ones of its rule and component."""
    with service.store.writing() as connection:
        name = row_by_id(connection, tables.deliveries, id, "delivery")["destination"]
        if name not in service.channels:
            raise HTTPException(409, f'No destination is called "{name}" now. Give one that `id` in the plant file.')
        delivery.retry(connection, row_by_id(connection, tables.deliveries, id, "delivery"), time.time())
        queued = views.delivery_view(row_by_id(connection, tables.deliveries, id, "delivery"))
    service.wake_deliveries()
    return queued
