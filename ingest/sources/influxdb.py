"""InfluxDB: versions 1 and 3 through InfluxQL, and version 2 through Flux."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Literal

from ingest.files.quality_codes import QualitySetting
from ingest.loading import Loader
from ingest.sources.influx_queries import FluxQueries, InfluxqlQueries, Point, Queries
from ingest.sources.influx_server import InfluxServer
from ingest.sources.influx_windows import Windows
from ingest.sources.paging import Historian, PagedSession, TagError
from ingest.sources.qualities import quality_fault, status_fault
from ingest.sources.selection import Event, as_value
from ingest.sources.source import OfferedTag, Session, SourceError, TagSearch
from physics.units.fields import Name

# Telegraf's OPC UA input writes the first beside each value.
_QUALITY_FIELDS = ("Quality", "quality")
# InfluxDB tags that tell of a value, and not of where it comes from.
_JUDGES: dict[str, Callable[[object, QualitySetting | None], str | None]] = {
    "quality": quality_fault,
    "status": status_fault,
    "statuscode": status_fault,
}


class InfluxSource(InfluxServer, Historian):
    kind: Literal["influxdb"]
    measurement: Name
    # With this, a tag is a value of that InfluxDB tag, and its readings are in ``field``. Without, a tag is a field.
    tag_key: Name | None = None
    field: Name = "value"
    where: dict[Name, Name] = {}  # noqa: RUF012 (pydantic copies it)

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        return _InfluxSession(self, loader, base)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        """InfluxDB keeps no units or descriptions."""
        with closing(self.queries(search.base)) as queries:
            names = queries.names(self.tag_key, self.where)
        return self.within_prefix(OfferedTag(name, name) for name in names if name not in _QUALITY_FIELDS)

    def queries(self, base: Path) -> Queries:
        return (FluxQueries if self.version == 2 else InfluxqlQueries)(self, self.measurement, self.page_size, base)

    def series_of(self, name: str) -> tuple[str, dict[str, str]]:
        """The field, and the values that InfluxDB's tags must have."""
        return (self.field, self.where | {self.tag_key: name}) if self.tag_key else (name, self.where)


class _InfluxSession(PagedSession):
    def __init__(self, source: InfluxSource, loader: Loader, base: Path) -> None:
        super().__init__(source, source.names(loader))
        self._server, self._queries, self._setting = source, source.queries(base), loader.options.quality
        series = {tag: source.series_of(name) for tag, name in self.names.items()}
        self._windows = {
            tag: Windows(source.version, partial(self._queries.points, [field], where))
            for tag, (field, where) in series.items()
        }

    def close(self) -> None:
        self._queries.close()

    def is_of_one_tag(self, error: SourceError) -> bool:
        return self._server.spares_other_requests(error, self._queries.client, "ping")

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        points = self._windows[tag].earliest(start, end)
        _check_single(self.names[tag], points)
        is_judged = self._setting != "ignore" and self._server.series_of(self.names[tag])[0] not in _QUALITY_FIELDS
        faults = self._field_faults(points) if points and is_judged else {}
        events: dict[int, float | str] = {}
        for point in points:
            # A new quality tag makes a new point beside the old one, and then the bad one counts.
            if not isinstance(events.get(point.time), str):
                fault = (faults and faults.get(_identity(point))) or self._tag_fault(point.tags)
                events[point.time] = fault or as_value(point.value)
        return list(events.items())

    def _tag_fault(self, tags: Mapping[str, str]) -> str | None:
        for key, value in tags.items():
            if (judge := _JUDGES.get(key.lower())) and (fault := judge(value, self._setting)):
                return fault
        return None

    def _field_faults(self, points: Sequence[Point]) -> dict[object, str]:
        """Asked apart from the values, or every other series with such a field would fill the reply."""
        shared = {
            key: value for key, value in points[0].tags.items() if all(it.tags.get(key) == value for it in points)
        }
        faults, start, end = dict[object, str](), points[0].time, points[-1].time
        while start <= end and (found := self._queries.points(_QUALITY_FIELDS, shared, start, end + 1)):
            faults |= {_identity(it): fault for it in found if (fault := quality_fault(it.value, self._setting))}
            # A reply may end between two series' points of one time.
            is_whole = found[-1].time >= end and all(it.tags == shared for it in found)
            start = end + 1 if is_whole else max(found[-1].time, start + 1)
        return faults


def _identity(point: Point) -> object:
    """Beside a field of its name, InfluxQL calls a quality tag "quality_1"."""
    return point.time, frozenset(it for it in point.tags.items() if it[0].lower() not in ("quality", "quality_1"))


def _check_single(name: str, points: Sequence[Point]) -> None:
    """Two units' readings of one field must not be mixed without a word.

    One series may follow on from another, as when the logger's host changes.
    """
    series = [frozenset(each for each in it.tags.items() if each[0].lower() not in _JUDGES) for it in points]
    turns = [each for each, _ in groupby(series)]
    is_clash = any(
        one.time == other.time and one.value != other.value and own != others
        for one, other, own, others in zip(points, points[1:], series, series[1:], strict=False)
    )
    if is_clash or len(set(turns)) < len(turns):
        raise TagError(f'"{name}" has several series at the same time. Choose one, as in where = {{ unit = "1" }}.')
