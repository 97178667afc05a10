"""Which readings count, and how they are joined."""

import math
from dataclasses import dataclass

import numpy as np

from ingest.readings import Readings, ReadReport
from physics.arrays import Integers


@dataclass(frozen=True)
class TagRule:
    # The longest silence that is bridged, in seconds.
    max_gap: float
    # Whether a reading holds until the next, instead of being joined to it by a line.
    is_stepped: bool = False
    # The possible readings, in the tag's unit.
    low: float = -math.inf
    high: float = math.inf


def screen(readings: Readings, rule: TagRule, report: ReadReport) -> Readings:
    """The readings, with the impossible ones marked bad."""
    values = readings.values
    impossible = (values < rule.low) | (values > rule.high) | np.isinf(values)
    report.reject(f"{readings.tag} is outside {rule.low:.5g} to {rule.high:.5g}", readings.lines[impossible])
    report.reject(f"a later row gives {readings.tag} another value at the same time", _overwritten(readings))
    return readings._replace(values=np.where(impossible, np.nan, values))


def _overwritten(readings: Readings) -> Integers:
    """The lines that lose to another. Within one file that is seldom a correction, and often seconds that were lost."""
    order = np.argsort(readings.times, kind="stable")
    times, values = readings.times[order], readings.values[order]
    differs = (times[1:] == times[:-1]) & (values[1:] != values[:-1]) & ~np.isnan(values[:-1])
    return np.sort(readings.lines[order][:-1][differs])
