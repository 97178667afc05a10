"""From time stamps to UTC."""

import datetime as dt

import numpy as np
import pandas as pd

from ingest.files.times import NO_TIME, Stamps
from ingest.readings import MICROSECONDS, ReadReport
from physics.arrays import Flags, Integers
from physics.errors import InputError

# Stamps outside these years are an unset clock or a misread cell.
FIRST_YEAR, _LAST_YEAR = 1971, 2199
EARLIEST, LATEST = (np.datetime64(str(year), "us").astype(np.int64) for year in (FIRST_YEAR, _LAST_YEAR + 1))
_HOURS_APART = 3 * 3600 * MICROSECONDS


class Clock:
    """Converts one source's stamps, block after block. The rows' order tells apart the hour that comes twice."""

    def __init__(self, timezone: dt.tzinfo | None, report: ReadReport) -> None:
        self._timezone, self._report = timezone, report
        # For each series of rows: its last time in a repeated hour, and whether it has turned back.
        self._passes: dict[int, tuple[int, bool]] = {}

    def to_utc(self, stamps: Stamps, lines: Integers, series: Integers) -> Integers:
        """Microseconds since 1970. A stamp that cannot be a real time is reported and becomes NO_TIME.

        ``series`` numbers the rows that follow on from each other, such as those of one tag.
        """
        times = stamps.times.copy()
        is_wild = (times != NO_TIME) & ((times < EARLIEST) | (times >= LATEST))
        self._report.reject(f"the time is not between {FIRST_YEAR} and {_LAST_YEAR}", lines[is_wild])
        self._report.note_misdated(times[is_wild])
        times[is_wild] = NO_TIME
        is_local = (times != NO_TIME) & ~stamps.is_zoned
        if is_local.any():
            times[is_local] = self._from_wall_clock(times[is_local], lines[is_local], series[is_local])
        return times

    def _from_wall_clock(self, wall: Integers, lines: Integers, series: Integers) -> Integers:
        if self._timezone is None:
            raise InputError(
                f"{self._report.name}: its times carry no zone. Say which clock they follow at the top of the "
                'plant file, such as timezone = "Europe/Berlin" or timezone = "UTC".'
            )
        earlier, later = (self._localised(wall, np.full(len(wall), is_summer)) for is_summer in (True, False))
        self._report.reject(
            f"that time does not exist in {self._timezone}; the clocks skip it", lines[earlier == NO_TIME]
        )
        is_rising = bool(np.sign(np.diff(wall)).sum() >= 0)
        times = np.minimum(earlier, later)
        for row in np.flatnonzero(earlier != later):
            if self._passes_again(int(series[row]), int(wall[row]), is_rising) == is_rising:
                times[row] = max(earlier[row], later[row])
        return times

    def _localised(self, wall: Integers, is_summer: Flags) -> Integers:
        local = pd.DatetimeIndex(wall.view("datetime64[us]"))
        zoned = local.tz_localize(self._timezone, ambiguous=is_summer, nonexistent="NaT")
        return zoned.tz_convert(None).to_numpy("datetime64[us]").view(np.int64)

    def _passes_again(self, series: int, wall: int, is_rising: bool) -> bool:
        """Whether the rows have turned back within the repeated hour. Sorted by the wall clock, they come in pairs."""
        previous, has_turned = self._passes.get(series, (None, False))
        is_same_night = previous is not None and abs(wall - previous) <= _HOURS_APART
        has_turned = is_same_night and (has_turned or (wall != previous and (wall > (previous or 0)) != is_rising))
        self._passes[series] = wall, has_turned
        return has_turned or wall == previous
