"""Telling the plant that its store is full, failing or lost, by a way that needs no store.

The watchdog puts these faults on record like any other, when it can. Only their messages go round the queue.
"""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import RowMapping, select

from service.alerts.announcing import Notification, active_silences, is_silenced, new_message_id
from service.alerts.channels import Channel
from service.alerts.couriers import Courier
from service.alerts.faults import Fault
from service.alerts.store_faults import FILLING, StoreFaults
from service.plant.alert_rules import TOLD_DIRECTLY
from service.plant.plant import Plant
from service.store import tables
from service.store.database import Store
from service.store.errors import StoreError

_log = logging.getLogger("boilerlife")


class _Told(NamedTuple):
    message: Notification
    destinations: set[str]


class StoreWatch:
    def __init__(
        self, store: Store, plant: Plant, find_channel: Callable[[str], Channel | None], is_stopping: threading.Event
    ) -> None:
        self._store, self._find_channel, self._is_stopping = store, find_channel, is_stopping
        self._couriers: dict[str, Courier] = {}
        self._silences: Sequence[RowMapping] = ()
        columns = tables.alerts.c
        with store.reading() as connection:
            own = select(tables.alerts).where(columns.ended.is_(None), columns.rule.in_([FILLING, *TOLD_DIRECTLY]))
            rows = connection.execute(own.where(columns.subject.startswith("service:"))).all()
        recorded = [(Fault(row.rule, "", row.started, ""), row.state) for row in rows]
        self._faults = StoreFaults(store, [fault for fault, _ in recorded])
        # What fired before a restart is not told again, but its end is.
        self._told = {
            fault.rule: _Told(message := _firing(plant, fault), _wanting(plant, message))
            for fault, state in recorded
            if state == "firing" and fault.rule in TOLD_DIRECTLY and fault.rule in plant.service_rules
        }

    @property
    def faults(self) -> list[Fault]:
        return list(self._faults.active.values())

    def look(self, plant: Plant) -> None:
        self._faults.look()
        rules, now = plant.service_rules, time.time()
        active = {each.rule: each for each in self.faults if each.rule in TOLD_DIRECTLY and each.rule in rules}
        for rule in self._told.keys() - active.keys():
            firing, destinations = self._told.pop(rule)
            self._send(_resolved(plant, firing, now), destinations)
        for fault in active.values():
            if now >= fault.since + rules[fault.rule].hold or not rules[fault.rule].hold:
                self._announce(plant, fault, now)
        # Last, since a database that is failing may be slow to say so.
        with suppress(StoreError), self._store.reading() as connection:
            self._silences = active_silences(connection, now)

    def _announce(self, plant: Plant, fault: Fault, now: float) -> None:
        about: RowMapping = {"rule": fault.rule, "component": None, "tag": None}  # type: ignore[assignment]
        if is_silenced(about, [each for each in self._silences if each["end"] > now]):
            return
        message = _firing(plant, fault)
        told = self._told.setdefault(fault.rule, _Told(message, set())).destinations
        # An edit of the plant file may have added one.
        if untold := _wanting(plant, message) - told:
            self._send(message, untold)
            told |= untold

    def _send(self, message: Notification, destinations: set[str]) -> None:
        _log.warning("%s", message.message)
        message_id = new_message_id()
        for name in destinations:
            if name not in self._couriers:
                self._couriers[name] = Courier(name, self._find_channel, self._is_stopping)
            self._couriers[name].send(message_id, message.model_dump_json())


def _wanting(plant: Plant, message: Notification) -> set[str]:
    return {each.name for each in plant.destinations if message.severity in each.severities}


def _firing(plant: Plant, fault: Fault) -> Notification:
    """It names no alert, since there may never be one on record."""
    rule = plant.service_rules[fault.rule]
    return Notification(
        type="alert.firing",
        timestamp=dt.datetime.now(dt.UTC),
        plant=plant.name,
        rule=fault.rule,
        state="firing",
        severity=rule.severity,
        tags=[],
        started_at=dt.datetime.fromtimestamp(fault.since, dt.UTC),
        title=rule.title,
        message=" ".join(filter(None, (f"{rule.title}.", fault.text, rule.advice))),
        alert_ids=[],
        **dict.fromkeys(("component", "value", "limit", "unit", "metric", "tube", "ended_at")),
    )


def _resolved(plant: Plant, firing: Notification, now: float) -> Notification:
    moment, text = (
        dt.datetime.fromtimestamp(now, dt.UTC),
        f"Resolved: {firing.title}. It was over at {plant.local(now)}.",
    )
    changes = {"type": "alert.resolved", "state": "resolved", "timestamp": moment, "ended_at": moment, "message": text}
    return firing.model_copy(update=changes)
