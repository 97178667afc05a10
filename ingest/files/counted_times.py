"""Numbers that are as large as Excel's days, or as seconds since 1970, but count something else."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ingest.files.cells import shown
from ingest.files.columns import folded

_UNITS = {
    "seconds": r"s|secs?|seconds?|sek|sekunden|秒",
    "milliseconds": r"ms|msec|millis(?:econds?)?",
    "minutes": r"min|mins|minutes?|minuten",
    "hours": r"h|hrs?|hours?|stunden",
}
_ELAPSED = re.compile(r"elapsed|duration|relative|offset|(?:run|up|test|cycle) ?time|laufzeit|dauer")
_COUNTER = re.compile(r"(?:no|nr|n|#|id|index|idx|row|line|sample|scan|record|count|counter|seq|sequence|step)\b.*|#")
_NEARLY_DAILY = 0.9
_OF_DATES = re.compile(r"date|datum|fecha|day|stamp|serial|excel|日期|дата")


def unit_of_time(heading: str) -> str | None:
    """
    >>> [unit_of_time(each) for each in ("Time (s)", "t_min", "Elapsed", "Time (h:mm)")]
    ['seconds', 'minutes', 'times', None]
    """
    words = folded(heading[:100])
    last = re.split(r"[\s_\[(/,]+", words.rstrip(")]"))[-1]
    unit = next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, last)), None)
    return unit or ("times" if _ELAPSED.search(words) else None)


def why_no_time(heading: str, cells: Sequence[str], *, is_named: bool) -> str | None:
    """Why these numbers are no stamps, if they are not. ``is_named`` says that the plant file calls them times."""
    words = folded(heading[:100])
    numbers = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"\d{1,20}(?:[.,]\d+)?", cell)]
    is_epoch, unit = min(numbers, default=0) > 1e8, unit_of_time(heading)
    if _ELAPSED.search(words) or (unit and not is_epoch):
        return f"its times, in {shown(heading)}, are elapsed {unit} with no date. Export a date and time for each row."
    if _COUNTER.fullmatch(words.replace("_", " ")) and not (is_named or _OF_DATES.search(words) or "time" in words):
        return f"{shown(heading)} counts its rows, and no column has a date. Export a date and time for each row."
    if is_epoch or is_named or _OF_DATES.search(words) or _step_like_days(numbers):
        return None
    return (
        f"its times, in {shown(heading)}, look like a counter or elapsed seconds with no date. Export a date and time "
        'for each row; or if they are the days of Excel, head the column "Date".'
    )


def _step_like_days(numbers: Sequence[float]) -> bool:
    """Readings come more often than daily, and not every tenth or hundredth of a day."""
    steps = [abs(second - first) for first, second in pairwise(numbers) if first != second]
    if len(steps) > 1 and median(steps) > _NEARLY_DAILY:
        return False
    is_round = all(round(each, 2) == each for each in numbers)
    return not steps or not is_round or (min(steps) < 1 and all(4 * step == round(4 * step) for step in steps))
