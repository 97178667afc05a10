"""Writing results to InfluxDB. Progress is recorded only after the server has confirmed them."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, get_args

from influxdb_client import Point
from influxdb_client.client.write_api import SYNCHRONOUS
from sqlalchemy import select

from physics.components.results import Status, flattened
from physics.units.constants import HOUR
from service.ledger.buckets import HIGH, LOW
from service.ledger.digests import digest
from service.ledger.trend_rows import stored_values
from service.plant.exports import InfluxExport
from service.plant.plant import Plant
from service.running.polling import load_cursor, save_cursor
from service.store import tables
from service.store.assessments import latest_json
from service.store.database import Store

_STRETCHES_AT_ONCE, _POINTS_AT_ONCE = 200, 5000
_ENDINGS = {
    "degC": "_c",
    "K": "_k",
    "kW/m2": "_kw_m2",
    "mm": "_mm",
    "um": "_um",
    "MPa": "_mpa",
    "K/min": "_k_min",
    "1": "",
    "1/year": "_per_year",
}


def export(store: Store, plant: Plant, target: InfluxExport) -> Iterator[int]:
    """The points of each write. The newest result goes first, and then the hours that are new or were replayed."""
    name = f"export {target.id}"
    place = digest(target.url, target.database, target.retention_policy, target.bucket, target.measurement)
    cursor = load_cursor(store, name)
    cursor = cursor if cursor.get("place") == place else {"place": place, "latest": None, "trend": 0}
    with store.reading() as connection:
        latest = json.loads(latest_json(connection) or "{}")
    lines = list(_result_lines(target, latest)) if latest.get("made_at") != cursor["latest"] else []
    moved = cursor | {"latest": latest.get("made_at")}
    while True:
        if moved != cursor:
            _write(plant, target, lines)
            with store.writing() as connection:
                save_cursor(name, moved, connection)
            yield len(lines)
        cursor = moved
        lines, last = _hourly_lines(store, plant, target, cursor["trend"])
        moved = cursor | {"trend": last}
        if moved == cursor:
            return


def _line(measurement: str, component: str, seconds: float, fields: Mapping[str, Any]) -> str:
    """Every field is a float, since InfluxDB refuses one that changes its type. What is unknown is left out."""
    point = Point(measurement).tag("component", component).time(int(seconds), "s")
    for name, value in fields.items():
        if isinstance(value, int | float) and math.isfinite(value):
            point.field(name, float(value))
    return str(point.to_line_protocol())


def _result_lines(target: InfluxExport, assessment: dict[str, Any]) -> Iterator[str]:
    for each in assessment.get("components", ()):
        fields = flattened(each) | {"status": get_args(Status).index(each["status"])}
        yield _line(target.measurement, each["id"], dt.datetime.fromisoformat(assessment["end"]).timestamp(), fields)


def _hourly_lines(store: Store, plant: Plant, target: InfluxExport, after: int) -> tuple[list[str], int]:
    """And the id of the last stretch among them."""
    members, lines = {member.key: member for member in plant.members}, list[str]()
    query = select(tables.trends).where(tables.trends.c.id > after).order_by(tables.trends.c.id)
    with store.reading() as connection:
        for row in connection.execute(query.limit(_STRETCHES_AT_ONCE)).all():
            if len(lines) >= _POINTS_AT_ONCE:
                break
            after, values = row.id, stored_values(row.first_hour, row.stop_hour, row.content)
            if member := members.get(row.member):
                worst = {
                    each.name + _ENDINGS[each.quantity.unit]: map(
                        each.quantity.in_json, values[LOW if each.lowest_is_worst else HIGH, each.row].tolist()
                    )
                    for each in member.kind.metrics
                    if each.row is not None
                }
                for hour, *own in zip(range(row.first_hour, row.stop_hour), *worst.values(), strict=True):
                    fields = dict(zip(worst, own, strict=True))
                    lines.append(_line(f"{target.measurement}_hourly", member.component.id, hour * HOUR, fields))
    return [line for line in lines if line], after


def _write(plant: Plant, target: InfluxExport, lines: list[str]) -> None:
    if not lines:
        return
    if target.version == 2:
        # Its default writes in the background, and an exit would lose them.
        with target.explaining(), closing(target.version_2_client(plant.folder)) as client:
            client.write_api(SYNCHRONOUS).write(target.bucket, record="\n".join(lines), write_precision="s")
        return
    with target.client(plant.folder) as client:
        where = target.where_in_version_1 | {"precision": "s"}
        status, body = target.request(client, "POST", "write", params=where, content="\n".join(lines))
    if status == 404:
        raise target.refusal(status, body.decode(errors="replace"))
