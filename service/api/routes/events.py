"""The log of starts, stops, trips and quenches."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from fastapi.responses import StreamingResponse

from physics.components.results import Event
from physics.errors import InputError
from service.api.common import CSV_REPLY, Filter, Page, TheService, Time, csv_reply
from service.events import EventQuery, Kinds, Order
from service.store.events import as_event

router = APIRouter(tags=["events"])


def _query(
    service: TheService,
    component: Filter = None,
    kind: Kinds | None = None,
    start: Time = None,
    end: Time = None,
    order: Order = "time",
) -> EventQuery:
    try:
        return EventQuery(service.plant, component, kind, start, end, order)
    except InputError as error:
        raise HTTPException(422, str(error)) from None


Query = Annotated[EventQuery, Depends(_query)]


@router.get("/events")
def list_events(service: TheService, page: Page, query: Query) -> list[Event]:
    """One for each component that felt it: the newest first, or by `order` the costliest or the most damaging."""
    with service.store.reading() as connection:
        return [as_event(row) for row in page.rows(connection, query.statement())]


@router.get("/events.csv", response_class=StreamingResponse, responses=CSV_REPLY)
def export_events(service: TheService, query: Query) -> StreamingResponse:
    with service.store.reading() as connection:
        rows = connection.execute(query.statement()).mappings().all()
    return csv_reply("events.csv", list(Event.model_fields), (dict(as_event(row)).values() for row in rows))
