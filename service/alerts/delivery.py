"""Working off the queue of messages. One is marked as delivered only after it has been, so it arrives at least once."""

import time
from collections.abc import Callable, Collection, Iterator
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, RowMapping, select, update

from physics.units.constants import DAY, HOUR
from service.alerts.channels import Attempt, Channel
from service.store import tables
from service.store.database import Store

DeliveryState = Literal["pending", "delivered", "failed"]

# The wait after each failed attempt, in seconds. The last repeats until the message is given up.
BACK_OFF = (2, 4, 8, 15, 30, 30, 30, 30, 60)
GIVE_UP_AFTER = 3 * DAY
_LONGEST_ASKED_WAIT = 6 * HOUR

_columns = tables.deliveries.c


def deliver(store: Store, destination: str, channel: Channel, is_stopping: Callable[[], bool] = lambda: False) -> int:
    """Sends what is due for one destination, and returns how many messages arrived."""
    arrived = 0
    while not is_stopping() and (message := next(_due(store, destination, time.time()), None)):
        attempt = channel(message["message_id"], message["body"])
        with store.writing() as connection:
            _record(connection, message, attempt, time.time())
        arrived += attempt.error is None
    return arrived


def _is_waiting(destination: str) -> ColumnElement[bool]:
    return (_columns.state == "pending") & (_columns.destination == destination)


def _due(store: Store, destination: str, now: float) -> Iterator[RowMapping]:
    with store.reading() as connection:
        query = select(tables.deliveries).where(_is_waiting(destination)).order_by(_columns.id)
        waiting = connection.execute(query).mappings().all()

    def must_wait(message: RowMapping) -> bool:
        # An attempt in the future means that the clock was put back.
        return message["last_attempt"] is not None and message["last_attempt"] <= now < message["next_attempt"]

    if any(message["is_asked"] and must_wait(message) for message in waiting):
        return
    firsts = {message["thread"]: message for message in reversed(waiting)}
    yield from (message for message in waiting if firsts[message["thread"]] is message and not must_wait(message))


def _record(connection: Connection, message: RowMapping, attempt: Attempt, now: float) -> None:
    attempts = message["attempts"] + 1
    wait = max(BACK_OFF[min(attempts, len(BACK_OFF)) - 1], min(attempt.retry_after or 0, _LONGEST_ASKED_WAIT))
    # Time for which the service itself was down is not the receiver's failure.
    is_lost = attempt.is_final or (now - message["queued"] > GIVE_UP_AFTER and attempts > len(BACK_OFF))
    fields: dict[str, Any] = {"last_attempt": now, "next_attempt": now + wait, "error": attempt.error}
    others = update(tables.deliveries).where(_is_waiting(message["destination"]))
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


def start_afresh(connection: Connection, destinations: Collection[str], now: float) -> None:
    """After a restart or a new plant file, which may have cured the fault, what waits is tried at once."""
    waiting = update(tables.deliveries).where(_columns.state == "pending")
    connection.execute(waiting.where(~_columns.is_asked).values(next_attempt=now))
    strays = waiting.where(_columns.destination.not_in(destinations))
    connection.execute(strays.values(state="failed", error="Its destination is no longer in the plant file."))
