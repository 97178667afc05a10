"""The recorded values of PI points and AF attributes, through the PI Web API."""

import datetime as dt
import json
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from ingest.files.cells import shown
from ingest.files.columns import unit_problem, written_unit
from ingest.loading import Loader
from ingest.readings import as_microseconds
from ingest.sources.endpoint import WebEndpoint
from ingest.sources.paging import Historian, PagedSession, TagError, iso
from ingest.sources.selection import Event, as_value
from ingest.sources.source import Session
from physics.units.fields import Name


class PiSource(WebEndpoint, Historian):
    kind: Literal["pi-web-api"]
    # The Data Archive. A name that is a whole path, starting with two backslashes, needs none.
    server: Name | None = None

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return _PiSession(self, loader, base)


class _PiSession(PagedSession):
    def __init__(self, source: PiSource, loader: Loader, base: Path) -> None:
        super().__init__(source, source.names(loader))
        self._server, self._client, self._units = source, source.client(base), loader.options.tags
        self._web_ids: dict[str, str] = {}

    def close(self) -> None:
        self._client.close()

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        span = {"startTime": iso(start), "endTime": iso(end), "boundaryType": "Inside"}
        try:
            path = f"streams/{quote(self._web_id(tag), safe='')}/recorded"
            reply = self._get(tag, path, **span, maxCount=self.source.page_size)
            # An error on the way comes inside a reply of 200, whose values then have a hole in them.
            if errors := reply.get("Errors") or next((it["Errors"] for it in reply["Items"] if it.get("Errors")), None):
                raise TagError(str(self._server.failure(f'reading "{self.names[tag]}" failed: {errors}')))
            self._check_unit(tag, next((each.get("UnitsAbbreviation") for each in (*reply["Items"][:1], reply)), None))
            return [(_time(item["Timestamp"]), _value(item)) for item in reply["Items"]]
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise self._server.failure("its reply is not that of the PI Web API. The url ends in /piwebapi.") from error

    def _web_id(self, tag: str) -> str:
        if tag not in self._web_ids:
            name = self.names[tag]
            if not (name.startswith("\\\\") or self._server.server):
                raise TagError(f'"{name}" is not a whole path. Name the Data Archive as `server`.')
            path = name if name.startswith("\\\\") else f"\\\\{self._server.server}\\{name}"
            self._web_ids[tag] = str(self._get(tag, "attributes" if "|" in path else "points", path=path)["WebId"])
        return self._web_ids[tag]

    def _get(self, tag: str, route: str, **parameters: str | int) -> Any:
        status, body = self._server.request(self._client, "GET", route, params=parameters)
        if status == 404:
            self._web_ids.pop(tag, None)
            raise TagError(f'The PI Web API does not know "{self.names[tag]}". Check its name, `server` and the url.')
        return json.loads(body)

    def _check_unit(self, tag: str, text: str | None) -> None:
        if problem := unit_problem("PI", tag, self._units[tag], written_unit(text or "")):
            raise TagError(problem)


def _time(text: str) -> int:
    moment = dt.datetime.fromisoformat(text)
    return as_microseconds(moment.replace(tzinfo=moment.tzinfo or dt.UTC))


def _value(item: dict[str, Any]) -> float | str:
    """A system state has a number too, such as 253 for "Pt Created", which would pass for a temperature."""
    value: Any = item.get("Value")
    is_state = isinstance(value, dict)
    if not item.get("Good", True) or (is_state and (value.get("IsSystem") or "Errors" in value)):
        return f"is {shown(str(value.get('Name') or 'in error'))}" if is_state else f"is not good ({shown(str(value))})"
    return "is questionable" if item.get("Questionable") else as_value(value.get("Value") if is_state else value)
