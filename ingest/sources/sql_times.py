"""How an SQL table keeps its times: with a zone, without one, as a count from 1970, or in SQLite as text."""

import datetime as dt
import re
import statistics
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, func

from ingest.readings import MICROSECONDS, as_datetime, as_microseconds
from physics.units.constants import DAY

# A count of seconds from 1970 stays under this until the year 5138, and one of milliseconds passed it in 1973.
_MOST_SECONDS = 10**11
_JULIAN_DAY_OF_1970 = 2440587.5


class TimeColumn(NamedTuple):
    """``key`` is what rows are compared and sorted by."""

    key: ColumnElement[Any]
    # The clock of times that carry no zone; None where they are UTC or carry one.
    zone: dt.tzinfo | None = None
    is_zoned: bool = False
    # For a number: how many of it make a second.
    per_second: int | None = None
    is_text: bool = False

    def key_of(self, time: int) -> object:
        """At or a little before that time."""
        if self.per_second:
            return time * self.per_second // MICROSECONDS
        moment = as_datetime(time)
        if self.is_zoned:
            return moment
        wall = moment.astimezone(self.zone or dt.UTC).replace(tzinfo=None)
        if self.is_text:
            return _JULIAN_DAY_OF_1970 + (wall.replace(tzinfo=dt.UTC).timestamp() - 0.002) / DAY
        return wall

    def time_of(self, key: Any) -> int:
        """In microseconds since 1970. Raises ValueError, with the reason."""
        if self.per_second:
            return round(Decimal(key) * MICROSECONDS / self.per_second)
        if self.is_text:
            # SQLite keeps a day's number to the millisecond.
            key = as_datetime(1000 * round((key - _JULIAN_DAY_OF_1970) * DAY * 1000)).replace(tzinfo=None)
        elif not isinstance(key, dt.datetime):
            key = dt.datetime.combine(key, dt.time())
        if key.tzinfo is None:
            key = key.replace(tzinfo=self.zone or dt.UTC)
            if key.utcoffset() != key.replace(fold=1).utcoffset():
                raise ValueError(f"the clocks of {self.zone} skip or repeat its time")
        return as_microseconds(key)


def time_column(
    column: ColumnElement[Any], samples: Sequence[Any], zone: dt.tzinfo | None, *, is_sqlite: bool
) -> TimeColumn:
    """``zone`` is that of times without one, if it is known. Raises ValueError, with a sentence."""
    numbers = [float(each) for each in samples if isinstance(each, int | float | Decimal)]
    if 2 * len(numbers) > len(samples):
        usual = statistics.median(numbers)
        if usual < 365 * DAY:
            raise ValueError("its times are small numbers, and no counts from 1970. Make times of them in a `query`.")
        return TimeColumn(
            column, per_second=next((it for it in (1, 10**3, 10**6) if usual < it * _MOST_SECONDS), 10**9)
        )
    if is_sqlite:
        is_zoned = any(re.search(r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d:\d\d)$", str(each)) for each in samples)
        found = TimeColumn(func.julianday(column), None if is_zoned else zone, is_text=True)
    elif isinstance(samples[0], dt.date):
        is_zoned = getattr(samples[0], "tzinfo", None) is not None
        found = TimeColumn(column, None if is_zoned else zone, is_zoned)
    else:
        raise ValueError(
            "its time column holds neither times nor numbers. Check `time_column`, or cast it in a `query`."
        )
    if not (is_zoned or zone):
        raise ValueError("its times have no zone. Set utc = true, or `timezone` at the top of the plant file.")
    return found
