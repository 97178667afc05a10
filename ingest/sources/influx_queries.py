"""The same few questions in InfluxQL and in Flux."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ingest.readings import as_microseconds
from ingest.sources.influx_server import InfluxServer, quoted
from ingest.sources.paging import iso


class Point(NamedTuple):
    # In microseconds since 1970.
    time: int
    value: object
    # The InfluxDB tags of its series.
    tags: Mapping[str, str]


class Queries(ABC):
    """About one measurement. Each raises SourceError."""

    def __init__(self, server: InfluxServer, measurement: str, limit: int, base: Path) -> None:
        self.server, self.measurement, self.limit = server, measurement, limit
        self.client = server.client(base)

    def close(self) -> None:
        self.client.close()

    @abstractmethod
    def points(self, fields: Sequence[str], where: Mapping[str, str], start: int, end: int) -> list[Point]:
        """The earliest, in order, from ``start`` to ``end``, both included."""

    @abstractmethod
    def names(self, tag_key: str | None, where: Mapping[str, str]) -> list[str]:
        """The values of that InfluxDB tag, or else the fields."""


def _influxql_tests(where: Mapping[str, str]) -> list[str]:
    return [quoted(key) + "::tag = " + quoted(value, "'") for key, value in where.items()]


class InfluxqlQueries(Queries):
    def points(self, fields: Sequence[str], where: Mapping[str, str], start: int, end: int) -> list[Point]:
        tests = " AND ".join([f"time >= '{iso(start)}'", f"time <= '{iso(end)}'", *_influxql_tests(where)])
        chosen = "".join(f"{quoted(field)}::field, " for field in fields)
        query = f"SELECT {chosen}*::tag FROM {quoted(self.measurement)} WHERE {tests} ORDER BY time LIMIT {self.limit}"
        found, first_tag = [], 1 + len(fields)
        with self.server.explaining_reply():
            for columns, rows in self.server.influxql(self.client, query):
                own = [place for place, name in enumerate(columns[:first_tag]) if place and name in fields]
                for row in rows:
                    tags = {key: it for key, it in zip(columns[first_tag:], row[first_tag:], strict=True) if it}
                    found += [Point(int(row[0]) // 1000, row[place], tags) for place in own if row[place] is not None]
        return sorted(found, key=lambda point: point.time)

    def names(self, tag_key: str | None, where: Mapping[str, str]) -> list[str]:
        query, column = f"SHOW FIELD KEYS FROM {quoted(self.measurement)}", "fieldKey"
        if tag_key:
            tests = " AND ".join(quoted(key) + " = " + quoted(value, "'") for key, value in where.items())
            query, column = f"SHOW TAG VALUES FROM {quoted(self.measurement)} WITH KEY = {quoted(tag_key)}", "value"
            query += f" WHERE {tests}" if tests else ""
        with self.server.explaining_reply():
            series = self.server.influxql(self.client, query)
            return [str(row[columns.index(column)]) for columns, rows in series for row in rows]


def _flux_text(text: str) -> str:
    """In Flux, ${ inside a string starts an expression."""
    return quoted(text).replace("${", "\\${")


def _flux_tests(wanted: Mapping[str, str]) -> str:
    return " and ".join(f"r[{_flux_text(key)}] == {_flux_text(value)}" for key, value in wanted.items())


_NOT_TAGS = ("result", "table", "_time", "_value", "_start", "_stop", "_field", "_measurement")


class FluxQueries(Queries):
    def __init__(self, server: InfluxServer, measurement: str, limit: int, base: Path) -> None:
        super().__init__(server, measurement, limit, base)
        self._flux, self._bucket = server.version_2_client(base), _flux_text(str(server.bucket))

    def close(self) -> None:
        super().close()
        self._flux.close()

    def points(self, fields: Sequence[str], where: Mapping[str, str], start: int, end: int) -> list[Point]:
        chosen = " or ".join(_flux_tests({"_field": field}) for field in fields)
        tests = f"{_flux_tests({'_measurement': self.measurement, **where})} and ({chosen})"
        query = (
            f"from(bucket: {self._bucket}) |> range(start: {iso(start)}, stop: {iso(end + 1)})"
            f" |> filter(fn: (r) => {tests}) |> limit(n: {self.limit})"
        )
        with self.server.explaining():
            series = [
                [
                    Point(
                        as_microseconds(row.get_time()),
                        row.get_value(),
                        {key: value for key, value in row.values.items() if value and key not in _NOT_TAGS},
                    )
                    for row in table.records
                    if row.values.get("_field", fields[0]) in fields
                ]
                for table in self._flux.query_api().query(query)
            ]
        # The limit holds for each series, so past the end of a full one the others' points would leave a hole in it.
        until = min((each[-1].time for each in series if len(each) >= self.limit), default=end)
        found = (point for each in series for point in each if point.time <= until and point.value is not None)
        return sorted(found, key=lambda point: point.time)

    def names(self, tag_key: str | None, where: Mapping[str, str]) -> list[str]:
        query = (
            f'import "influxdata/influxdb/schema"\nschema.tagValues(bucket: {self._bucket}, '
            f"tag: {_flux_text(tag_key or '_field')}, start: {iso(0)}, "
            f"predicate: (r) => {_flux_tests({'_measurement': self.measurement, **where})})"
        )
        with self.server.explaining():
            return [str(row.get_value()) for table in self._flux.query_api().query(query) for row in table.records]
