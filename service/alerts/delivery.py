"""Working off the queue of messages. One is marked as delivered only after it has been, so it arrives at least once."""

import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, RowMapping, select, update

from physics.units.constants import DAY, HOUR
from service.alerts.addresses import in_force, put_in_force
from service.alerts.channels import Attempt, Channel
from service.alerts.incidents import with_ended_incidents
from service.store import tables
from service.store.database import Store

DeliveryState = Literal["pending", "delivered", "failed"]

# The wait after each failed attempt, in seconds. The last repeats until the message is given up.
BACK_OFF = (2, 4, 8, 15, 30, 30, 30, 30, 60)
GIVE_UP_AFTER = 3 * DAY
_LONGEST_ASKED_WAIT = 6 * HOUR
# A round that has lasted this many seconds ends at a failure, so that the job and the health tell of it.
_PATIENCE = 2.0

_columns = tables.deliveries.c
# Attempts that the store has yet to take. On a full disk a message would otherwise be sent again and again.
_unrecorded: dict[tuple[str, str], Attempt] = {}


def deliver(store: Store, destination: str, channel: Channel, is_stopping: Callable[[], bool] = lambda: False) -> int:
    """Sends what is due for one destination, and returns how many messages arrived."""
    arrived, started = 0, time.time()
    while not is_stopping():
        with store.reading() as connection:
            message = _next_due(connection, destination, time.time())
            if message is None or not _is_in_force(connection, destination, channel):
                break
            body = with_ended_incidents(connection, message) if channel.keeps_incidents else message["body"]
        key = message["message_id"], destination
        attempt = _unrecorded.get(key) or channel(message["message_id"], body, is_stopping)
        if attempt.is_unreachable and is_stopping():
            break
        _unrecorded[key] = attempt
        with store.writing() as connection:
            # What went to an address that has been corrected meanwhile still waits for the new one.
            if _is_in_force(connection, destination, channel):
                _record(connection, message, attempt, time.time())
        del _unrecorded[key]
        arrived += attempt.error is None
        if attempt.error and abs(time.time() - started) > _PATIENCE:
            break
    return arrived


def _is_in_force(connection: Connection, destination: str, channel: Channel) -> bool:
    addresses = in_force(connection)
    return addresses is None or (destination in addresses and addresses[destination].digest == channel.address.digest)


def _is_waiting(destination: str) -> ColumnElement[bool]:
    return (_columns.state == "pending") & (_columns.destination == destination)


def _next_due(connection: Connection, destination: str, now: float) -> RowMapping | None:
    query = select(tables.deliveries).where(_is_waiting(destination)).order_by(_columns.id)
    waiting = connection.execute(query).mappings().all()

    def must_wait(message: RowMapping) -> bool:
        # An attempt in the future means that the clock was put back.
        return message["last_attempt"] is not None and message["last_attempt"] <= now < message["next_attempt"]

    if any(message["is_asked"] and must_wait(message) for message in waiting):
        return None
    firsts = {message["thread"]: message for message in reversed(waiting)}
    due = [message for message in waiting if firsts[message["thread"]] is message and not must_wait(message)]
    # In turn, or one that is slow to fail would always be due again before the others had been tried.
    return min(due, key=lambda message: message["last_attempt"] or 0.0, default=None)


def _record(connection: Connection, message: RowMapping, attempt: Attempt, now: float) -> None:
    attempts = message["attempts"] + 1
    wait = max(BACK_OFF[min(attempts, len(BACK_OFF)) - 1], min(attempt.retry_after or 0, _LONGEST_ASKED_WAIT))
    others, queued = update(tables.deliveries).where(_is_waiting(message["destination"])), message["queued"]
    # Time for which the service itself was down, or that its clock has jumped, is not the receiver's failure.
    if attempt.error and abs(now - (message["last_attempt"] or queued)) > DAY:
        connection.execute(others.values(queued=(queued := now)))
    is_lost = attempt.is_final or (now - queued > GIVE_UP_AFTER and attempts > len(BACK_OFF))
    fields: dict[str, Any] = {"last_attempt": now, "next_attempt": now + wait, "error": attempt.error}
    if attempt.is_unreachable:
        connection.execute(others.values(fields))
    elif attempt.error is None and message["error"]:
        connection.execute(others.values(next_attempt=now))
    state = "delivered" if attempt.error is None else "failed" if is_lost else "pending"
    fields |= {"state": state, "attempts": attempts, "is_asked": bool(attempt.retry_after)}
    connection.execute(update(tables.deliveries).where(_columns.id == message["id"]).values(fields))


def retry(connection: Connection, message: RowMapping, now: float) -> None:
    """The later messages of its thread go again too, or the receiver would be left with an old state."""
    own = (
        _columns.id >= message["id"],
        _columns.destination == message["destination"],
        _columns.thread == message["thread"],
    )
    fields = {"state": "pending", "queued": now, "next_attempt": now, "is_asked": False}
    connection.execute(update(tables.deliveries).where(*own).values(fields))


def last_error(connection: Connection, destination: str) -> str | None:
    """Of the oldest message that still waits after an attempt."""
    query = select(_columns.error).where(_is_waiting(destination), _columns.error.is_not(None))
    error: str | None = connection.scalar(query.order_by(_columns.id).limit(1))
    return error


def adopt(connection: Connection, channels: Mapping[str, Channel], now: float) -> None:
    """Puts the destinations of a plant file in force."""
    put_in_force(connection, {name: channel.address for name, channel in channels.items()}, now)
    start_afresh(connection, list(channels), now)


def start_afresh(connection: Connection, destinations: Collection[str], now: float) -> None:
    """After a restart or a new plant file, which may have cured the fault, what waits is tried at once."""
    waiting = update(tables.deliveries).where(_columns.state == "pending")
    connection.execute(waiting.where(~_columns.is_asked).values(next_attempt=now))
    strays = waiting.where(_columns.destination.not_in(destinations))
    connection.execute(strays.values(state="failed", error="Its destination is no longer in the plant file."))
