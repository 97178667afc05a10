"""InfluxDB: versions 1 and 3 through InfluxQL, and version 2 through Flux."""

import json
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Literal

from ingest.loading import Loader
from ingest.readings import as_microseconds
from ingest.sources.influx_server import InfluxServer
from ingest.sources.paging import Historian, PagedSession, TagError, iso
from ingest.sources.selection import Event, as_value
from ingest.sources.source import Session
from physics.units.fields import Name

_NOT_OF_A_SERIES = ("quality", "status", "result", "table", "_time", "_value", "_start", "_stop")


class InfluxSource(InfluxServer, Historian):
    kind: Literal["influxdb"]
    measurement: Name
    # With this, a tag is a value of that InfluxDB tag, and its readings are in ``field``. Without, a tag is a field.
    tag_key: Name | None = None
    field: Name = "value"
    where: dict[Name, Name] = {}  # noqa: RUF012 (pydantic copies it)

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return (_FluxSession if self.version == 2 else _InfluxqlSession)(self, self.names(loader), base)

    def series_of(self, name: str) -> tuple[str, dict[str, str]]:
        """The field, and the values that InfluxDB's tags must have."""
        return (self.field, self.where | {self.tag_key: name}) if self.tag_key else (name, self.where)


def _single(name: str, points: Sequence[tuple[int, object, Mapping[str, object]]]) -> list[Event]:
    """Each point comes with its InfluxDB tags. Two units' readings of one field must not be mixed without a word.

    One series may follow on from another, as when the logger's host changes.
    """
    ordered = sorted((point for point in points if point[1] is not None), key=lambda point: point[0])
    series = [
        {key: value for key, value in tags.items() if key.lower() not in _NOT_OF_A_SERIES} for _, _, tags in ordered
    ]
    turns = [each for each, _ in groupby(series)]
    events = [(time, as_value(value)) for time, value, _ in ordered]
    if any(each in turns[:place] for place, each in enumerate(turns)) or len(dict(events)) < len(set(events)):
        raise TagError(f'"{name}" has several series at the same time. Choose one, as in where = {{ unit = "1" }}.')
    return events


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, f"\\{mark}").replace("\n", "\\n") + mark


class _InfluxqlSession(PagedSession):
    def __init__(self, source: InfluxSource, names: Mapping[str, str], base: Path) -> None:
        super().__init__(source, names)
        self._server, self._client = source, source.client(base)

    def close(self) -> None:
        self._client.close()

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        server = self._server
        # GET is for queries that only read.
        parameters = server.where_in_version_1 | {"q": self._query(tag, start, end), "epoch": "ns"}
        status, body = server.request(self._client, "GET", "query", params=parameters)
        if status == 404:
            raise server.refusal(status, body.decode(errors="replace"))
        try:
            reply = json.loads(body)
            # A query that fails is still answered with 200, and one that finds nothing has no series.
            if error := reply.get("error") or next((it["error"] for it in reply["results"] if "error" in it), None):
                raise server.failure(f"the query failed: {error}")
            points = [
                (int(row[0]) // 1000, row[1], dict(zip(each["columns"][2:], row[2:], strict=True)))
                for result in reply["results"]
                for each in result.get("series", ())
                for row in each.get("values", ())
            ]
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise server.failure("its reply is not that of InfluxDB. Check the address and `version`.") from error
        return _single(self.names[tag], points)

    def _query(self, tag: str, start: int, end: int) -> str:
        field, where = self._server.series_of(self.names[tag])
        field, measurement = (_quoted(each, '"') for each in (field, self._server.measurement))
        tests = [f"time >= '{iso(start)}'", f"time <= '{iso(end)}'"]
        tests += [_quoted(key, '"') + "::tag = " + _quoted(value, "'") for key, value in where.items()]
        limit = self.source.page_size
        chosen = f"SELECT {field}::field, *::tag FROM {measurement}"
        return f"{chosen} WHERE {' AND '.join(tests)} ORDER BY time LIMIT {limit}"


def _flux_text(text: str) -> str:
    """In Flux, ${ inside a string starts an expression."""
    return _quoted(text, '"').replace("${", "\\${")


class _FluxSession(PagedSession):
    def __init__(self, source: InfluxSource, names: Mapping[str, str], base: Path) -> None:
        super().__init__(source, names)
        self._server, self._client = source, source.version_2_client(base)

    def close(self) -> None:
        self._client.close()

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        with self._server.explaining():
            tables = self._client.query_api().query(self._query(tag, start, end))
            series = [
                [(as_microseconds(row.get_time()), row.get_value(), row.values) for row in table.records]
                for table in tables
            ]
        # The limit holds for each series, so past the end of a full one the others' points would leave a hole in it.
        until = min((each[-1][0] for each in series if len(each) >= self.source.page_size), default=end)
        return _single(self.names[tag], [point for each in series for point in each if point[0] <= until])

    def _query(self, tag: str, start: int, end: int) -> str:
        field, where = self._server.series_of(self.names[tag])
        wanted = {"_measurement": self._server.measurement, "_field": field} | where
        tests = " and ".join(f"r[{_flux_text(key)}] == {_flux_text(value)}" for key, value in wanted.items())
        return (
            f"from(bucket: {_flux_text(str(self._server.bucket))}) |> range(start: {iso(start)}, stop: {iso(end)})"
            f" |> filter(fn: (r) => {tests}) |> limit(n: {self.source.page_size})"
        )
