"""Readings that are stamped ahead of the clock. They wait for their time. Times are in microseconds since 1970."""

import time
from collections.abc import Collection, Mapping

import numpy as np

from ingest.history import ClippedHistory, History, TemporaryHistory
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS
from ingest.searching import ALL_TIME, sweep, times_within
from physics.units.constants import DAY, MINUTE

# How far a sender's clock may be ahead of this one without harm, in seconds.
LEEWAY = 2 * MINUTE


def clock() -> int:
    return round(time.time() * MICROSECONDS)


def due_until(now: float | None = None) -> int:
    """The latest stamp that counts yet. ``now`` is in seconds."""
    return round(((time.time() if now is None else now) + LEEWAY) * MICROSECONDS)


def tags_beyond(history: History, tags: Collection[str], until: int) -> list[str]:
    return [tag for tag in tags if (extent := history.extent(tag)) and extent[1] > until]


def due_history(history: History, tags: Collection[str]) -> History:
    """The readings whose time has come. The extent of each of ``tags`` ends with a reading, so it can be shown."""
    until, lasts = due_until(), {}
    left = dict.fromkeys(tags_beyond(history, tags, until), (0, until))
    for window in sweep(history, left, last=True):
        for tag, series in window.items():
            lasts[tag] = int(series.times[-1])
            del left[tag]
    return ClippedHistory(history, 0, until, lasts)


def end_of_the_rest(history: TemporaryHistory, rules: Mapping[str, TagRule]) -> int:
    """Up to when files count. A simulation may run into the future, or lie there; a lesser part after a gap may not."""
    until, day = due_until(), round(DAY * MICROSECONDS)
    if not (ahead := tags_beyond(history, rules, until)):
        return ALL_TIME[1]
    max_gap = round(min(rules[tag].max_gap for tag in ahead) * MICROSECONDS)
    # A history that runs on for a day is no slip of a zone, and its later gaps are its own.
    near = np.append(until - max_gap, times_within(history, rules, (until - max_gap, until + day + max_gap)))
    is_last = (np.diff(near, append=ALL_TIME[1]) > max_gap) & (near <= until + day)
    is_last[0] = len(near) == 1 or near[1] > until
    if not is_last.any():
        return ALL_TIME[1]
    end = max(int(near[is_last][0]), until)
    later = sweep(history, dict.fromkeys(ahead, (end + 1, ALL_TIME[1])))
    count = sum(len(series.times) for window in later for series in window.values())
    return end if 2 * count < history.count else ALL_TIME[1]
