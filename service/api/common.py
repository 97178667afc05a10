"""What several routes share: the service, paging, times, look-ups and CSV."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Connection, RowMapping, Select, Table, func, select

from dashboards.formats import Formats
from dashboards.spreadsheets import csv_blocks
from physics.errors import listing, suggestion
from physics.threads import give_way
from physics.units.display import DISPLAY, UnitSystem
from service.plant.plant import Plant
from service.running.service import Service

Item = TypeVar("Item")
_LARGEST_ID = 2**53
# PostgreSQL takes no NUL in text, and no name has a control character.
PRINTABLE = r"^[^\x00-\x1f]*$"


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
UNITS_COOKIE = "boilerlife_units"


def _formats(request: Request, service: TheService, units: UnitSystem | None = None) -> Formats:
    """Without ``units``: those that this browser last asked for, or else the plant file's."""
    asked = next((each for each in DISPLAY if each == request.cookies.get(UNITS_COOKIE)), None)
    return Formats(units or asked or service.plant.settings.display_units, service.plant.zone)


TheFormats = Annotated[Formats, Depends(_formats)]
Id = Annotated[int, Path(ge=1, le=_LARGEST_ID)]
Filter = Annotated[str | None, Query(max_length=200, pattern=PRINTABLE)]
Preview = Annotated[bool, Query(description="Store nothing, and only say how it is understood.")]
Time = Annotated[dt.datetime | None, Query(description="ISO 8601. Without a zone it is on the plant's clock.")]


class Pager:
    """A page is a plain list. The headers give the count of all items, and a link to the next page."""

    def __init__(
        self,
        request: Request,
        response: Response,
        limit: Annotated[int, Query(ge=1, le=1000)] = 100,
        offset: Annotated[int, Query(ge=0, le=_LARGEST_ID)] = 0,
    ) -> None:
        self._request, self._response, self._limit, self._offset = request, response, limit, offset

    def of(self, items: Sequence[Item]) -> Sequence[Item]:
        self._describe(len(items))
        return items[self._offset : self._offset + self._limit]

    def rows(self, connection: Connection, query: Select[Any]) -> Sequence[RowMapping]:
        self._describe(connection.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0)
        return connection.execute(query.limit(self._limit).offset(self._offset)).mappings().all()

    def _describe(self, total: int) -> None:
        self._response.headers["x-total-count"] = str(total)
        if self._offset + self._limit < total:
            following = self._request.url.include_query_params(offset=self._offset + self._limit)
            path = self._request.scope["raw_path"].decode("latin-1")
            self._response.headers["link"] = f'<{path}?{following.query}>; rel="next"'


Page = Annotated[Pager, Depends()]


def row_by_id(connection: Connection, table: Table, number: int, noun: str) -> RowMapping:
    row = connection.execute(select(table).where(table.c.id == number)).mappings().first()
    if row is None:
        raise HTTPException(404, f"There is no {noun} {number}.")
    return row


def not_known(noun: str, name: str, known: Iterable[str]) -> HTTPException:
    names = list(known)
    advice = suggestion(name, names, f"Choose from {listing(names, 20)}.")
    return HTTPException(404, f'There is no {noun} "{name[:200]}". {advice}')


def clipped(
    plant: Plant, start: dt.datetime | None, end: dt.datetime | None, first: float, last: float
) -> tuple[float, float]:
    """The part of a span, in seconds since 1970, that was asked for. It is empty if it ends before it starts."""
    since, until = (
        each.replace(tzinfo=each.tzinfo or plant.zone).timestamp() if each else None for each in (start, end)
    )
    if since is not None and until is not None and until < since:
        raise HTTPException(422, "end is before start. Swap them.")
    return first if since is None else max(since, first), last if until is None else min(until, last)


CSV_REPLY: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def csv_reply(name: str, headings: Sequence[str], rows: Iterable[Iterable[object]]) -> StreamingResponse:
    named = {"content-disposition": f'attachment; filename="{name}"'}

    def blocks() -> Iterator[str]:
        for block in csv_blocks(headings, rows):
            yield block
            give_way()

    return StreamingResponse(blocks(), 200, named, "text/csv")
