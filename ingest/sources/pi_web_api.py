"""The recorded values of PI points and AF attributes, through the PI Web API."""

import datetime as dt
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote

from pydantic import model_validator

from ingest.files.cells import shown
from ingest.files.columns import unit_problem, written_unit
from ingest.loading import Loader
from ingest.readings import as_microseconds
from ingest.sources.endpoint import WebEndpoint
from ingest.sources.kerberos import negotiation, require_kerberos
from ingest.sources.paging import Historian, PagedSession, TagError, iso
from ingest.sources.selection import Event, as_value
from ingest.sources.source import OfferedTag, Session, SourceError, TagSearch
from physics.units.fields import Name, Switch

if TYPE_CHECKING:
    import httpx

_POINTS_AT_ONCE, _FEWEST_VALUES = 1000, 100


class PiSource(WebEndpoint, Historian):
    kind: Literal["pi-web-api"]
    # The Data Archive. A name that is a whole path, starting with two backslashes, needs none.
    server: Name | None = None
    kerberos: Switch = False

    @model_validator(mode="after")
    def _has_one_way_in(self) -> Self:
        if self.kerberos and self.token_env:
            raise ValueError("has both kerberos and a token_env. Remove one.")
        return self

    def check_setup(self, base: Path) -> None:
        if self.kerberos:
            require_kerberos()
        super().check_setup(base)

    def client(self, base: Path) -> "httpx.Client":
        client = super().client(base)
        if self.kerberos:
            client.auth = negotiation(self)
        return client

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return _PiSession(self, loader, base)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        if not self.server:
            raise self.failure("only the points of a Data Archive can be listed. Name it as `server`.")
        with self.client(search.base) as client, self.explaining():
            archive = self.get(client, "dataservers", self.server, path=f"\\\\{self.server}")
            route, count = f"dataservers/{quote(archive['WebId'], safe='')}/points", 0
            asked = {"nameFilter": self.prefix + search.pattern, "maxCount": _POINTS_AT_ONCE}
            while points := self.get(client, route, self.server, **asked, startIndex=count)["Items"]:
                count += len(points)
                yield from self.within_prefix(
                    OfferedTag(it["Name"], it["Name"], it.get("EngineeringUnits") or "", it.get("Descriptor") or "")
                    for it in points
                )

    def get(self, client: "httpx.Client", route: str, subject: str, **parameters: object) -> Any:
        """An error on the way comes inside a reply of 200, which then has a hole in it or is cut off."""
        status, body = self.request(client, "GET", route, params=parameters)
        if status == 404:
            raise SourceError(f'The PI Web API does not know "{subject}". Check its name, `server` and the url.')
        reply = json.loads(body)
        if errors := reply.get("WebException") or reply.get("Errors"):
            raise self.failure(f'reading "{subject}" failed: {_worded(errors)}')
        return reply

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise self.failure("its reply is not that of the PI Web API. The url ends in /piwebapi.") from error


class _PiSession(PagedSession):
    def __init__(self, source: PiSource, loader: Loader, base: Path) -> None:
        super().__init__(source, source.names(loader))
        self._server, self._client, self._units = source, source.client(base), loader.options.tags
        self._web_ids: dict[str, str] = {}
        # Fewer values are asked of a stream that failed, in case it was their number.
        self._counts: dict[str, int] = {}

    def close(self) -> None:
        self._client.close()

    def is_of_one_tag(self, error: SourceError) -> bool:
        return self._server.spares_other_requests(error, self._client, "")

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        count = self._counts.get(tag, self.source.page_size)
        span = {"startTime": iso(start), "endTime": iso(end), "boundaryType": "Inside", "maxCount": count}
        with self._server.explaining():
            route = f"streams/{quote(self._web_id(tag), safe='')}/recorded"
            try:
                reply = self._server.get(self._client, route, self.names[tag], **span)
            except SourceError:
                # A point that was made anew has another id.
                del self._web_ids[tag]
                self._counts[tag] = max(count // 2, min(count, _FEWEST_VALUES))
                raise
            self._check_unit(tag, next((each.get("UnitsAbbreviation") for each in (*reply["Items"][:1], reply)), None))
            timed = [(_time(item.get("Timestamp")), _value(item)) for item in reply["Items"]]
        self.rejects[f"a value of {tag} has no time that can be read"] += sum(time is None for time, _ in timed)
        return [(time, value) for time, value in timed if time is not None]

    def _web_id(self, tag: str) -> str:
        if tag not in self._web_ids:
            name = self.names[tag]
            if not (name.startswith("\\\\") or self._server.server):
                raise TagError(f'"{name}" is not a whole path. Name the Data Archive as `server`.')
            path = name if name.startswith("\\\\") else f"\\\\{self._server.server}\\{name}"
            found = self._server.get(self._client, "attributes" if "|" in path else "points", name, path=path)
            self._web_ids[tag] = str(found["WebId"])
        return self._web_ids[tag]

    def _check_unit(self, tag: str, text: str | None) -> None:
        if problem := unit_problem("PI", tag, self._units[tag], written_unit(text or "")):
            raise TagError(problem)


def _worded(errors: object) -> str:
    """Each is a sentence, or a table of a field's name and its sentences."""
    if isinstance(errors, dict):
        return _worded(errors.get("Errors") or errors.get("Message") or str(errors))
    return " ".join(map(_worded, errors)) if isinstance(errors, list) else str(errors)


def _time(text: object) -> int | None:
    try:
        moment = dt.datetime.fromisoformat(str(text))
    except ValueError:
        return None
    return as_microseconds(moment.replace(tzinfo=moment.tzinfo or dt.UTC))


def _value(item: dict[str, Any]) -> float | str:
    """A system state has a number too, such as 253 for "Pt Created", which would pass for a temperature."""
    if errors := item.get("Errors") or item.get("WebException"):
        return f"is in error ({shown(_worded(errors))})"
    value: Any = item.get("Value")
    is_state = isinstance(value, dict)
    if not item.get("Good", True) or (is_state and (value.get("IsSystem") or "Errors" in value)):
        return f"is {shown(str(value.get('Name') or 'in error'))}" if is_state else f"is not good ({shown(str(value))})"
    return "is questionable" if item.get("Questionable") else as_value(value.get("Value") if is_state else value)
