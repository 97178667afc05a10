"""Deciding whom to tell, and putting the messages into the queue in the transaction that changed the alerts."""

import datetime as dt
import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import Connection, RowMapping, insert, select, update

from physics.components.metrics import Severity
from physics.errors import listing
from physics.units.constants import HOUR
from service.alerts import records
from service.alerts.addresses import severities_wanted
from service.plant.alert_rules import TOLD_DIRECTLY
from service.plant.plant import Plant
from service.store import tables

# An episode that was over for longer than this when it came to light is history, and pages nobody.
_OLD_NEWS = HOUR
_LONGEST_WAIT = 60.0

Announced = Literal["firing", "resolved"]


class _News(NamedTuple):
    state: Announced
    destinations: tuple[str, ...]


class Notification(BaseModel):
    """The body of a webhook."""

    type: Literal["alert.firing", "alert.resolved", "alert.test"]
    timestamp: dt.datetime = Field(description="When the message was queued.")
    plant: str
    rule: str
    component: str | None = Field(description="Null for a rule on tags or on the service.")
    state: Announced
    severity: Severity
    value: float | None = Field(description="While firing the worst value so far; once resolved, the latest.")
    limit: float | None
    unit: str | None
    metric: str | None
    tube: str | None = Field(description="The worst tube of a bank.")
    tags: list[str] = Field(description="For a rule on tags: all that it fired or resolved for at once.")
    started_at: dt.datetime
    ended_at: dt.datetime | None
    title: str
    message: str
    alert_ids: list[int]


def is_anything_due(connection: Connection, now: float) -> bool:
    silences = active_silences(connection, now)
    return any(alert["state"] != "firing" or not is_silenced(alert, silences) for alert in _due(connection, now))


def announce(connection: Connection, plant: Plant, now: float) -> None:
    due = _due(connection, now)
    silences = active_silences(connection, now) if due else []
    wanted = severities_wanted(connection, plant) if due else {}
    messages: list[tuple[_News, list[RowMapping]]] = []
    shared: dict[tuple[object, ...], list[RowMapping]] = {}
    for alert in due:
        is_quiet = is_silenced(alert, silences)
        if is_quiet and alert["state"] == "firing":
            continue
        is_told_directly = alert["rule"] in TOLD_DIRECTLY and alert["subject"].startswith("service:")
        news = [] if is_told_directly else _news(wanted, alert, is_quiet, now)
        told = [*alert["told"], *(news[0].destinations if news else ())] if alert["state"] == "firing" else []
        records.set_fields(connection, alert["id"], due=None, told=told, was_announced=True)
        for each in news:
            # A data logger that fails takes many tags with it, and that is one message.
            key = (
                (alert["rule"], alert["severity"], alert["state"], len(news), each)
                if alert["tag"]
                else (alert["id"], each)
            )
            if key not in shared or any(other["tag"] == alert["tag"] for other in shared[key]):
                shared[key] = []
                messages.append((each, shared[key]))
            shared[key].append(alert)
    for each, alerts in messages:
        _queue(connection, each.destinations, _notification(plant, each.state, alerts, now), now)


def _due(connection: Connection, now: float) -> Sequence[RowMapping]:
    """One that is due far ahead was timed by a clock that has since been put back."""
    columns = tables.alerts.c
    query = select(tables.alerts).where((columns.due <= now) | (columns.due > now + _LONGEST_WAIT))
    return connection.execute(query.order_by(columns.id)).mappings().all()


def _news(wanted: Mapping[str, Sequence[str]], alert: RowMapping, is_quiet: bool, now: float) -> list[_News]:
    wanting = tuple(name for name, severities in wanted.items() if alert["severity"] in severities)
    if alert["state"] == "firing":
        # Raised in severity, or after an edit of the plant file, it may have further destinations.
        is_in_hand = alert["acknowledged"] and not alert["was_announced"]
        found = [_News("firing", tuple(name for name in wanting if name not in alert["told"] and not is_in_hand))]
    elif alert["told"]:
        # Whoever was paged hears the end of it, silenced or not.
        found = [_News("resolved", tuple(name for name in wanted if name in alert["told"]))]
    else:
        is_recent = min(alert["ended"], alert["seen"] or now) > now - _OLD_NEWS
        is_news = is_recent and not (is_quiet or alert["acknowledged"] or alert["was_announced"])
        found = [_News("firing", wanting), _News("resolved", wanting)] * is_news
    return [each for each in found if each.destinations]


def active_silences(connection: Connection, now: float) -> Sequence[RowMapping]:
    return connection.execute(select(tables.silences).where(tables.silences.c.end > now)).mappings().all()


def is_silenced(alert: RowMapping, silences: Sequence[RowMapping]) -> bool:
    return any(all(each[key] in (None, alert[key]) for key in ("rule", "component", "tag")) for each in silences)


def _notification(plant: Plant, state: Announced, alerts: Sequence[RowMapping], now: float) -> Notification:
    first, tags = alerts[0], [alert["tag"] for alert in alerts if alert["tag"]]
    also = f" The same goes for {listing(tags[1:], 20)}." if tags[1:] else ""
    title = first["title"] + (f" and {len(tags) - 1} more" if tags[1:] else "")
    is_firing = state == "firing"
    fields: dict[str, Any] = {
        name: first[name] for name in ("rule", "component", "severity", "limit", "unit", "metric")
    }
    return Notification(
        type="alert.firing" if is_firing else "alert.resolved",
        timestamp=_moment(now),
        plant=plant.name,
        state=state,
        value=first["peak" if is_firing else "value"],
        tube=first["part"],
        tags=tags,
        started_at=_moment(first["started"]),
        ended_at=None if is_firing else _moment(first["ended"]),
        title=title,
        message=(first["message"] if is_firing else f"Resolved: {first['title']}. {first['resolution']}") + also,
        alert_ids=[alert["id"] for alert in alerts],
        **fields,
    )


def _moment(seconds: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(seconds, dt.UTC)


def new_message_id() -> str:
    return f"msg_{uuid.uuid4().hex}"


def _queue(connection: Connection, names: Sequence[str], notification: Notification, now: float) -> None:
    row = {
        "message_id": new_message_id(),
        "thread": json.dumps([notification.rule, notification.component]),
        "body": notification.model_dump_json(),
        "state": "pending",
        "queued": now,
        "attempts": 0,
        "next_attempt": now,
        "is_asked": False,
    }
    # News must not wait out the back-off of an older message that it has to follow.
    columns = tables.deliveries.c
    ahead = columns.state == "pending", columns.thread == row["thread"], ~columns.is_asked
    connection.execute(update(tables.deliveries).where(*ahead).values(next_attempt=now))
    connection.execute(insert(tables.deliveries), [row | {"destination": name} for name in names])
    comment = f"{notification.state}, to {listing(names)}"
    for number in notification.alert_ids:
        records.log(connection, number, "notified", now, comment=comment, message_id=str(row["message_id"]))


def sample_notification(plant: Plant, severity: Severity, now: float) -> Notification:
    text = f"This is a test of the alerts of {plant.name}. Nothing is wrong."
    alert: Any = dict.fromkeys(tables.alerts.columns.keys())
    alert |= {"id": 0, "rule": "test", "severity": severity, "started": now, "title": "Test alert", "message": text}
    return _notification(plant, "firing", [alert], now).model_copy(update={"type": "alert.test", "alert_ids": []})
