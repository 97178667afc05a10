"""Reading a batch of ``{"tag", "time", "value"}`` objects. A bad one costs nothing but itself."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ingest.files.cells import printable, shown
from ingest.files.clock import EARLIEST, FIRST_YEAR, LATEST
from ingest.files.options import ReadOptions
from ingest.files.times import NO_TIME, Stamps, parse_times
from ingest.islands import is_few
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, ReadReport, Series, in_order
from physics.arrays import Flags, Floats, Integers
from physics.errors import suggestion
from physics.units.constants import DAY, YEAR

# How far a stamp may be before the rest of the history, in microseconds.
_FURTHEST_APART = 5 * int(YEAR) * MICROSECONDS
FUTURE_REASON = "the time is more than a day ahead of the clock"
_QUALITIES = {None: True, "good": True, "bad": False}
_LONGEST_TIME = 60
_TAGS_SUGGESTED, _NAMES_KEPT, _LOT = 20, 20_000, 20_000


class Batch(NamedTuple):
    readings: dict[str, Series]
    # The reason for each reading that is left out, by its place in the batch.
    rejects: dict[int, str]
    # The span of the readings, and the stamps that were refused.
    report: ReadReport


def latest_allowed(now: float) -> int:
    """A stamp from a clock that is far ahead would turn all the time until then into a gap."""
    return round((now + DAY) * MICROSECONDS)


def read_batch(
    entries: Iterable[Any],
    options: ReadOptions,
    now: float,
    stored: tuple[int, int] | None,
    rules: Mapping[str, TagRule] | None = None,
) -> Batch:
    """``stored`` is the span of the history so far. With ``rules``, readings long before it pass if they are many."""
    rejects: dict[int, str] = {}
    names, report = list(options.tags), ReadReport("", position_word="")
    codes, times, values = map(np.concatenate, zip(*_lots(iter(entries), options, rejects), strict=True))
    is_read = np.ones(len(codes), bool)
    is_read[list(rejects)] = False
    is_ahead, is_early = times > latest_allowed(now), times < EARLIEST
    _reject(rejects, is_ahead, f"{FUTURE_REASON}. Check the sender's clock and time zone.")
    _reject(rejects, is_early, f"the time is before {FIRST_YEAR}. Set the sender's clock.")
    is_good = is_read & ~is_ahead & ~is_early
    is_apart = is_good & (times < _start_of_the_rest(times[is_good], stored))
    if rules and not is_few({names[codes[rows[0]]]: times[rows] for rows in _by_tag(codes, is_apart)}, rules):
        is_apart[:] = False
    _reject(rejects, is_apart, "the time is over five years before the rest of the history. If so, import a file.")
    is_kept = is_good & ~is_apart
    report.note_misdated(times[is_read & ~is_kept])
    report.span = (int(times[is_kept].min()), int(times[is_kept].max())) if is_kept.any() else None
    readings = {names[codes[rows[0]]]: in_order(times[rows], values[rows]) for rows in _by_tag(codes, is_kept)}
    return Batch(readings, rejects, report)


def _by_tag(codes: Integers, is_chosen: Flags) -> list[Integers]:
    """The chosen places."""
    places = np.flatnonzero(is_chosen)
    places = places[np.argsort(codes[places], kind="stable")]
    return np.split(places, np.flatnonzero(np.diff(codes[places])) + 1) if len(places) else []


def _reject(rejects: dict[int, str], is_bad: Flags, reason: str) -> None:
    for index in np.flatnonzero(is_bad).tolist():
        rejects.setdefault(index, reason)


class _TagCodes(dict[str, int | str]):
    """Each name's place among the declared tags, or the reason why it has none."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__({tag: code for code, tag in enumerate(options.tags)})
        self._tags, self._names = options.tags, options.names

    def __missing__(self, name: str) -> int | str:
        # Looking for a near name is slow, and a wrong batch may hold a great many.
        candidates = self._tags if len(self) < len(self._tags) + _TAGS_SUGGESTED else ()
        tag = self._names.find(printable(name))
        if len(self) > len(self._tags) + _NAMES_KEPT:
            return self[tag] if tag else "the tag is not declared. Declare it under [tags]."
        if tag:
            self[name] = self[tag]
        else:
            self[name] = f"the tag is not declared. {suggestion(name, candidates, 'Declare it under [tags].')}"
        return self[name]


def _lots(
    entries: Iterator[Any], options: ReadOptions, rejects: dict[int, str]
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Codes of tags, times and values. Only a lot at a time is held as text."""
    known = _TagCodes(options)
    for first in count(0, _LOT):
        own: dict[int, str] = {}
        codes, texts, values = _columns(islice(entries, _LOT), known, options, own)
        yield codes, read_times(texts, options, own), values
        rejects |= {first + index: reason for index, reason in own.items()}
        if len(texts) < _LOT:
            return


def _columns(
    entries: Iterable[Any], known: _TagCodes, options: ReadOptions, rejects: dict[int, str]
) -> tuple[Integers, list[str], Floats]:
    units, codes, texts, values = list(options.tags.values()), [0] * _LOT, [""] * _LOT, [math.nan] * _LOT
    index = -1
    for index, entry in enumerate(entries):
        try:
            if not isinstance(entry, dict) or not isinstance(entry.get("tag"), str):
                raise ValueError('it names no tag. Send {"tag": …, "time": …, "value": …}.')
            if isinstance(code := known[entry["tag"]], str):
                raise ValueError(code)
            unit, value = units[code], entry.get("value")
            if type(value) is not float or not math.isfinite(value) or "quality" in entry:
                value = _value(value, entry.get("quality"), is_switch=not (unit and unit.dimension))
            codes[index], texts[index], values[index] = code, str(entry.get("time")), value
        except ValueError as error:
            rejects[index] = str(error)
    return np.array(codes[: index + 1], np.int64), texts[: index + 1], np.array(values[: index + 1], np.float64)


def _may_be_time(text: str) -> bool:
    """A short number would be taken for a spreadsheet's count of days."""
    return len(text) < _LONGEST_TIME and text.isascii() and len(text.strip().partition(".")[0]) != 5


def _value(value: object, quality: object, *, is_switch: bool) -> float:
    is_good = _QUALITIES.get(None if quality is None else str(quality).lower())
    if is_good is None:
        raise ValueError(f'the quality {shown(ascii(quality))} is not known. Send "good" or "bad", or leave it out.')
    if not is_good:
        return math.nan
    try:
        number = float(value) if isinstance(value, int | float | str) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (isinstance(value, bool) and not is_switch):
        raise ValueError('the value is not a finite number. To mark the sensor as failed, add "quality": "bad".')
    return number


def read_times(texts: list[str], options: ReadOptions, rejects: dict[int, str]) -> Integers:
    """In microseconds since 1970. The reason for each that is no time goes into ``rejects``, by its place."""
    places: dict[str, int] = {}
    rows = np.array([places.setdefault(text, len(places)) for text in texts], np.int64)
    cells = pa.array([text if _may_be_time(text) else "" for text in places], pa.string())
    orders = [options.date_order] if options.date_order else ["day-first", "month-first"]
    readings = [_parsed(cells, order) for order in orders]
    times: Integers = readings[0].times[rows]
    is_doubtful = (readings[0].times != readings[-1].times)[rows]
    _reject(rejects, is_doubtful | (times == NO_TIME), 'the time cannot be read. Write it as "2024-01-01T00:00:00Z".')
    is_local = ~readings[0].is_zoned[rows] & (times > EARLIEST) & (times < LATEST)
    if options.timezone is None:
        _reject(rejects, is_local, 'the time has no zone. Add "Z" or an offset, or `timezone` to the plant file.')
    elif is_local.any():
        wall = pd.DatetimeIndex(times[is_local].view("datetime64[us]"))
        zoned = wall.tz_localize(options.timezone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
        times[is_local] = zoned.to_numpy("datetime64[us]").view(np.int64)
        _reject(rejects, times == NO_TIME, f"the clocks of {options.timezone} skip or repeat that time. Add an offset.")
    return times


def _parsed(cells: Any, order: Any) -> Stamps:
    return parse_times(cells, lambda: order)


def _start_of_the_rest(times: Integers, stored: tuple[int, int] | None) -> int:
    """Where the readings start that hang together with the stored history, or with most of the batch."""
    if not len(times):
        return 0
    anchor = stored[0] if stored else int(np.sort(times)[len(times) // 2])
    earlier = np.append(np.unique(times[times < anchor]), anchor)
    jumps = np.flatnonzero(np.diff(earlier) > _FURTHEST_APART)
    return int(earlier[jumps[-1] + 1] if len(jumps) else earlier[0])
