"""Times that are spread over several columns: a date and an hour, or a year, a month and a day."""

import re
from collections.abc import Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ingest.files.cells import Cells, as_text, matches, trimmed
from ingest.files.columns import bare_words
from ingest.files.times import EXCEL_1970

# What a spreadsheet adds to a date whose time of day stands in another column.
MIDNIGHT = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
# Each part's headings, and its highest value.
_PARTS = {
    "year": (r"year|yyyy|yr|jahr|año|ano|année|год|年", 2199),
    "month": (r"month|mo|mon|monat|mes|mês|mois|месяц|月", 12),
    "day": (r"day|dd|dy|tag|día|dia|jour|день|日", 31),
    "hour": (
        r"(?:op|operating|local)?(?:hour|hr)(?:ending|beginning|ofday)?|he|hh|h|stunde|std|hora|heure|ora|час|小?[时時]",
        24,
    ),
    "minute": (r"minutes?|min|mi|minuto|мин|минута|分", 59),
    "second": (r"seconds?|sec|ss|sekunde|секунда|秒", 60),
}


def part_named(heading: str) -> str | None:
    words = bare_words(heading)
    return next((part for part, (pattern, _) in _PARTS.items() if re.fullmatch(pattern, words)), None)


def holds_part(part: str, cells: Sequence[str]) -> bool:
    """Most of them, since a table may end in a total."""
    filled, lowest = [cell for cell in cells if cell], 1971 if part == "year" else 0
    numbers = [int(found[1]) for cell in filled if (found := re.fullmatch(r"(\d{1,9})(?:\.0)?", cell))]
    return 2 * len(numbers) > len(filled) and lowest <= min(numbers) and max(numbers) <= _PARTS[part][1]


def packed_digits(cells: Sequence[str]) -> int:
    """4 if these are clock times such as 1430, 6 if such as 143000, and else 0."""
    filled = [cell for cell in cells if cell]
    if not filled or not all(re.fullmatch(r"\d{1,6}", cell) for cell in filled) or max(map(len, filled)) < 3:
        return 0
    digits = 4 if max(map(len, filled)) <= 4 else 6
    pattern = r"(?:[01]\d|2[0-3])(?:[0-5]\d)+|240+"
    return digits if all(re.fullmatch(pattern, cell.zfill(digits)) for cell in filled) else 0


def joined_times(columns: Sequence[int], labels: Sequence[str], cells: Mapping[int, Cells], packed: int) -> Cells:
    """One stamp for each row. ``packed`` is the number of digits in a clock time that has no colons."""
    if len(columns) == 1:
        return cells[columns[0]]
    parts = [trimmed(as_text(cells[column])) for column in columns]
    if part_named(labels[columns[0]]) == "year":
        date, clock = pc.binary_join_element_wise(*map(_whole, parts[:3]), "-"), parts[3:]
    else:
        date, clock = _written(pc.replace_substring_regex(parts[0], MIDNIGHT, "")), parts[1:]
    if packed:
        digits = pc.if_else(pc.equal(clock[0], ""), "", pc.utf8_lpad(clock[0], packed, "0"))
        clock = [pc.utf8_rtrim(pc.replace_substring_regex(digits, r"(\d\d)", r"\1:"), ":")]
    elif clock:
        clock = _from_hours(clock, [part_named(labels[column]) for column in columns[-len(clock) :]])
    return pc.binary_join_element_wise(date, *clock, " ")


def _written(dates: Cells) -> Cells:
    """Excel's days as dates, so that a clock time can follow."""
    is_counted = matches(dates, r"\d{5}")
    if not is_counted.any():
        return dates
    days = pc.subtract(pc.cast(pc.if_else(is_counted, dates, "0"), pa.int32()), pa.scalar(EXCEL_1970, pa.int32()))
    return pc.if_else(is_counted, pc.cast(pc.cast(days, pa.date32()), pa.string()), dates)


def _whole(cells: Cells) -> Cells:
    return pc.replace_substring_regex(cells, r"^(\d+)\.0$", r"\1")


def _from_hours(clock: list[Cells], kinds: list[str | None]) -> list[Cells]:
    """A column that is headed "Hour" may hold whole clock times too."""
    finer = [
        pc.utf8_lpad(_whole(it), 2, "0") for it, kind in zip(clock, kinds, strict=True) if kind in ("minute", "second")
    ]
    if finer:
        return [pc.binary_join_element_wise(_whole(clock[0]), *finer, ":")]
    # An hour such as 01:00-02:00 counts from its start, and has no zone.
    pattern = r"^(\d\d?)(?:\.0|(?::00)? ?[-–] ?\d\d?(?::00)?)?$" if kinds[0] == "hour" else r"^(\d\d?)(?:\.0)?$"
    return [pc.replace_substring_regex(clock[0], pattern, r"\1:00"), *clock[1:]]
