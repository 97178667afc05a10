"""Carrying what is stored under a component's id over to its new one."""

import json

from sqlalchemy import Connection, select, update

from service.plant.plant import Plant
from service.store import tables
from service.store.changes import note_change
from service.store.database import Store, get_fact, set_fact

# By each id that records were once under, the id that they are under now.
_RENAMED = "renamed"


def new_ids(connection: Connection, plant: Plant) -> dict[str, str]:
    """By old id. Going back to the plant file of before a change of name takes the records back too."""
    known, done = plant.members_by_id, get_fact(connection, _RENAMED) or {}
    return {new: old for old, new in done.items() if old in known and new not in known} | plant.new_ids


def carry_over(store: Store, plant: Plant) -> None:
    """Before the ledger or the alerts follow this plant. Checkpoints, trends and events are simply made again."""
    with store.reading() as connection:
        if not (plant.new_ids or get_fact(connection, _RENAMED)):
            return
    with store.writing() as connection:
        done = get_fact(connection, _RENAMED) or {}
        for old, new in new_ids(connection, plant).items():
            _rename_interventions(connection, old, new)
            _rename_alerts(connection, old, new, plant.members_by_id[new].key)
            done = {key: new if now == old else now for key, now in done.items()} | {old: new}
        set_fact(connection, _RENAMED, {old: new for old, new in done.items() if old not in plant.members_by_id})


def renamed(content: dict[str, object], ids: dict[str, str]) -> dict[str, object]:
    """Of a stored piece of maintenance. The only tube of a component that is no bank goes by the component's id."""
    old = str(content.get("component"))
    tube = {"tube": ids[old]} if old in ids and content.get("tube") in (old, [old]) else {}
    return content | {"component": ids[old]} | tube if old in ids else content


def _rename_interventions(connection: Connection, old: str, new: str) -> None:
    columns = tables.inspections.c
    own = update(tables.inspections).where(columns.component == old)
    connection.execute(own.where(columns.tube == old).values(tube=new))
    count = connection.execute(own.values(component=new)).rowcount
    for number, content in connection.execute(select(tables.maintenance)).all():
        if content.get("component") == old:
            one = update(tables.maintenance).where(tables.maintenance.c.id == number)
            count += connection.execute(one.values(content=renamed(content, {old: new}))).rowcount
    if count:
        note_change(connection, {})


def _rename_alerts(connection: Connection, old: str, new: str, subject: str) -> None:
    columns = tables.alerts.c
    firing = select(columns.id, columns.rule).where(columns.component == old, columns.state == "firing")
    for number, rule in connection.execute(firing).all():
        # One that was raised under the new id meanwhile is the same alert, and its end is no news.
        twin = update(tables.alerts).where(columns.component == new, columns.rule == rule, columns.state == "firing")
        twin = twin.values(state="resolved", ended=columns.started, due=None, told=[], was_announced=True)
        connection.execute(twin.values(resolution=f"It is the same as alert {number}, which goes on."))
    # By its thread, a message keeps its turn and finds the incident that it ends.
    for rule in connection.scalars(select(columns.rule).where(columns.component == old).distinct()).all():
        thread = update(tables.deliveries).where(tables.deliveries.c.thread == json.dumps([rule, old]))
        connection.execute(thread.values(thread=json.dumps([rule, new])))
    connection.execute(update(tables.alerts).where(columns.component == old).values(component=new, subject=subject))
    connection.execute(update(tables.silences).where(tables.silences.c.component == old).values(component=new))
