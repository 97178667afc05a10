"""A paging service's incidents. A message opens one for all of its alerts, and the last of them to end closes it."""

import json
from typing import Any

from sqlalchemy import Connection, RowMapping, func, select

from service.store import tables

_columns = tables.deliveries.c


def incident_key(alert: dict[str, Any], message_id: str) -> str:
    """Of the incident that a message opens."""
    without_alert = message_id if alert["type"] == "alert.test" else alert["rule"]
    return f"{alert['plant']}-{next(iter(alert['alert_ids']), without_alert)}"


def with_ended_incidents(connection: Connection, message: RowMapping) -> str:
    """The message's body. If it resolves alerts, ``ends`` lists the incidents that it leaves with none that fires."""
    alert = json.loads(message["body"])
    resolved = set(alert["alert_ids"]) if alert["state"] == "resolved" else set()
    incidents = _open_before(connection, message, resolved) if resolved else {}
    if any(firing & resolved for firing in incidents.values()):
        alert["ends"] = [key for key, firing in incidents.items() if firing and firing <= resolved]
    return json.dumps(alert)


def _open_before(connection: Connection, message: RowMapping, alerts: set[int]) -> dict[str, set[int]]:
    """The alerts that still fire in each incident, from the first message about any of ``alerts`` on."""
    events = tables.alert_events.c
    about_them = _columns.message_id.in_(select(events.message_id).where(events.alert.in_(alerts)))
    first = connection.scalar(select(func.min(_columns.id)).where(about_them)) or 0
    earlier = select(_columns.message_id, _columns.body).where(
        _columns.id.between(first, message["id"] - 1),
        _columns.destination == message["destination"],
        _columns.thread == message["thread"],
    )
    incidents: dict[str, set[int]] = {}
    for message_id, body in connection.execute(earlier.order_by(_columns.id)):
        alert = json.loads(body)
        if alert["state"] == "firing":
            incidents.setdefault(incident_key(alert, message_id), set()).update(alert["alert_ids"])
        else:
            incidents = {key: left for key, firing in incidents.items() if (left := firing - set(alert["alert_ids"]))}
    return incidents
