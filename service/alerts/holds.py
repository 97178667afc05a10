"""Alerts whose evidence is gone. If it is lost they must not end, and if it was taken back they must."""

from collections.abc import Collection, Iterable, Mapping

from sqlalchemy import Connection, RowMapping, select

from ingest.readings import MICROSECONDS
from service.alerts import records
from service.alerts.announcing import announce
from service.plant.members import Member
from service.plant.plant import Orphan, Plant
from service.store import tables
from service.store.changes import joined_spans
from service.store.losses import Loss, recorded_losses, warnings_of

# Later than any reading.
_FOR_GOOD = 1e12


def hold_alerts(connection: Connection, plant: Plant, losses: Iterable[Loss], orphans: Collection[Orphan]) -> list[str]:
    """Sets the time up to which each firing alert cannot end, and returns the warnings about that.

    ``losses`` are those that the judge saw, since a repair that has come in meanwhile is not in its figures.
    """
    losses = list({each.name: each for each in (*recorded_losses(connection), *losses)}.values())
    lost, columns, kept = joined_spans(each.missing for each in losses), tables.alerts.c, []
    concerned = columns.state == "firing" if lost or orphans else columns.held.is_not(None)
    for alert in connection.execute(select(tables.alerts).where(columns.ended.is_(None), concerned)).mappings().all():
        member = plant.members_by_key.get(alert["subject"])
        tubes = {tube for component, tube in orphans if component == alert["component"]}
        is_orphaned = bool(tubes and (member is None or alert["part"] is None or tubes & {None, alert["part"]}))
        if (until := _held_until(alert, member, lost, is_orphaned)) != alert["held"]:
            records.set_fields(connection, alert["id"], held=until)
        kept += [f'"{alert["component"]}"'] * (is_orphaned and until == _FOR_GOOD)
    reason = "stay firing while inspections of it are left out. Make them fit the plant file, or withdraw them."
    return [*warnings_of(losses, plant.zone), *(f"The alerts of {name} {reason}" for name in dict.fromkeys(kept))]


def withdraw_all(connection: Connection, plant: Plant, now: float) -> None:
    """For a store whose last readings have been taken back."""
    columns = tables.alerts.c
    query = select(tables.alerts).where(columns.ended.is_(None), ~columns.subject.startswith("service:"))
    for alert in connection.execute(query).mappings().all():
        records.withdraw(connection, alert, alert["started"], "The readings that raised it were taken back.", now)
    announce(connection, plant, now)


def _held_until(
    alert: RowMapping, member: Member | None, lost: Mapping[str, tuple[int, int]], is_orphaned: bool
) -> float | None:
    if member is None:
        return _FOR_GOOD if is_orphaned else None
    rule = next((each for each in member.rules if each.id == alert["rule"]), None)
    ends = [lost[tag][1] / MICROSECONDS for tag in member.tags if tag in lost]
    if rule is None or not (ends or is_orphaned):
        return None
    if rule.metric.from_summary:
        # Damage, wall and life rest on the whole history.
        return _FOR_GOOD
    # Readings that come later may still end it.
    return float(max([*ends, *[alert["held"] or alert["seen"]] * is_orphaned]))
