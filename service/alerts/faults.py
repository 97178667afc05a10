"""Alerts on the service itself. They go by the clock, because they are about readings that do not come in time."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, RowMapping, select

from ingest.ahead import LEEWAY
from physics.units.constants import HOUR
from physics.units.display import hours_text
from service.alerts import records
from service.alerts.senders import CLOCK_AHEAD, senders_ahead
from service.plant.plant import Plant
from service.store import tables
from service.store.database import get_fact, set_fact

SOURCE_JOB, EXPORT_JOB, DELIVERY_JOB = "source ", "export ", "delivery "


class Fault(NamedTuple):
    rule: str
    name: str
    since: float
    text: str
    # In hours, for a fault that has a size.
    value: float | None = None
    limit: float | None = None
    # When it last showed, for a fault that outlasts that.
    seen: float | None = None


def needed_writes(
    connection: Connection, plant: Plant, now: float, *, is_catching_up: bool, others: Iterable[Fault] = ()
) -> list[Callable[[Connection], None]]:
    """What brings the service's alerts into line with its faults. Nearly always that is nothing.

    While the sources catch up after a start, old data is not yet a fault.
    """
    found = [*_failing_jobs(connection), *_silent_feed(connection, plant, now), *_clocks_ahead(connection, plant, now)]
    found += others
    faults = {(each.rule, f"service:{each.name}"): each for each in found if each.rule in plant.service_rules}
    columns = tables.alerts.c
    query = select(tables.alerts).where(columns.ended.is_(None), columns.subject.startswith("service:"))
    writes: list[Callable[[Connection], None]] = []
    if (get_fact(connection, "fed until") or 0) > now + LEEWAY:
        # The clock has been put back, and would have to catch up before any silence showed.
        writes.append(partial(set_fact, name="fed until", value=now))
    for alert in connection.execute(query).mappings():
        fault = faults.pop((alert["rule"], alert["subject"]), None)
        if fault is None:
            writes.append(_ending(plant, alert, now))
        elif alert["state"] == "pending" and (fields := _fields(plant, fault, now))["state"] == "firing":
            writes.append(partial(records.change, alert=alert, fields=fields, now=now))
    new = [fault for fault in faults.values() if not (is_catching_up and fault.rule == "no-data")]
    return writes + [partial(records.create, fields=_fields(plant, fault, now), now=now) for fault in new]


def _ending(plant: Plant, alert: RowMapping, now: float) -> Callable[[Connection], None]:
    reason, times = f"It was over at {plant.local(now)}.", {}
    if (alert["fired"] or 0) > now + LEEWAY:
        reason = f"The host's clock was ahead when it fired, and was put back at {plant.local(now)}."
        times = {"started": min(alert["started"], now), "fired": now}
    return partial(records.withdraw, alert=alert, ended=now, resolution=reason, now=now, value=None, **times)


def _fields(plant: Plant, fault: Fault, now: float) -> dict[str, object]:
    rule = plant.service_rules[fault.rule]
    title = rule.title + (f": {fault.name}" if fault.name else "")
    # One that began in the future was timed by a clock that has since been put back.
    is_firing = (fault.seen or now) >= fault.since + rule.hold or fault.since > now + LEEWAY
    return {
        "subject": f"service:{fault.name}",
        "rule": fault.rule,
        "severity": rule.severity,
        "state": "firing" if is_firing else "pending",
        "started": min(fault.since, now),
        "fired": now if is_firing else None,
        "unit": None if fault.value is None else "h",
        "value": fault.value,
        "peak": fault.value,
        "limit": fault.limit,
        "title": title,
        "message": f"{title}. {fault.text} {rule.advice}",
    }


def _failing_jobs(connection: Connection) -> Iterator[Fault]:
    for job in connection.execute(select(tables.jobs).where(tables.jobs.c.error.is_not(None))):
        if job.name.startswith(SOURCE_JOB):
            yield Fault("source-down", job.name.removeprefix(SOURCE_JOB), job.failing_since, job.error)
        else:
            yield Fault("job-failing", job.name, job.failing_since, job.error)


def _clocks_ahead(connection: Connection, plant: Plant, now: float) -> Iterator[Fault]:
    for name, each in senders_ahead(connection, plant, now).items():
        yield Fault(CLOCK_AHEAD, name, each.since, each.text, each.lead / HOUR, LEEWAY / HOUR, each.last)


def _silent_feed(connection: Connection, plant: Plant, now: float) -> Iterator[Fault]:
    newest = get_fact(connection, "fed until")
    if newest is None:
        return
    limit = min((plant.tag_rules[tag].max_gap for tag in plant.tags_in_use()), default=plant.settings.max_gap)
    operations = {plant.operation_of(component) for component in plant.components}
    silence = now - newest - min((float(each.outage_time(newest, now)) for each in operations), default=0.0)
    if silence > limit:
        text = f"The last good one is of {plant.local(newest)}, which is more than max_gap ({hours_text(limit)}) ago."
        yield Fault("no-data", "", now - (silence - limit), text, silence / HOUR, limit / HOUR)
