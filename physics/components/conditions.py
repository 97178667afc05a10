"""A chunk of the plant's history on the time grid: what a component's ``advance`` takes.

Step ``k`` covers the seconds ``[k * step, (k + 1) * step)`` since 1970, UTC, so the grid never depends on the chunk.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from physics.arrays import Floats, Values
from physics.components.signals import Signal


class Trace(NamedTuple):
    """One tag, step by step. A value is NaN where nothing is known. Fields may share memory, so none is written to."""

    # The time-weighted mean over the part of the step that is known.
    mean: Floats
    # The value as the step starts, unless a reading inside the step lies beyond both of its ends: then that reading.
    # Tags that are read together thus stay together, and no peak is lost.
    high: Floats
    low: Floats
    # The seconds that are known.
    covered: Floats
    # The values at the two ends of the step.
    start: Floats
    end: Floats
    # Where ``high`` and ``low`` lie, as shares of the step.
    high_at: Floats
    low_at: Floats
    # The seconds between the readings that the step ends in.
    spacing: Floats


# The fields that are in the tag's unit.
TRACE_VALUES = ("mean", "high", "low", "start", "end")


@dataclass(frozen=True)
class Operation:
    """When a boiler is on load, and when it is declared to be out."""

    running_tag: str | None = None
    # In the tag's own unit.
    running_above: float = 0.0
    # (start, end) in seconds since 1970, in order and not overlapping.
    outages: tuple[tuple[float, float], ...] = ()

    def outage_time(self, start: Values, end: Values) -> Values:
        """The seconds of declared outage between ``start`` and ``end``."""
        total = np.zeros(np.shape(start))
        for first, last in self.outages:
            total += np.maximum(np.minimum(end, last) - np.maximum(start, first), 0.0)
        return total


@dataclass(frozen=True)
class Conditions:
    step: float
    first_step: int
    steps: int
    # The first and last reading of the whole history, in seconds since 1970.
    start: float
    end: float
    # Readings in each tag's own unit.
    traces: Mapping[str, Trace]
    # The time of each tag's first good reading in the whole history; a tag without one is left out.
    first_readings: Mapping[str, float]
    atmosphere: float
    # By boiler; None holds what applies to components without one.
    operations: Mapping[str | None, Operation] = field(default_factory=dict)
    # For each tag and step, how long it has been frozen: 0 if it moves, NaN if that cannot be told.
    frozen: Mapping[str, Floats] = field(default_factory=dict)

    def operation(self, boiler: str | None) -> Operation:
        return self.operations.get(boiler) or self.operations.get(None) or Operation()

    def first_known(self, signals: Iterable[Signal]) -> float:
        """When every one of ``signals`` has had a good reading; infinite if one never has."""
        return max([self.start, *(self.first_readings.get(each.tag, math.inf) for each in signals if each.tag)])

    def slices(self, length: int) -> Iterator[Self]:
        """The same steps in even shares of at most ``length``."""
        if self.steps <= length:
            yield self
            return
        even = math.ceil(self.steps / math.ceil(self.steps / length))
        for first in range(0, self.steps, even):
            own = slice(first, first + even)
            yield replace(
                self,
                first_step=self.first_step + first,
                steps=min(even, self.steps - first),
                traces={tag: Trace._make([each[own] for each in trace]) for tag, trace in self.traces.items()},
                frozen={tag: seconds[own] for tag, seconds in self.frozen.items()},
            )

    def step_starts(self) -> Floats:
        return (self.first_step + np.arange(self.steps, dtype=np.float64)) * self.step
