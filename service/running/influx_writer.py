"""Writing points to InfluxDB, and deleting those that have been withdrawn."""

import re
from contextlib import closing
from pathlib import Path

from influxdb_client.client.write_api import SYNCHRONOUS

from ingest.readings import MICROSECONDS
from ingest.sources.endpoint import NoAnswerError, RefusalError
from ingest.sources.influx_server import quoted
from ingest.sources.paging import iso
from ingest.sources.source import SourceError
from service.plant.exports import InfluxExport

# The server has then written the rest. The first wording is that of older releases.
_TOO_OLD = re.compile(
    r"partial write: (?:points beyond retention policy dropped=(\d+)|dropped (\d+) points outside retention)"
)
# Too many requests: a refusal that will pass, unlike the others under 500.
_BUSY, _NOT_IMPLEMENTED = 429, 501


class InfluxWriter:
    def __init__(self, target: InfluxExport, base: Path) -> None:
        self._target, self._base = target, base
        # Version 3 deletes only whole tables.
        self._may_delete = target.version != 3

    def write(self, lines: list[str]) -> int:
        """How many were too old for the database to keep. Raises SourceError."""
        try:
            if lines:
                self._send("\n".join(lines))
        except RefusalError as error:
            if error.status not in (400, 422) or not (too_old := _TOO_OLD.search(str(error))):
                raise
            return int(too_old[1] or too_old[2])
        return 0

    def _send(self, content: str) -> None:
        target = self._target
        if target.version == 2:
            # Its default writes in the background, and an exit would lose them.
            with target.explaining(), closing(target.version_2_client(self._base)) as client:
                client.write_api(SYNCHRONOUS).write(target.bucket, record=content, write_precision="s")
            return
        with target.client(self._base) as client:
            where = target.where_in_version_1 | {"precision": "s"}
            status, body = target.request(client, "POST", "write", params=where, content=content)
        if status == 404:
            raise target.refusal(status, body.decode(errors="replace"))

    def delete(self, measurement: str, component: str, start: int, stop: int) -> bool:
        """From ``start`` to just before ``stop``, in seconds. False if this server or this account cannot."""
        try:
            if self._may_delete:
                self._ask_to_delete(measurement, component, iso(start * MICROSECONDS), iso(stop * MICROSECONDS - 1))
        except SourceError as error:
            status = error.status if isinstance(error, RefusalError) else 200
            if isinstance(error, NoAnswerError) or status == _BUSY or (status >= 500 and status != _NOT_IMPLEMENTED):
                raise
            self._may_delete = False
        return self._may_delete

    def _ask_to_delete(self, measurement: str, component: str, first: str, last: str) -> None:
        target = self._target
        if target.version == 2:
            predicate = f"_measurement={quoted(measurement)} AND component={quoted(component)}"
            with target.explaining(), closing(target.version_2_client(self._base)) as client:
                client.delete_api().delete(first, last, predicate, target.bucket, target.org)
            return
        tests = "component = " + quoted(component, "'") + f" AND time >= '{first}' AND time <= '{last}'"
        with target.client(self._base) as client:
            target.influxql(client, f"DELETE FROM {quoted(measurement)} WHERE {tests}", "POST")
