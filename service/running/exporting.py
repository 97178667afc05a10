"""Writing results to InfluxDB. Progress is recorded only after the server has confirmed them."""

import datetime as dt
import json
import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np
from influxdb_client import Point
from sqlalchemy import func, select

from ingest.sources.endpoint import RefusalError
from physics.arrays import Floats
from physics.components.results import Status, flattened
from physics.units.constants import HOUR
from service.ledger.buckets import HIGH, LOW
from service.ledger.digests import digest
from service.ledger.trend_rows import stored_values
from service.plant.exports import InfluxExport
from service.plant.members import Member
from service.plant.plant import Plant
from service.running.export_record import WITHDRAWN, ExportRecord
from service.running.influx_writer import InfluxWriter
from service.running.polling import load_cursor, save_cursor
from service.store import tables
from service.store.assessments import latest_json
from service.store.database import Store

_log = logging.getLogger("boilerlife")
_HOUR = round(HOUR)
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
    with store.reading() as connection:
        latest = json.loads(latest_json(connection) or "{}")
    run, refusal = _Export(store, plant, target), None
    try:
        yield from run.result(latest)
    except RefusalError as error:
        # Such as for a field of another type, which is no reason to hold the hours back.
        if error.status not in (400, 422):
            raise
        run, refusal = _Export(store, plant, target), error
    yield from run.hours()
    if refusal:
        raise refusal
    # Taking an hour back takes the results in it too, and the newest may have been among them.
    yield from run.result(latest)


class _Export:
    def __init__(self, store: Store, plant: Plant, target: InfluxExport) -> None:
        self._store, self._plant, self._target, self._name = store, plant, target, f"export {target.id}"
        self._writer, self._hourly = InfluxWriter(target, plant.folder), f"{target.measurement}_hourly"
        self._place = digest(target.url, target.database, target.retention_policy, target.bucket, target.measurement)
        cursor = load_cursor(store, self._name)
        # What was written before records were kept is written once more, to be on record.
        is_ours = cursor.get("place") == self._place and cursor.get("has records")
        self._cursor = cursor if is_ours else {"place": self._place, "has records": True, "latest": None, "trend": 0}
        # By component, those that the next write may change.
        self._records: dict[str, ExportRecord] = {}

    def _record(self, component: str) -> ExportRecord:
        if component not in self._records:
            kept = load_cursor(self._store, f"{self._name}\t{component}")
            self._records[component] = ExportRecord(kept if kept.get("place") == self._place else {})
        return self._records[component]

    def _write(self, lines: list[str], **moved: object) -> int:
        if too_old := self._writer.write(lines):
            _log.info("Export %s: %d points are older than the database keeps", self._target.id, too_old)
        self._cursor |= moved
        with self._store.writing() as connection:
            save_cursor(self._name, self._cursor, connection)
            for component, record in self._records.items():
                save_cursor(f"{self._name}\t{component}", record.as_json() | {"place": self._place}, connection)
        self._records = {}
        return len(lines) - too_old

    def result(self, assessment: dict[str, Any]) -> Iterator[int]:
        if not assessment or assessment["made_at"] == self._cursor["latest"]:
            return
        first, last = (int(dt.datetime.fromisoformat(assessment[key]).timestamp()) for key in ("start", "end"))
        lines = self._outside_the_history(range(first // _HOUR, -(-last // _HOUR)))
        for each in assessment["components"]:
            fields = _numbers(flattened(each) | {"status": get_args(Status).index(each["status"])})
            record = self._record(each["id"])
            # A point that is written again keeps the fields that the new one lacks.
            if record.result and (record.result[0], bool(set(record.result[1]) - set(fields))) > (last, False):
                self._writer.delete(self._target.measurement, each["id"], last, record.result[0] + 1)
            record.result = last, sorted(fields)
            lines.append(_line(self._target.measurement, each["id"], last, fields))
        yield self._write(lines, latest=assessment["made_at"])

    def _outside_the_history(self, assessed: range) -> list[str]:
        """No stretch is replayed for hours that the history has lost at either end."""
        columns, lines = tables.trends.c, list[str]()
        spans = select(columns.member, func.min(columns.first_hour), func.max(columns.stop_hour)).group_by(
            columns.member
        )
        with self._store.reading() as connection:
            kept = {key: range(first, stop) for key, first, stop in connection.execute(spans)}
        for member in (each for each in self._plant.members if not each.is_sensor):
            # During a replay, either may be short of the other.
            written, own = self._record(member.component.id).span(), kept.get(member.key, assessed)
            first, stop = min(own.start, assessed.start), max(own.stop, assessed.stop)
            for hours in filter(None, (range(written.start, first), range(stop, written.stop)) if written else ()):
                lines += self._stretch_lines(member.component.id, hours, {})
        return lines

    def hours(self) -> Iterator[int]:
        members = self._plant.members_by_key
        while True:
            after, lines = self._cursor["trend"], list[str]()
            query = select(tables.trends).where(tables.trends.c.id > after).order_by(tables.trends.c.id)
            with self._store.reading() as connection:
                rows = connection.execute(query.limit(_STRETCHES_AT_ONCE)).all()
            if not rows:
                return
            for row in rows:
                after, hours = row.id, range(row.first_hour, row.stop_hour)
                if member := members.get(row.member):
                    values = _worst(member, stored_values(row.first_hour, row.stop_hour, row.content))
                    lines += self._stretch_lines(member.component.id, hours, values)
                if len(lines) >= _POINTS_AT_ONCE:
                    break
            yield self._write(lines, trend=after)

    def _stretch_lines(self, component: str, hours: range, values: Mapping[str, Floats]) -> list[str]:
        """First takes back the hours that have lost a value, since writing a point again removes nothing."""
        record, known = self._record(component), {name: np.isfinite(each) for name, each in values.items()}
        edges = np.flatnonzero(np.diff(record.outdated(known, hours), prepend=False, append=False))
        for first, stop in (hours.start + edges.reshape(-1, 2)).tolist():
            if self._writer.delete(self._hourly, component, first * _HOUR, stop * _HOUR):
                self._writer.delete(self._target.measurement, component, first * _HOUR, stop * _HOUR)
                record.note_deleted(range(first, stop))
                self._cursor["latest"] = None
        is_outdated = record.outdated(known, hours)
        marks = np.where(record.changed_marks(is_outdated, hours), is_outdated, np.nan)
        record.note_written(known, hours)
        columns = {name: each.tolist() for name, each in {**values, WITHDRAWN: marks}.items()}
        rows = zip(hours, *columns.values(), strict=True)
        lines = (
            _line(self._hourly, component, hour * _HOUR, dict(zip(columns, own, strict=True))) for hour, *own in rows
        )
        return [line for line in lines if line]


def _worst(member: Member, values: Floats) -> dict[str, Floats]:
    """By field, hour by hour."""
    return {
        each.name + _ENDINGS[each.quantity.unit]: np.array(
            [*map(each.quantity.in_json, values[LOW if each.lowest_is_worst else HIGH, each.row].tolist())], float
        )
        for each in member.kind.metrics
        if each.row is not None
    }


def _numbers(fields: Mapping[str, Any]) -> dict[str, float]:
    """Every field is a float, since InfluxDB refuses one that changes its type. What is unknown is left out."""
    return {name: float(it) for name, it in fields.items() if isinstance(it, int | float) and math.isfinite(it)}


def _line(measurement: str, component: str, seconds: int, fields: Mapping[str, Any]) -> str:
    point = Point(measurement).tag("component", component).time(seconds, "s")
    for name, value in _numbers(fields).items():
        point.field(name, value)
    return str(point.to_line_protocol())
