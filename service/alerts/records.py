"""Writing an alert's row. Every change of its state goes into its history, and makes it due for announcing."""

from collections.abc import Mapping
from typing import Any, Literal

from sqlalchemy import Connection, RowMapping, delete, insert, update

from service.store import tables
from service.store.database import add

State = Literal["pending", "firing", "resolved"]
Event = Literal["firing", "resolved", "acknowledged", "notified"]


# Tags that are sent one after another each look silent until their turn.
_PATIENCE = {"stale-sensor": 10.0}


def _due(rule: str, state: State, now: float) -> float | None:
    return None if state == "pending" else now + _PATIENCE.get(rule, 0.0) * (state == "firing")


def create(connection: Connection, fields: Mapping[str, Any], now: float) -> None:
    row = {"due": _due(fields["rule"], fields["state"], now), "told": [], "was_announced": False, **fields}
    number = add(connection, tables.alerts, row)
    _log_change(connection, number, "pending", fields, now)


def _is_held(alert: RowMapping, ended: float | None) -> bool:
    return bool(alert["state"] == "firing" and alert["held"] and ended is not None and ended <= alert["held"])


def change(connection: Connection, alert: RowMapping, fields: Mapping[str, Any], now: float) -> None:
    if _is_held(alert, fields.get("ended")):
        return
    new = {name: value for name, value in fields.items() if alert[name] != value}
    if "state" in new or "severity" in new:
        new["due"] = _due(alert["rule"], fields["state"], now)
    if "state" in new:
        _log_change(connection, alert["id"], alert["state"], fields, now)
        if alert["state"] == "resolved":
            new["acknowledged"] = None
    if new:
        set_fields(connection, alert["id"], **new)


def withdraw(connection: Connection, alert: RowMapping, ended: float, resolution: str, now: float, **more: Any) -> None:
    """Ends an alert. One that never fired leaves no trace."""
    if _is_held(alert, ended):
        return
    if alert["state"] == "firing":
        change(connection, alert, {"state": "resolved", "ended": ended, "resolution": resolution, **more}, now)
        # Whoever has not heard of it by now need not.
        set_fields(connection, alert["id"], was_announced=True)
    else:
        connection.execute(delete(tables.alert_events).where(tables.alert_events.c.alert == alert["id"]))
        connection.execute(delete(tables.alerts).where(tables.alerts.c.id == alert["id"]))


def acknowledge(connection: Connection, alert: RowMapping, by: str | None, comment: str, now: float) -> None:
    set_fields(connection, alert["id"], acknowledged=alert["acknowledged"] or now)
    log(connection, alert["id"], "acknowledged", now, by=by, comment=comment)


def set_fields(connection: Connection, number: int, **fields: Any) -> None:
    connection.execute(update(tables.alerts).where(tables.alerts.c.id == number).values(fields))


def log(connection: Connection, number: int, event: Event, now: float, **details: str | None) -> None:
    connection.execute(insert(tables.alert_events), {"alert": number, "time": now, "event": event, **details})


def _log_change(connection: Connection, number: int, old_state: State, fields: Mapping[str, Any], now: float) -> None:
    if fields["state"] != "pending" and old_state != "firing":
        log(connection, number, "firing", now)
    if fields["state"] == "resolved":
        log(connection, number, "resolved", now, comment=fields["resolution"])
