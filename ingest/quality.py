"""Which readings count, and how they are joined."""

import math
from dataclasses import dataclass

import numpy as np

from ingest.readings import MICROSECONDS, Readings, ReadReport, Series, latest_order
from physics.arrays import Flags, Floats, Integers
from physics.units.constants import MINUTE

# A reading can be a spike only if its two neighbours lie within this time of each other, in microseconds.
SPIKE_SPAN = round(30 * MINUTE * MICROSECONDS)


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

    @property
    def reach(self) -> int:
        """How far from a reading, in microseconds, it can change what the grid holds."""
        return round(self.max_gap * MICROSECONDS) + SPIKE_SPAN

    def is_impossible(self, values: Floats) -> Flags:
        return (values < self.low) | (values > self.high) | np.isinf(values)

    def impossible_reason(self, tag: str) -> str:
        return f"{tag} is outside {self.low:.5g} to {self.high:.5g}"


def possible(series: Series, rule: TagRule) -> Series:
    """The readings, with the impossible ones marked bad."""
    return Series(series.times, np.where(rule.is_impossible(series.values), np.nan, series.values))


def spikes(series: Series, rule: TagRule) -> Flags:
    """Single readings that leave two agreeing neighbours faster than a boiler can. The newest is never one yet.

    >>> minutes = np.arange(5) * 60_000_000
    >>> spikes(Series(minutes, np.array([540.0, 700, 541, 450, 470])), TagRule(3600, spike=75)).tolist()
    [False, True, False, False, False]
    """
    times, values = series
    found = np.zeros(len(times), bool)
    suspects = np.flatnonzero(np.abs(np.diff(values[:-1])) > rule.spike) + 1
    before, own, after = values[suspects - 1], values[suspects], values[suspects + 1]
    span = times[suspects + 1] - times[suspects - 1]
    least = np.maximum(rule.spike, rule.spike_share * np.abs(before)) * np.maximum(2 * span / SPIKE_SPAN, 1)
    departure = np.minimum(np.abs(own - before), np.abs(own - after))
    found[suspects] = (span <= SPIKE_SPAN) & (departure > least) & (np.abs(after - before) < departure / 3)
    return found


def report_quality(readings: Readings, rule: TagRule, report: ReadReport) -> None:
    """Notes the readings that will not count. They are kept as sent, and judged whenever they are read."""
    report.reject(rule.impossible_reason(readings.tag), readings.lines[rule.is_impossible(readings.values)])
    report.reject(f"a later row gives {readings.tag} another value at the same time", _overwritten(readings))
    order = latest_order(readings.times)
    is_spike = spikes(possible(Series(readings.times[order], readings.values[order]), rule), rule)
    report.reject(f"{readings.tag} spikes for a single reading", readings.lines[order][is_spike])


def _overwritten(readings: Readings) -> Integers:
    """The lines that lose to another. Within one file that is seldom a correction, and often seconds that were lost."""
    order = np.argsort(readings.times, kind="stable")
    times, values = readings.times[order], readings.values[order]
    differs = (times[1:] == times[:-1]) & (values[1:] != values[:-1]) & ~np.isnan(values[:-1])
    return np.sort(readings.lines[order][:-1][differs])
