"""Time stamps as historians and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.files.cells import Cells, as_text, cast_or_none, flags, matches, shown, trimmed
from ingest.files.local_times import in_plain_form
from ingest.files.options import DateOrder
from ingest.readings import MICROSECONDS
from physics.arrays import Flags, Floats, Integers
from physics.errors import InputError

NO_TIME = np.iinfo(np.int64).min

_DAY = 86_400 * MICROSECONDS
_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: number for number, name in enumerate(_ENGLISH, 1)}
_ZONE = r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?(?: utc)?)?"
_CLOCK = (
    r"(?:(?:t|[ _]+|, *| - )(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9}))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?" + _ZONE + ")?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH_NAME, _YEAR = r"(?P<name>[a-z]{3})[a-z]*\.?", r"(?P<year>\d{4}|\d\d)"
_EITHER_ORDER = rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second_number>\d\d?)[-/.] ?{_YEAR}{_CLOCK}"
_CALENDAR_FORMS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)" + _CLOCK,
    _EITHER_ORDER,
    rf"{_WEEKDAY}(?P<day>\d\d?)\.?[- /]?{_MONTH_NAME}[- /]?{_YEAR}{_CLOCK}",
    rf"{_WEEKDAY}{_MONTH_NAME} (?P<day>\d\d?),? {_YEAR}{_CLOCK}",
)
# Digits alone are times only in a column that is known to hold times. As seconds since 1970, yyyymmddhh would lie
# after 2032.
_PACKED_DATE = r"(?P<year>199\d|20[0-4]\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])"
_PACKED_HOUR = _PACKED_DATE + r"[t _]?(?P<hour>[01]\d|2[0-4])"
_PACKED_FORMS = (
    r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)[t _]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?" + _ZONE,
    _PACKED_HOUR,
    _PACKED_DATE + _CLOCK,
)
_CLOCK_ALONE = r"\d\d?:\d\d(?::\d\d(?:[.,:]\d{1,9})?)?(?: ?[ap]\.?m\.?)?"
# What needs no rewriting: digits and their marks, and the words that the forms know.
_PLAIN = rf"(?:[-+\d:/,_ tz]|\.\d|[ap]m$|utc|gmt|(?:{'|'.join(_ENGLISH)})\b)*"
# Rewriting is slow, and most text that is no time does not start as one does.
_TWO_NUMBERS = r"^\D*\d{1,4}(?:[-/.: ]|h\d|[^\x00-\x7f])\D*\d|\d ?[時时点시]$|^[\x{FF10}-\x{FF19}]"
# Excel's days from 1899-12-30, and seconds to nanoseconds from 1970, are told apart by their size.
# Eighteen digits are the ticks of Windows, which count from other dates.
_EXCEL_DAYS, _EPOCH = r"[2-7]\d{4}(?:[.,]\d+)?", r"(?:\d{9,10}|\d{12,13}|\d{15,16}|\d{19})(?:[.,]\d+)?"
_WHOLE_EPOCH = r"1\d{9}(?:\d{3}){0,3}"
_WRITTEN_TIME, _ANY_TIME = (
    re.sub(r"\?P<\w+>", "?:", "|".join(forms))
    for forms in (_CALENDAR_FORMS, (*_CALENDAR_FORMS, *_PACKED_FORMS, _EXCEL_DAYS, _EPOCH))
)
EXCEL_1970 = 25_569
_SET_DATE_ORDER = 'Add date_order = "day-first" or date_order = "month-first" at the top of the plant file.'


class Stamps(NamedTuple):
    """Microseconds since 1970, NO_TIME where unreadable: in UTC where ``is_zoned``, else on the wall clock."""

    times: Integers
    is_zoned: Flags


class _Parts:
    """The named groups of one form, for the cells that have it."""

    def __init__(self, cells: Cells, form: str) -> None:
        found = pc.extract_regex(cells, f"^{form}$")
        self.matched = flags(pc.is_valid(found))
        self._groups = found.filter(self.matched)
        self._names = {field.name for field in found.type}

    def has(self, name: str) -> bool:
        return name in self._names

    def text(self, name: str) -> Cells:
        return self._groups.field(name) if self.has(name) else pa.repeat("", len(self._groups))

    def equals(self, name: str, value: str) -> Flags:
        return flags(pc.equal(self.text(name), value))

    def number(self, name: str) -> Integers:
        return _integers(pc.utf8_lpad(self.text(name), 1, "0"))


def _integers(cells: Cells) -> Integers:
    return np.asarray(pc.cast(cells, pa.int64()).to_numpy(zero_copy_only=False), dtype=np.int64)


def _folded(cells: Cells) -> Cells:
    folded = pc.replace_substring_regex(pc.ascii_lower(trimmed(cells)), r"[\s\x{00A0}\x{202F}]+", " ")
    is_local = ~matches(folded, _PLAIN)
    if is_local.any():
        is_local &= flags(pc.match_substring_regex(folded, _TWO_NUMBERS))
    if not is_local.any():
        return folded
    return pc.replace_with_mask(folded, pa.array(is_local), in_plain_form(folded.filter(is_local)))


def looks_like_clock(cells: Cells, *, or_zoned: bool = False) -> Flags:
    """A time of day with no date."""
    return matches(_folded(cells), _CLOCK_ALONE + (r" ?(?:z|utc|[-+]\d\d:?\d\d)?" if or_zoned else ""))


def looks_like_time(cells: Cells, *, or_number: bool) -> Flags:
    """Numbers are times only in a column that is known to hold times."""
    folded = _folded(cells)
    return matches(folded, _ANY_TIME if or_number else _WRITTEN_TIME)


def proven_date_order(blocks: Iterable[Cells], source: str, remedy: str = _SET_DATE_ORDER) -> DateOrder:
    """The order that the first telling block of dates shows. Raises InputError, ending in ``remedy``, if in doubt."""
    doubtful = None
    for cells in blocks:
        parts = _Parts(_folded(cells), _EITHER_ORDER)
        if _seems_year_first(parts):
            raise InputError(
                f"{source}: its dates seem to start with a two-digit year. Export them with four digits, "
                f"unless the year does come last. In that case: {remedy}"
            )
        evidence = _order_evidence(cells, parts)
        if "day-first" in evidence and "month-first" in evidence:
            raise InputError(
                f"{source}: has both day-first dates ({shown(evidence['day-first'])}) and month-first dates "
                f"({shown(evidence['month-first'])}). Export it again in one format."
            )
        if proven := next(filter(None, evidence), None):
            return proven
        doubtful = doubtful or evidence.get(None)
    if doubtful is None:
        return "day-first"  # every valid date reads the same both ways
    raise InputError(
        f"{source}: its dates are ambiguous: {shown(doubtful)} could have the day or the month first. {remedy}"
    )


def _order_evidence(cells: Cells, parts: _Parts) -> dict[DateOrder | None, str]:
    """A date that proves each order, if there is one; under None, a date that reads differently in the two."""
    first, second = parts.number("first"), parts.number("second_number")
    # Nobody writes the month first with dots.
    is_day_first = ((first > 12) & (first <= 31) | parts.equals("mark", ".")) & (second <= 12)
    cases: dict[DateOrder | None, Flags] = {
        "day-first": is_day_first,
        "month-first": (second > 12) & (second <= 31) & (first <= 12),
        None: (first != second) & (first <= 12) & (second <= 12),
    }
    written = cells.filter(parts.matched)
    return {order: str(written[int(found.argmax())]) for order, found in cases.items() if found.any()}


def _seems_year_first(parts: _Parts) -> bool:
    """Whether, in dates such as 24/01/05, it is the last number that counts the days."""
    years = np.unique(parts.number("year"))
    firsts, months = (len(np.unique(parts.number(name))) for name in ("first", "second_number"))
    return len(years) > 1 and years.max() <= 31 and (len(years) > firsts + 1 or firsts == months == 1)


def parse_times(cells: Cells, date_order: Callable[[], DateOrder]) -> Stamps:
    """``date_order`` is asked only if some date could be read both ways.

    >>> parse_times(pa.array(["05-Jan-70 1:00 PM", "soon"]), lambda: "day-first").times[0] // 3_600_000_000
    np.int64(109)
    """
    if pa.types.is_timestamp(cells.type):
        ticks = pc.cast(pc.cast(cells, pa.timestamp("us", cells.type.tz), safe=False), pa.int64())
        return Stamps(np.array(pc.fill_null(ticks, NO_TIME)), np.full(len(cells), cells.type.tz is not None))
    cells = as_text(cells)
    for zone in (None, "UTC"):
        if (quick := cast_or_none(cells, pa.timestamp("us", zone))) is not None:
            return parse_times(quick, date_order)
    if (
        all(matches(each, _WHOLE_EPOCH).all() for each in (cells[:1], cells))
        and not matches(cells[:50], _PACKED_HOUR).all()
    ):
        return _counted(np.array(pc.cast(cells, pa.float64())))
    stamps = Stamps(np.full(len(cells), NO_TIME), np.zeros(len(cells), bool))
    left, rows = _folded(cells), np.arange(len(cells))
    for form in (*_CALENDAR_FORMS, *_PACKED_FORMS):
        parts = _Parts(left, form)
        if parts.matched.any():
            stamps.times[rows[parts.matched]], stamps.is_zoned[rows[parts.matched]] = _calendar(parts, date_order)
            left, rows = left.filter(~parts.matched), rows[~parts.matched]
    is_number = matches(left, f"{_EXCEL_DAYS}|{_EPOCH}")
    numbers = pc.cast(pc.replace_substring(left.filter(is_number), ",", "."), pa.float64())
    stamps.times[rows[is_number]], stamps.is_zoned[rows[is_number]] = _counted(np.array(numbers))
    return stamps


def _counted(numbers: Floats) -> Stamps:
    is_epoch = numbers > 1e6
    per_second = 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], numbers)
    # Excel keeps too few digits for less than a second, and often too few to hit one exactly.
    seconds = np.where(is_epoch, numbers / per_second, np.round((numbers - EXCEL_1970) * 86_400))
    return Stamps(np.round(seconds * 1000).astype(np.int64) * 1000, is_epoch)


def _calendar(parts: _Parts, date_order: Callable[[], DateOrder]) -> Stamps:
    month, day = _month_and_day(parts, date_order)
    year, is_in_full = parts.number("year"), flags(pc.greater(pc.utf8_length(parts.text("year")), 2))
    year = np.where(is_in_full, year, year + np.where(year < 70, 2000, 1900))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    hour, minute, second = parts.number("hour"), parts.number("minute"), parts.number("second")
    is_24_hour = parts.equals("half", "")
    is_valid = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months) & (minute < 60) & (second <= 60)
    is_valid &= np.where(is_24_hour, (hour < 24) | ((hour == 24) & (minute + second == 0)), hour <= 12)
    hour = np.where(is_24_hour, hour, hour % 12 + 12 * parts.equals("half", "p"))
    zone = (parts.number("zone_hours") * 60 + parts.number("zone_minutes")) * np.where(parts.equals("sign", "-"), -1, 1)
    fraction = _integers(pc.utf8_rpad(parts.text("fraction"), 9, "0")) // 1000
    times = dates.astype(np.int64) * _DAY + ((hour * 60 + minute - zone) * 60 + second) * MICROSECONDS + fraction
    return Stamps(np.where(is_valid, times, NO_TIME), ~(parts.equals("utc", "") & parts.equals("sign", "")))


def _month_and_day(parts: _Parts, date_order: Callable[[], DateOrder]) -> tuple[Integers, Integers]:
    if parts.has("name"):
        places = _integers(pc.fill_null(pc.index_in(parts.text("name"), pa.array(list(_MONTHS))), -1))
        return np.array([*_MONTHS.values(), 0])[places], parts.number("day")
    if parts.has("month"):
        return parts.number("month"), parts.number("day")
    first, second = parts.number("first"), parts.number("second_number")
    return (first, second) if np.array_equal(first, second) or date_order() == "month-first" else (second, first)
