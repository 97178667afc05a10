"""Metrics for Prometheus, in its base units."""

import datetime as dt
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, get_args

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from ingest.ahead import due_history
from physics.components.results import Status, flattened
from physics.units.constants import HOUR, MINUTE
from physics.version import VERSION
from service.api.common import TheService
from service.running.health import health
from service.running.service import Service
from service.store import tables
from service.store.assessments import latest_json
from service.store.database import Store
from service.store.history import StoredHistory

router = APIRouter(tags=["operation"])

# A component's key, the metric's name, the factor to its unit, and its help.
_FIGURES = (
    ("creep_damage", "creep_damage_ratio", 1.0, "Creep life used, on the minimum rupture curve."),
    ("creep_damage_mean", "creep_damage_mean_ratio", 1.0, "Creep life used, on the mean rupture curve."),
    ("fatigue_damage", "fatigue_damage_ratio", 1.0, "Fatigue life used, on the design curve."),
    ("envelope_usage", "envelope_usage_ratio", 1.0, "Creep and fatigue together; 1 is on their envelope."),
    ("starts", "starts", 1.0, "Starts, prior ones included."),
    ("ramp_rate_k_min", "ramp_kelvin_per_second", 1 / MINUTE, "Of the mean wall, at the last reading."),
    ("allowable_heating_rate_k_min", "allowable_heating_kelvin_per_second", 1 / MINUTE, "At the last reading."),
    ("allowable_cooling_rate_k_min", "allowable_cooling_kelvin_per_second", 1 / MINUTE, "At the last reading."),
    ("code_margin", "code_margin_ratio", 1.0, "Allowable over design pressure, less 1."),
    ("wall_mm", "wall_meters", 1e-3, "Wall of base metal."),
    ("required_wall_mm", "required_wall_meters", 1e-3, "Wall that the code requires."),
    ("oxide_um", "oxide_meters", 1e-6, "Steam-side oxide."),
    ("surface_temperature_c", "surface_temperature_celsius", 1.0, "Hottest surface at the last reading."),
    ("service_temperature_c", "service_temperature_celsius", 1.0, "Mid-wall temperature of recent service."),
    ("surface_temperature_max_c", "surface_temperature_max_celsius", 1.0, "Hottest surface in the whole history."),
    ("recent_coverage", "recent_coverage_ratio", 1.0, "Share of the last 30 days that is known."),
    ("remaining_life_p10_hours", "remaining_life_p10_seconds", HOUR, "One chance in ten of failure by then."),
    ("remaining_life_p50_hours", "remaining_life_p50_seconds", HOUR, "Even odds of failure by then."),
    ("remaining_life_p90_hours", "remaining_life_p90_seconds", HOUR, "Nine chances in ten of failure by then."),
    ("failure_probability", "failure_probability_ratio", 1.0, "Of failure before the next outage."),
    ("gap_hours", "gap_seconds", HOUR, "Time without readings."),
)


def _gauge(name: str, help: str, labels: Sequence[str], samples: Iterable[Sequence[Any]]) -> GaugeMetricFamily:
    """Each sample is its labels and then its value. One without a value is left out."""
    family = GaugeMetricFamily(f"boilerlife_{name}", help, labels=labels)
    for *values, number in samples:
        if number is not None:
            family.add_metric([value or "" for value in values], number)
    return family


class _Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        service = self._service
        identity = [(service.plant.name, service.plant.version, VERSION, 1)]
        yield _gauge("info", "The plant and the versions.", ("plant", "plant_version", "version"), identity)
        yield _gauge("healthy", "1 unless /healthz says failing.", (), [(health(service).status != "failing",)])
        jobs = [job.record for job in service.scheduler.jobs.values()]
        yield _gauge("job_failing", "1 if its last run failed.", ("name",), ((it.name, bool(it.error)) for it in jobs))
        yield _gauge("job_last_run_timestamp_seconds", "Last run.", ("name",), ((it.name, it.last_run) for it in jobs))
        yield _gauge("job_duration_seconds", "Of its last run.", ("name",), ((it.name, it.seconds) for it in jobs))
        with service.store.reading() as connection:
            yield from _of_the_store(service.store, connection)
            if latest := latest_json(connection):
                yield from _of_the_assessment(json.loads(latest))


def _of_the_store(store: Store, connection: Connection) -> Iterator[GaugeMetricFamily]:
    alerts, deliveries = tables.alerts.c, tables.deliveries.c
    kinds = (alerts.rule, alerts.component, alerts.severity, alerts.state)
    active = connection.execute(select(*kinds, func.count()).where(alerts.state != "resolved").group_by(*kinds))
    yield _gauge("alerts", "Active alerts.", ("rule", "component", "severity", "state"), active)
    queues = (deliveries.destination, deliveries.state)
    messages = connection.execute(select(*queues, func.count()).group_by(*queues))
    yield _gauge("deliveries", "Messages by their state.", ("destination", "state"), messages)
    stored = StoredHistory(store, connection)
    history = due_history(stored, stored.extents)
    newest = ((name, extent[1] / 1e6) for name in stored.extents if (extent := history.extent(name)))
    yield _gauge("tag_last_reading_timestamp_seconds", "Newest reading whose time has come.", ("tag",), newest)
    waiting = connection.scalar(select(func.count()).select_from(tables.changes))
    yield _gauge("ledger_backlog_batches", "Batches that the ledger has yet to take in.", (), [(waiting,)])


def _of_the_assessment(assessment: dict[str, Any]) -> Iterator[GaugeMetricFamily]:
    end = dt.datetime.fromisoformat(assessment["end"]).timestamp()
    yield _gauge("ledger_end_timestamp_seconds", "Last reading that the figures cover.", (), [(end,)])
    labels = ("component", "kind", "boiler")
    components = [((each["id"], each["kind"], each["boiler"]), flattened(each)) for each in assessment["components"]]
    statuses = ((*names, get_args(Status).index(each["status"])) for names, each in components)
    yield _gauge("status", "0 ok, 1 unknown, 2 warning, 3 critical.", labels, statuses)
    for key, name, factor, help in _FIGURES:
        known = ((*names, factor * each[key]) for names, each in components if each.get(key) is not None)
        yield _gauge(name, help, labels, known)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: TheService) -> Response:
    registry = CollectorRegistry()
    registry.register(_Metrics(service))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
