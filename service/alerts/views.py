"""Alerts, silences and deliveries as users see them."""

import datetime as dt
from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import Connection, RowMapping, Select, case, select

from physics.components.metrics import Severity
from service.alerts.announcing import active_silences, is_silenced
from service.alerts.delivery import DeliveryState
from service.alerts.records import Event, State
from service.store import tables


def moment(seconds: float | None) -> dt.datetime | None:
    return None if seconds is None else dt.datetime.fromtimestamp(seconds, dt.UTC)


class Alert(BaseModel):
    id: int
    rule: str
    component: str | None
    tube: str | None = Field(description="The worst tube of a bank.")
    tag: str | None = Field(description="For a rule on a tag.")
    state: State
    severity: Severity
    metric: str | None
    value: float | None = Field(description="The latest.")
    peak: float | None = Field(description="The worst.")
    limit: float | None
    unit: str | None
    started_at: dt.datetime = Field(description="By the readings' clock, as are the next two.")
    fired_at: dt.datetime | None
    ended_at: dt.datetime | None
    title: str
    message: str
    resolution: str | None = Field(description="Why it is over.")
    acknowledged_at: dt.datetime | None
    silenced: bool


class AlertEvent(BaseModel):
    time: dt.datetime
    event: Event
    by: str | None
    comment: str | None


class Delivery(BaseModel):
    id: int
    message_id: str = Field(description="The `webhook-id` header, which is the same at every attempt.")
    destination: str
    state: DeliveryState
    queued_at: dt.datetime
    attempts: int
    last_attempt_at: dt.datetime | None
    next_attempt_at: dt.datetime | None
    error: str | None


class AlertDetail(Alert):
    history: list[AlertEvent]
    deliveries: list[Delivery]


def alerts_in_order() -> Select[tuple[object, ...]]:
    """Firing before pending before resolved, and then the newest first."""
    columns = tables.alerts.c
    rank = case({"firing": 0, "pending": 1}, value=columns.state, else_=2)
    return select(tables.alerts).order_by(rank, columns.started.desc(), columns.id.desc())


def alert_views(connection: Connection, rows: Sequence[RowMapping], now: float) -> list[Alert]:
    silences = active_silences(connection, now)
    return [
        Alert.model_validate(
            dict(row)
            | {f"{name}_at": moment(row[name]) for name in ("started", "fired", "ended", "acknowledged")}
            | {"tube": row["part"], "silenced": row["state"] != "resolved" and is_silenced(row, silences)}
        )
        for row in rows
    ]


def active_alerts(connection: Connection, now: float) -> list[Alert]:
    rows = connection.execute(alerts_in_order().where(tables.alerts.c.state != "resolved")).mappings().all()
    return alert_views(connection, rows, now)


def alert_detail(connection: Connection, alert: RowMapping, now: float) -> AlertDetail:
    own = select(tables.alert_events).where(tables.alert_events.c.alert == alert["id"])
    events = connection.execute(own.order_by(tables.alert_events.c.id)).mappings().all()
    sent = select(tables.deliveries).where(
        tables.deliveries.c.message_id.in_([event["message_id"] for event in events if event["message_id"]])
    )
    return AlertDetail(
        **dict(alert_views(connection, [alert], now)[0]),
        history=[AlertEvent.model_validate(dict(event) | {"time": moment(event["time"])}) for event in events],
        deliveries=[delivery_view(row) for row in connection.execute(sent.order_by(tables.deliveries.c.id)).mappings()],
    )


def delivery_view(row: RowMapping) -> Delivery:
    times = {f"{name}_at": moment(row[name]) for name in ("queued", "last_attempt")}
    times["next_attempt_at"] = moment(row["next_attempt"]) if row["state"] == "pending" else None
    return Delivery.model_validate(dict(row) | times)
