"""Giving each row that holds only a clock time its day."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.files.cells import Cells, as_text, trimmed
from ingest.files.options import DateOrder
from ingest.files.sheet import Block
from ingest.files.stated_dates import dates_in
from ingest.files.times import NO_TIME, Stamps, looks_like_clock, parse_times
from ingest.readings import MICROSECONDS
from physics.arrays import Flags, Integers

_DAY = 86_400 * MICROSECONDS
# A clock that goes back further has passed midnight. Autumn takes it back by less.
_TURN = 2 * 3600 * MICROSECONDS
_MOST_TITLES = 1000


class Days:
    """Follows one source, block after block. A date holds until the next, or until its series passes midnight."""

    def __init__(self, date_order: Callable[[], DateOrder]) -> None:
        self._date_order, self._stated = date_order, NO_TIME
        # The last time of each series since a date was stated, and whether a row without a time has come since.
        self._latest: dict[int, int] = {}
        self._interrupted: set[int] = set()
        # How many more steps have gone forward than back, as they do where the newest row comes first.
        self._forward = 0

    def start(self, date: str) -> None:
        self._state(self._midnight(date))

    def complete(self, block: Block, cells: Cells, stamps: Stamps, series: Integers) -> Flags:
        """Fills ``stamps`` in. Returns the rows that are titles with a date, and so no readings."""
        is_title, is_open = np.zeros(len(cells), bool), stamps.times == NO_TIME
        clocks = np.full(len(cells), NO_TIME)
        if is_open.any() and not pa.types.is_timestamp(cells.type):
            rows = np.flatnonzero(is_open)[looks_like_clock(as_text(cells.filter(is_open)))]
            dated = pc.binary_join_element_wise("1970-01-01", trimmed(as_text(cells.take(rows))), " ")
            clocks[rows] = parse_times(dated, self._date_order).times
        if (clocks == NO_TIME).all():
            for row in np.flatnonzero(~is_open)[-1:]:
                self._note(stamps, row, int(series[row]))
            return is_title
        titles = {
            row: self._title_date(block, row) for row in np.flatnonzero(is_open & (clocks == NO_TIME))[:_MOST_TITLES]
        }
        for row, (clock, own) in enumerate(zip(clocks.tolist(), series.tolist(), strict=True)):
            if clock != NO_TIME:
                stamps.times[row] = self._dated(clock, own)
            elif not is_open[row]:
                self._note(stamps, row, own)
            elif titles.get(row, NO_TIME) != NO_TIME:
                is_title[row] = True
                self._state(titles[row])
            else:
                self._interrupted |= set(self._latest)
        return is_title

    def _state(self, day: int) -> None:
        self._stated, self._latest, self._interrupted = day, {}, set()

    def _note(self, stamps: Stamps, row: int, series: int) -> None:
        time = int(stamps.times[row])
        self._state(NO_TIME if stamps.is_zoned[row] else time - time % _DAY)
        if time % _DAY and not stamps.is_zoned[row]:
            self._latest[series] = time

    def _dated(self, clock: int, series: int) -> int:
        if self._stated == NO_TIME:
            return NO_TIME
        latest = self._latest.get(series, self._stated + clock)
        time = latest - latest % _DAY + clock
        if step := (time - latest) % _DAY:
            self._forward += 1 if step < _DAY - 2 * _TURN else -1
        direction = 1 if self._forward >= 0 else -1
        if direction * (latest - time) > _TURN:
            time += direction * _DAY
            if series in self._interrupted:
                # That row may have given another date than the next, in a form that is not read.
                self._state(NO_TIME)
                return NO_TIME
        self._latest[series] = time
        self._interrupted.discard(series)
        return time

    def _title_date(self, block: Block, row: int) -> int:
        dates = dates_in([" ".join(str(cells[row].as_py()) for _, cells in sorted(block.cells.items())[:5])])
        return self._midnight(dates[0]) if len(dates) == 1 else NO_TIME

    def _midnight(self, date: str) -> int:
        return int(parse_times(pa.array([date], pa.string()), self._date_order).times[0])
