"""Looking for a tag's next points window by window.

InfluxDB 3 Core refuses a query whose time range holds over 432 files, about three days' worth, whatever its LIMIT.
"""

import time
from collections.abc import Callable

from ingest.readings import MICROSECONDS
from ingest.sources.influx_queries import Point
from ingest.sources.source import SourceError
from physics.units.constants import DAY, HOUR, MINUTE, YEAR

# The first window by version, in seconds. Version 1 stops reading at its LIMIT, so it needs none.
_WIDTHS = {1: 300 * YEAR, 2: 7 * DAY, 3: 2 * DAY}
_NARROWEST = round(MINUTE * MICROSECONDS)
# A refused window is cut into this many. After as many empty ones, each is that much wider than the last.
_FACTOR = 4
# A search that took this many requests and found nothing is repeated only so often, in seconds.
_LONG_SEARCH, _SEARCHED_EVERY = 12, HOUR


class Windows:
    """Of one tag. ``ask`` gives its earliest points between two times, both included."""

    def __init__(self, version: int, ask: Callable[[int, int], list[Point]]) -> None:
        self._ask, self._widest = ask, round(_WIDTHS[version] * MICROSECONDS)
        self._width = self._widest
        # Where the last long search began, and when.
        self._silent_from, self._searched = -1, 0.0

    def earliest(self, start: int, end: int) -> list[Point]:
        """A tag that has long been silent is looked for only at both ends of its silence, until it shows again."""
        if start == self._silent_from and time.monotonic() < self._searched + _SEARCHED_EVERY:
            ends = (start, start + self._width), (end - 2 * round(DAY * MICROSECONDS), end)
            if not any(self._search(max(first, start), min(last, end))[0] for first, last in ends):
                return []
        points, requests = self._search(start, end)
        if not points and requests >= _LONG_SEARCH:
            self._silent_from, self._searched = start, time.monotonic()
        return points

    def _search(self, start: int, end: int) -> tuple[list[Point], int]:
        """And the number of requests."""
        width, empty, requests = self._width, 0, 0
        while start <= end:
            stop, requests = min(start + width, end), requests + 1
            try:
                points = self._ask(start, stop)
            except SourceError as error:
                if "parquet files" not in str(error).lower() or stop - start <= _NARROWEST:
                    raise
                width, empty = (stop - start) // _FACTOR, 0
                continue
            if points:
                # A width that had to be cut grows back, since files are seldom as dense throughout.
                self._width = min(width if requests > 1 else 2 * width, self._widest)
                return points, requests
            # Stamps are finer than our microseconds, so each window starts where the last one ended.
            start, empty = stop + (stop == end), empty + 1
            width *= _FACTOR if empty >= _FACTOR else 1
        return [], requests
