"""A date that is given once, in a title or a file's name, for rows that hold only a clock time."""

import re
from collections.abc import Iterable, Sequence

import pyarrow as pa

from ingest.files.cells import shown
from ingest.files.times import NO_TIME, parse_times
from physics.errors import InputError

_DATE = re.compile(
    r"(?<!\d)(?:\d{4}[-/.年년] ?\d\d?[-/.月월] ?\d\d?[日일]?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    # A tag such as 10MAY10CT001 holds no date.
    r"|\b\d\d?\.?[- /]?[^\W\d_]{3,9}\.?[- /]?(?:\d{4}|\d\d)\b|[A-Za-z]{3,9}\.? \d\d?,? \d{4}|(?:19|20)\d{6})(?![\d:])"
)
# What stands before a date that is not that of the readings.
_OF_SOMETHING_ELSE = re.compile(
    r"(?:print|export|generat|creat|saved|issued|druck|erstellt|impr|version|rev\b|\b(?:end|to|until|bis)\b)[^\d]*$",
    re.IGNORECASE,
)


def dates_in(lines: Iterable[str]) -> list[str]:
    """
    >>> dates_in(["Log of 14.02.2023, printed 20.02.2023", "Unit 1"])
    ['14.02.2023']
    """
    found = [
        match[0]
        for line in lines
        for match in _DATE.finditer(line[:1000])
        if not _OF_SOMETHING_ELSE.search(line[: match.start()])
    ]
    if not found:
        return []
    cells = pa.array(found, pa.string())
    stamps = parse_times(cells, lambda: "day-first").times, parse_times(cells, lambda: "month-first").times
    is_date = (stamps[0] != NO_TIME) | (stamps[1] != NO_TIME)
    return list(dict.fromkeys(date for date, flag in zip(found, is_date, strict=True) if flag))


def stated_date(source: str, rows_above: Sequence[list[str]], titles: Sequence[str]) -> str:
    """Raises InputError unless there is just one."""
    dates = dates_in(" ".join(row) for row in rows_above) or dates_in(each.replace("_", "-") for each in titles[:1])
    if len(dates := dates or dates_in(each.replace("_", "-") for each in titles)) != 1:
        problem = f"several dates above them ({', '.join(map(shown, dates[:3]))})" if dates else "no date"
        raise InputError(
            f"{source}: its rows have clock times, but {problem}. Add a column of dates, or write the date of the "
            'first row above the headings, as in "Date: 2024-03-05".'
        )
    return dates[0]
