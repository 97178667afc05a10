"""Trends of components and tags, in as many points as a plot needs, each with its lowest and highest value."""

import datetime as dt
import math
from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from ingest.ahead import due_history
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from physics.arrays import Floats
from service.api.common import CSV_REPLY, TheService, Time, clipped, csv_reply, not_known
from service.ledger.accounts import load_accounts
from service.ledger.trends import Window, trend
from service.store.history import StoredHistory

router = APIRouter(tags=["trends"])

Points = Annotated[int, Query(ge=1, le=20_000, description="The most points to return.")]
Format = Literal["json", "csv"]


class Point(BaseModel):
    """The values from its time to the next point's. In a gap they are null."""

    time: dt.datetime
    min: float | None
    mean: float | None
    max: float | None


class Trend(BaseModel):
    name: str = Field(description="The metric, or the tag.")
    unit: str | None
    points: list[Point]


def _points(times: Floats, values: Floats, convert: Callable[[float], float]) -> list[Point]:
    rows = ([convert(value) if math.isfinite(value) else None for value in row] for row in values.T.tolist())
    return [
        Point(time=dt.datetime.fromtimestamp(time, dt.UTC), min=low, mean=mean, max=high)
        for time, (low, mean, high) in zip(times.tolist(), rows, strict=True)
    ]


def _reply(found: Trend, format: Format) -> Trend | StreamingResponse:
    if format == "json":
        return found
    headings = ["time", *(f"{found.name} {name} [{found.unit}]" for name in ("min", "mean", "max"))]
    return csv_reply("trend.csv", headings, (dict(point).values() for point in found.points))


@router.get("/components/{id:path}/trend", response_model=Trend, responses=CSV_REPLY)
def component_trend(
    service: TheService,
    id: str,
    metric: Annotated[str | None, Query(description="By default the first of its kind: the hottest surface.")] = None,
    tube: Annotated[str | None, Query(description="One tube of a bank; by default the worst at each time.")] = None,
    start: Time = None,
    end: Time = None,
    points: Points = 1000,
    format: Format = "json",
) -> Trend | StreamingResponse:
    plant = service.plant
    if id not in plant.members_by_id:
        raise not_known("component", id, plant.members_by_id)
    member = plant.members_by_id[id]
    metrics = {each.name: each for each in member.kind.metrics if each.row is not None}
    metric = metric or next(iter(metrics))
    if metric not in metrics:
        raise not_known("trend of", metric, metrics)
    if tube is not None and tube not in member.component.parts():
        raise not_known("tube", tube, member.component.parts())
    found = Trend(name=metric, unit=metrics[metric].quantity.unit, points=[])
    with service.store.reading() as connection:
        if grid := service.grid(connection, plant):
            account = load_accounts(connection, member.key).get(member.key)
            if account is None or account.head is None or not account.is_based_on(plant, member):
                raise HTTPException(409, "Its ledger is being recomputed. Try again in a moment.")
            window = Window(*clipped(plant, start, end, grid.start, grid.end), points)
            if window.start <= window.end:
                buckets = trend(connection, grid, member, account.head, window, tube)
                values = buckets.values()[:, metrics[metric].row]
                found.points = _points(buckets.starts, values, metrics[metric].quantity.in_json)
    return _reply(found, format)


@router.get("/tags/{name:path}/trend", response_model=Trend, responses=CSV_REPLY)
def tag_trend(
    service: TheService, name: str, start: Time = None, end: Time = None, points: Points = 1000, format: Format = "json"
) -> Trend | StreamingResponse:
    """Of the readings that count. The mean is of the readings, not weighted by time."""
    plant = service.plant
    if name not in plant.tag_rules:
        raise not_known("measured tag", name, plant.tag_rules)
    unit = plant.tags[name].unit
    found = Trend(name=name, unit=unit.text if unit else None, points=[])
    with service.store.reading() as connection:
        history = ScreenedHistory(due_history(StoredHistory(service.store, connection), [name]), plant.tag_rules)
        first, last = history.raw.extent(name) or (1, 0)
        window = Window(*clipped(plant, start, end, first / MICROSECONDS, last / MICROSECONDS), points)
        if window.start <= window.end:
            buckets = window.buckets(plant.settings.step, ())
            for times, values in history.walk(name, *(round(each * MICROSECONDS) for each in window[:2])):
                buckets.add(times / MICROSECONDS, values, values, values)
            found.points = _points(buckets.starts, buckets.values(), float)
    return _reply(found, format)
