"""Which readings count, and how they are joined."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.readings import MICROSECONDS, Readings, ReadReport, Series, Suspects, is_rising, latest_order
from physics.arrays import Flags, Floats, Integers
from physics.units.constants import HOUR, MINUTE

# A reading can be a spike only if its two neighbours lie within this time of each other, in microseconds.
SPIKE_SPAN = round(30 * MINUTE * MICROSECONDS)
# What loggers write for "no value": runs of nines, and the ends of 16- and 32-bit numbers.
SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -99999.0, 9999.0, 99999.0, 32767.0, -32767.0, -32768.0, 3276.7, 65535.0)
_HUGE = 2.0**31 - 1
_AT_A_STOP = 0.005
# Two readings this far apart are enough for an alarm, so they are a spike only if they jump twice as far.
_LASTING = round(2 * MINUTE * MICROSECONDS)


@dataclass(frozen=True)
class DropoutLimits:
    """What tells a lost signal from a real fall. Values are in the unit of their tag."""

    # A temperature cannot fall from ``hot`` to ``freezing`` in one step, nor a pressure from ``hot`` to zero and back.
    hot: float = math.inf
    freezing: float = -math.inf
    # Nor can a fluid fall from ``steam`` to ``cold`` while its pressure tag stays above the value beside it.
    steam: float = math.inf
    cold: float = -math.inf
    pressure: tuple[str, float] | None = None
    # The tag whose impossible zeros show this one's to be a lost link.
    leader: str | None = None

    @property
    def is_temperature(self) -> bool:
        return self.freezing > -math.inf

    def is_suspect(self, values: Floats) -> Flags:
        found: Flags = values <= max(self.cold, self.freezing) if self.is_temperature else values == 0
        return found


@dataclass(frozen=True)
class TagRule:
    # The longest silence that is bridged, in seconds.
    max_gap: float
    # Whether a reading holds until the next, instead of being joined to it by a line.
    is_stepped: bool = False
    # The possible readings, in the tag's unit.
    low: float = -math.inf
    high: float = math.inf
    # The least spike, in the tag's unit and as a share of the readings around it.
    spike: float = math.inf
    spike_share: float = 0.0
    # Exact values that stand for a failure, and the values at which its kind of thermocouple ends.
    sentinels: tuple[float, ...] = SENTINELS
    stops: tuple[float, ...] = ()
    # From this value up, a sudden and perfectly steady reading is an open thermocouple.
    pegged_from: float = math.inf
    # It is frozen once it has stood still for this long while a witness moved, and the running tag was above its limit.
    frozen_after: float = 3 * HOUR
    witnesses: tuple[str, ...] = ()
    running: tuple[str, float] | None = None
    drops_frozen: bool = True
    rests_at_zero: bool = False
    # Whether two readings in a row can be a spike. A flow or a flame can really fail for so long.
    spikes_in_pairs: bool = False
    dropout: DropoutLimits | None = None

    @property
    def reach(self) -> int:
        """How far from a reading, in microseconds, it can change what the grid holds."""
        return round(self.max_gap * MICROSECONDS) + SPIKE_SPAN

    def is_impossible(self, values: Floats) -> Flags:
        lowest, highest = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        if self.low <= lowest and highest <= self.high and max(-lowest, highest) < self._least_suspect:
            return np.zeros(len(values), bool)
        return (values < self.low) | (values > self.high) | self.is_sentinel(values)

    def is_sentinel(self, values: Floats) -> Flags:
        found = np.isin(values, self.sentinels) | (np.abs(values) >= _HUGE)
        for stop in self.stops:
            found |= np.abs(values - stop) <= _AT_A_STOP
        return found

    @cached_property
    def _least_suspect(self) -> float:
        return min((_HUGE, *map(abs, self.sentinels), *(stop - _AT_A_STOP for stop in self.stops)))

    def impossible_reason(self, tag: str) -> str:
        outside = f"outside {self.low:.5g} to {self.high:.5g}, or " if math.isfinite(self.high) else ""
        return f"{tag} is {outside}a value that stands for a failed sensor"


def with_companions(tags: Iterable[str], rules: Mapping[str, TagRule]) -> list[str]:
    """These tags, and those by whose readings theirs are judged."""
    found = dict.fromkeys(tags)
    for limits in filter(None, [rules[tag].dropout for tag in found]):
        found |= dict.fromkeys(filter(None, (limits.leader, limits.pressure and limits.pressure[0])))
    return list(found)


def possible(series: Series, rule: TagRule) -> Series:
    """The readings, with the impossible ones marked bad."""
    is_bad = rule.is_impossible(series.values)
    return Series(series.times, np.where(is_bad, np.nan, series.values)) if is_bad.any() else series


def spikes(series: Series, rule: TagRule) -> Flags:
    """One reading, or two, that leave two agreeing good neighbours faster than a boiler can. The newest is never one.

    >>> minutes = np.arange(5) * 60_000_000
    >>> spikes(Series(minutes, np.array([540.0, 700, 541, 450, 470])), TagRule(3600, spike=75)).tolist()
    [False, True, False, False, False]
    """
    found, is_bad = np.zeros(len(series.times), bool), np.isnan(series.values)
    if is_bad.any():
        found[~is_bad] = spikes(series.where(~is_bad), rule)
        return found
    jumps = np.flatnonzero(np.abs(np.diff(series.values[:-1])) > rule.spike) + 1
    if not len(jumps):
        return found
    found[jumps] = _stand_out(series, rule, jumps, jumps)
    if rule.spikes_in_pairs:
        firsts = jumps[jumps + 2 < len(found)]
        if rule.dropout:
            # Two zeros are a lost signal, and so a gap.
            firsts = firsts[np.maximum(*series.values[[firsts, firsts + 1]]) > max(rule.dropout.freezing, 0)]
        firsts = firsts[_stand_out(series, rule, firsts, firsts + 1)]
        found[firsts] = found[firsts + 1] = True
    return found


def _stand_out(series: Series, rule: TagRule, firsts: Integers, lasts: Integers) -> Flags:
    """Whether the readings from each of ``firsts`` to its ``lasts`` are a spike."""
    times, values = series
    before, after, span = values[firsts - 1], values[lasts + 1], times[lasts + 1] - times[firsts - 1]
    slowness = np.maximum(2 * span / SPIKE_SPAN, np.where(times[lasts] - times[firsts] >= _LASTING, 2, 1))
    least = np.maximum(rule.spike, rule.spike_share * np.abs(before)) * slowness
    departure = np.min([np.abs(values[own] - other) for own in (firsts, lasts) for other in (before, after)], axis=0)
    found: Flags = (span <= SPIKE_SPAN) & (departure > least) & (np.abs(after - before) < departure / 3)
    return found


def without_spikes(series: Series, rule: TagRule) -> Series:
    is_calm = (
        np.fmax.reduce(series.values, initial=-np.inf) <= np.fmin.reduce(series.values, initial=np.inf) + rule.spike
    )
    return series if is_calm or not (found := spikes(series, rule)).any() else series.where(~found)


def report_quality(readings: Readings, rule: TagRule, report: ReadReport) -> None:
    """Notes the readings that will not count. They are kept as sent, and judged whenever they are read."""
    report.reject(rule.impossible_reason(readings.tag), readings.lines[rule.is_impossible(readings.values)])
    series, lines = Series(readings.times, readings.values), readings.lines
    if not is_rising(series.times):
        report.reject(f"a later row gives {readings.tag} another value at the same time", _overwritten(readings))
        order = latest_order(readings.times)
        series, lines = Series(series.times[order], series.values[order]), lines[order]
    series = possible(series, rule)
    if (is_spike := spikes(series, rule)).any():
        is_paired = is_spike & (np.append(is_spike[1:], False) | np.append(False, is_spike[:-1]))
        report.reject(f"{readings.tag} spikes for a single reading", lines[is_spike & ~is_paired])
        report.reject(f"{readings.tag} spikes for two readings", lines[is_paired])
    if rule.dropout and (is_suspect := rule.dropout.is_suspect(series.values)).any():
        report.suspects.setdefault(readings.tag, Suspects()).note(series.times, lines, is_suspect)


def _overwritten(readings: Readings) -> Integers:
    """The lines that lose to another. Within one file that is seldom a correction, and often seconds that were lost."""
    order = np.argsort(readings.times, kind="stable")
    times, values = readings.times[order], readings.values[order]
    differs = (times[1:] == times[:-1]) & (values[1:] != values[:-1]) & ~np.isnan(values[:-1])
    return np.sort(readings.lines[order][:-1][differs])
