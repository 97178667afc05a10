"""Signals as lines through points in time, so that a peak inside a step keeps its size and its place."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from physics.arrays import Flags, Floats, Integers
from physics.compiler import compiled
from physics.components.conditions import Conditions, Trace
from physics.components.instants import Instants
from physics.components.shared.timekeeping import Clock
from physics.components.signals import Signal

START, END, HIGH, LOW, HIGH_AT, LOW_AT = range(6)


def means_of(signal: Signal, conditions: Conditions) -> tuple[Floats, Floats]:
    """Each step's mean in SI, and the seconds for which it is known."""
    if signal.tag is None:
        return np.full(conditions.steps, signal.bias), np.full(conditions.steps, conditions.step)
    trace = conditions.traces[signal.tag]
    return trace.mean * signal.gain + signal.bias, trace.covered


def _convert(trace: Trace, gain: float, bias: float, knots: Floats) -> None:
    for row, values in ((START, trace.start), (END, trace.end), (HIGH, trace.high), (LOW, trace.low)):
        for at in range(len(values)):
            knots[row, at] = values[at] * gain + bias
    for at in range(len(trace.mean)):
        knots[HIGH_AT, at], knots[LOW_AT, at] = trace.high_at[at], trace.low_at[at]


class Course(NamedTuple):
    """One signal over a chunk, in SI."""

    mean: Floats
    covered: Floats
    # [START to LOW_AT, step]
    knots: Floats

    @classmethod
    def of(cls, signal: Signal, conditions: Conditions) -> "Course":
        knots = np.empty((6, conditions.steps))
        if signal.tag is None:
            knots[:HIGH_AT], knots[HIGH_AT:] = signal.bias, 0.0
        else:
            compiled(_convert)(conditions.traces[signal.tag], signal.gain, signal.bias, knots)
        return cls(*means_of(signal, conditions), knots)

    @property
    def latest(self) -> Floats:
        """At the end of each step, or else as late in it as is known."""
        latest: Floats = np.where(np.isnan(self.knots[END]), np.fmax(self.knots[HIGH], self.mean), self.knots[END])
        return latest

    @property
    def highest(self) -> Floats:
        highest: Floats = np.fmax(self.knots[HIGH], self.knots[END])
        return highest

    def through(self, rising: Callable[[Floats], Floats]) -> "Course":
        """A function of it that rises with it."""
        return Course(rising(self.mean), self.covered, np.vstack((rising(self.knots[:HIGH_AT]), self.knots[HIGH_AT:])))


class Path(NamedTuple):
    """Points at which all of some signals are known. Step ``k`` has those from ``firsts[k]`` to ``firsts[k + 1]``."""

    firsts: Integers
    times: Floats
    # [point, signal]
    values: Floats
    # False after a gap.
    is_joined: Flags


def path_of(courses: Sequence[Course], covered: Floats, conditions: Conditions) -> Path:
    """The first point may repeat the last of the chunk before."""
    if isinstance(conditions, Instants):
        return _through_instants(courses, conditions)
    knots = np.stack([course.knots for course in courses])
    most = 2 * conditions.steps + np.count_nonzero(knots[:, HIGH_AT:] > 0)
    firsts = np.empty(conditions.steps + 1, np.int64)
    path = Path(firsts, np.empty(most), np.empty((most, len(courses))), np.empty(most, bool))
    compiled(_walk)(knots, covered, Clock(conditions.step, conditions.first_step, conditions.end), path)
    return path


def _through_instants(courses: Sequence[Course], instants: Instants) -> Path:
    values = np.stack([course.mean for course in courses], axis=1)
    is_known = ~np.isnan(values.sum(axis=1))
    is_joined = np.append(True, is_known[:-1])[is_known]
    return Path(np.append(0, np.cumsum(is_known)), instants.times[is_known], values[is_known], is_joined)


def _walk(knots: Floats, covered: Floats, clock: Clock, path: Path) -> None:
    count, has_start = 0, False
    for at in range(len(covered)):
        path.firsts[at], share, is_joined = count, 0.0, has_start
        while share < 2:
            if share > 0 or not has_start:
                is_known = True
                for signal in range(len(knots)):
                    path.values[count, signal] = value = value_at(knots[signal], at, share)
                    is_known &= not math.isnan(value)
                path.times[count] = (clock.first_step + at + share) * clock.step
                path.is_joined[count], is_joined = is_joined and covered[at] > 0, is_known
                count += is_known
            share = next_share(knots, at, share)
        has_start = is_joined
    path.firsts[len(covered)] = count


def next_share(knots: Floats, at: int, share: float) -> float:
    """2 after the end of the step."""
    following = 1.0 if share < 1 else 2.0
    for signal in range(len(knots)):
        for row in (HIGH_AT, LOW_AT):
            following = knots[signal, row, at] if share < knots[signal, row, at] < following else following
    return following


def value_at(knots: Floats, at: int, share: float) -> float:
    """Inside a step that has an unknown end, the nearest known value is held."""
    if share == 0 or share == 1:
        return float(knots[END if share else START, at])
    left, left_value, right, right_value = 0.0, knots[START, at], 1.0, knots[END, at]
    for row, row_at in ((HIGH, HIGH_AT), (LOW, LOW_AT)):
        if left < knots[row_at, at] <= share:
            left, left_value = knots[row_at, at], knots[row, at]
        elif share < knots[row_at, at] < right:
            right, right_value = knots[row_at, at], knots[row, at]
    if math.isnan(left_value + right_value):
        return float(right_value if math.isnan(left_value) else left_value)
    return float(left_value + (right_value - left_value) * (share - left) / (right - left))
