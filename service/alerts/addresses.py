"""The destinations in force, and what becomes of messages and alerts when the plant file changes them."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select, update

from service.alerts import records
from service.plant.plant import Plant
from service.store import tables
from service.store.database import get_fact, set_fact

_FACT = "destinations"
_columns = tables.deliveries.c


class Address(NamedTuple):
    """What the store knows of a destination."""

    kind: str
    # It tells one address from another, and does not give it away.
    digest: str
    severities: list[str]


def in_force(connection: Connection) -> dict[str, Address] | None:
    """By destination. None if no service has said yet."""
    stored = get_fact(connection, _FACT)
    return None if stored is None else {name: Address(*fields) for name, fields in stored.items()}


def severities_wanted(connection: Connection, plant: Plant) -> Mapping[str, Sequence[str]]:
    """By destination. Work that began under an older plant file must not queue messages for that one's."""
    addresses = in_force(connection)
    if addresses is None:
        return {each.name: each.severities for each in plant.destinations}
    return {name: address.severities for name, address in addresses.items()}


def put_in_force(connection: Connection, new: Mapping[str, Address], now: float) -> None:
    """What waits follows a corrected address, and a destination hears of each firing alert that it does not know."""
    old = in_force(connection)
    if old == new:
        return
    set_fact(connection, _FACT, dict(new))
    if old is None:
        old = dict(new)
    successors = _successors(old, new)
    moved = {name for name, successor in successors.items() if old[name].digest != new[successor].digest}
    for name, successor in successors.items():
        if name in moved:
            _redirect(connection, name, successor, new[successor], now)
        elif name != successor:
            own = update(tables.deliveries).where(_columns.destination == name)
            connection.execute(own.values(destination=successor))
    _review_alerts(connection, successors, moved, now)


def _successors(old: Mapping[str, Address], new: Mapping[str, Address]) -> dict[str, str]:
    """By name; else by address; else in order, where as many of a kind have come as have gone."""
    found = {name: name for name in old if name in new}

    def pair(field: str, value: str) -> None:
        gone = [name for name, it in old.items() if name not in found and getattr(it, field) == value]
        come = [name for name, it in new.items() if name not in found.values() and getattr(it, field) == value]
        if len(gone) == len(come):
            found.update(zip(gone, come, strict=True))

    for field in ("digest", "kind"):
        for address in old.values():
            pair(field, getattr(address, field))
    return found


def _redirect(connection: Connection, name: str, successor: str, address: Address, now: float) -> None:
    """Neither the errors of the old address nor a pause that it asked for hold for the new one."""
    undelivered = select(tables.deliveries).where(_columns.destination == name, _columns.state != "delivered")
    afresh = {"queued": now, "next_attempt": now, "attempts": 0, "is_asked": False, "error": None}
    for message in connection.execute(undelivered).mappings().all():
        if successor == name or json.loads(message["body"])["severity"] in address.severities:
            fields = {"destination": successor} | (afresh if message["state"] == "pending" else {})
            connection.execute(update(tables.deliveries).where(_columns.id == message["id"]).values(fields))


def _review_alerts(connection: Connection, successors: Mapping[str, str], moved: set[str], now: float) -> None:
    """A new address knows that an alert fires only if a message that says so is waiting for it."""
    waiting = connection.execute(select(_columns.destination, _columns.body).where(_columns.state == "pending"))
    bodies = ((name, json.loads(body)) for name, body in waiting)
    coming = {(name, number) for name, body in bodies if body["state"] == "firing" for number in body["alert_ids"]}
    columns = tables.alerts.c
    unfinished = select(tables.alerts).where((columns.state == "firing") | columns.due.is_not(None))
    for alert in connection.execute(unfinished).mappings().all():
        unaware = {
            name for name in moved if alert["state"] == "firing" and (successors[name], alert["id"]) not in coming
        }
        told = [successors[name] for name in alert["told"] if name in successors and name not in unaware]
        records.set_fields(connection, alert["id"], told=told, due=alert["due"] or now)
