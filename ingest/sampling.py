"""The instants at which some tags are read, and each tag's value at them. Times are in microseconds since 1970."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, Series
from physics.arrays import Flags, Floats, Integers
from physics.compiler import compiled

MINUTE = 60 * MICROSECONDS


class Timing(NamedTuple):
    times: Integers
    # The last reading of a slot, which stands for all that are in it.
    is_reading: Flags
    # A whole minute, if those were asked for.
    is_minute: Flags
    slot: int

    def cut(self, own: slice) -> "Timing":
        return Timing(self.times[own], self.is_reading[own], self.is_minute[own], self.slot)


class Sampled(NamedTuple):
    """One tag. NaN is unknown."""

    latest: Floats
    high: Floats
    low: Floats
    is_read: Flags


def timing_of(
    windows: Mapping[str, Series], rules: Mapping[str, TagRule], span: tuple[int, int], slot: int, *, by_minute: bool
) -> Timing:
    """From the last instant at or before the start of ``span`` to its end, which is an instant too.

    The readings of one slot count as simultaneous, or tags that are each stamped by themselves would multiply the
    work. Every silence that is too long gets an instant, at which its tag is unknown.
    """
    start, end = span
    read = _last_of_each_slot(_joined(_around(series.times, start, end + slot) for series in windows.values()), slot)
    read = read[max(int(read.searchsorted(start, "right")) - 1, 0) : read.searchsorted(end, "right")]
    gaps = np.diff(read)
    is_long = gaps > min((rules[tag].max_gap for tag in windows), default=math.inf) * MICROSECONDS
    stepped = (_around(series.times, start, end) for tag, series in windows.items() if rules[tag].is_stepped)
    corners = _joined(_corners(times, slot) for times in stepped)
    minutes = np.arange(start // MINUTE + 1, end // MINUTE + 1 if by_minute else 0) * MINUTE
    times = _joined([read, read[1:][is_long] - gaps[is_long] // 2, corners[corners <= end], minutes, np.array([end])])
    return Timing(times, _is_among(times, read), _is_among(times, minutes), slot)


def _corners(times: Integers, slot: int) -> Integers:
    """Just before each jump of a stepped tag, where a line from its last reading would mislead."""
    return (times[1:][np.diff(times) > MINUTE] - 1) // slot * slot


def _around(times: Integers, start: int, end: int) -> Integers:
    return times[max(int(times.searchsorted(start, "right")) - 1, 0) : times.searchsorted(end, "right") + 1]


def _joined(arrays: Iterable[Integers]) -> Integers:
    """Tags that are read together, as most are, cost no sorting."""
    distinct = [np.empty(0, np.int64)]
    for each in arrays:
        if len(each) and not np.array_equal(each, distinct[-1]):
            distinct.append(each)
    if len(distinct) <= 2:
        return distinct[-1]
    times = np.sort(np.concatenate(distinct), kind="stable")
    return times[np.diff(times, prepend=times[0] - 1) > 0]


def _last_of_each_slot(times: Integers, slot: int) -> Integers:
    slots = (times - 1) // slot
    return times[np.diff(slots, append=slots[-1:] + 1) > 0]


def _is_among(times: Integers, some: Integers) -> Flags:
    found = np.zeros(len(times), bool)
    found[times.searchsorted(some[some <= times[-1]])] = True
    return found


def sample(series: Series, rule: TagRule, timing: Timing, *, is_held: bool) -> Sampled:
    """On the lines between the readings. If ``is_held``, the last one lasts for ``max_gap``.

    >>> series = Series(np.array([0, MINUTE, 200 * MINUTE]), np.array([500.0, 560.0, 540.0]))
    >>> timing = timing_of({"T": series}, {"T": TagRule(3600)}, (0, 210 * MINUTE), MICROSECONDS, by_minute=False)
    >>> (timing.times / MINUTE).tolist(), sample(series, TagRule(3600), timing, is_held=True).latest.tolist()
    ([0.0, 1.0, 100.5, 200.0, 210.0], [500.0, 560.0, nan, 540.0, 540.0])
    """
    latest, high, low = np.empty((3, len(timing.times)))
    is_read, first = np.zeros(len(latest), bool), series.times.searchsorted(timing.times[0] - timing.slot, "right")
    joining = min(rule.max_gap * MICROSECONDS, 2.0**62), rule.is_stepped, is_held
    # A read-only array is another type to the compiler, and an alarm would wait while that is compiled.
    times, values = np.require(series.times, requirements="W"), np.require(series.values, requirements="W")
    compiled(_sample)(times, values, int(first), *timing[:2], timing.slot, joining, (latest, high, low), is_read)
    if rule.is_stepped:
        is_read |= np.isin(timing.times, _corners(_around(times, *timing.times[[0, -1]].tolist()), timing.slot))
    return Sampled(latest, high, low, is_read)


def _sample(
    times: Integers,
    values: Floats,
    following: int,
    instants: Integers,
    is_reading: Flags,
    slot: int,
    joining: tuple[float, bool, bool],
    found: tuple[Floats, Floats, Floats],
    is_read: Flags,
) -> None:
    latest, high, low = found
    for at in range(len(instants)):
        while following < len(times) and times[following] <= instants[at]:
            following += 1
        index, opening = following - 1, (instants[at] - 1) // slot * slot
        is_read[at] = is_reading[at] and index >= 0 and times[index] > opening
        latest[at] = values[index] if is_read[at] else _between(times, values, index, instants[at], joining)
        high[at] = low[at] = latest[at]
        while is_read[at] and index >= 0 and times[index] > opening:
            high[at] = values[index] if values[index] > high[at] else high[at]
            low[at] = values[index] if values[index] < low[at] else low[at]
            index -= 1


def _between(times: Integers, values: Floats, index: int, instant: int, joining: tuple[float, bool, bool]) -> float:
    max_gap, is_stepped, is_held = joining
    if index < 0:
        return math.nan
    if times[index] == instant:
        return float(values[index])
    if index + 1 == len(times):
        return float(values[index]) if is_held and instant - times[index] <= max_gap else math.nan
    length = times[index + 1] - times[index]
    rise = 0.0 if is_stepped else (values[index + 1] - values[index]) * (instant - times[index]) / length
    return float(values[index] + rise) if length <= max_gap else math.nan
