"""The senders whose stamps have lately been ahead of the clock. Times are in seconds, by the host's clock."""

from typing import NamedTuple

from sqlalchemy import Connection

from physics.units.constants import DAY
from service.plant.plant import Plant
from service.store.database import Store, get_fact, set_fact

CLOCK_AHEAD = "clock-ahead"
_FACT = "senders ahead"
# A sender that falls silent is never seen to be on time.
_FORGOTTEN_AFTER = DAY


class SenderAhead(NamedTuple):
    # When the first and the last such stamp arrived, how far that was ahead, and the same in words.
    since: float
    last: float
    lead: float
    text: str
    on_time_since: float | None = None


def senders_ahead(connection: Connection, plant: Plant, now: float) -> dict[str, SenderAhead]:
    """Those that have not yet been on time for the rule's ``clear_after``."""
    if (rule := plant.service_rules.get(CLOCK_AHEAD)) is None:
        return {}
    known = {name: SenderAhead(*fields) for name, fields in (get_fact(connection, _FACT) or {}).items()}
    # The host's clock may have been put back since.
    return {
        name: each
        for name, each in known.items()
        if abs(now - each.last) < _FORGOTTEN_AFTER
        and (each.on_time_since is None or abs(now - each.on_time_since) < rule.clear_after)
    }


def note_ahead(store: Store, plant: Plant, sender: str, lead: float, text: str, now: float) -> None:
    with store.writing() as connection:
        known = senders_ahead(connection, plant, now)
        since = min(known[sender].since, now) if sender in known else now
        set_fact(connection, _FACT, known | {sender: SenderAhead(since, now, lead, text)})


def note_on_time(store: Store, plant: Plant, sender: str, now: float) -> None:
    """Nearly always there is nothing to write."""
    with store.reading() as connection:
        own = senders_ahead(connection, plant, now).get(sender)
    if own and own.on_time_since is None:
        with store.writing() as connection:
            known = senders_ahead(connection, plant, now)
            if known.get(sender) == own:
                set_fact(connection, _FACT, known | {sender: own._replace(on_time_since=now)})
