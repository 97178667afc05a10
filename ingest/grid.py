"""From readings at any times to steps that are fixed on the UTC clock."""

import math
from functools import lru_cache

import numpy as np

from ingest.quality import TagRule
from ingest.readings import MICROSECONDS
from physics.arrays import Floats, Integers
from physics.compiler import compiled
from physics.components.conditions import Trace


def to_grid(times: Integers, values: Floats, rule: TagRule, step: float, first_step: int, steps: int) -> Trace:
    """One tag over ``steps`` steps. The readings are in order and include the nearest one on either side.

    >>> trace = to_grid(np.array([0, 60_000_000]), np.array([500.0, 560.0]), TagRule(3600), 30, 0, 2)
    >>> trace.mean.tolist(), trace.covered.tolist()
    ([515.0, 545.0], [30.0, 30.0])
    """
    width, max_gap = round(step * MICROSECONDS), round(rule.max_gap * MICROSECONDS)
    if width <= max_gap and (first := compiled(_first_on_edges)(times, first_step * width, width, steps)) >= 0:
        return _from_edges(values[first : first + steps + 1], rule.is_stepped, width / MICROSECONDS)
    # Whole microseconds from the chunk's start keep every step's arithmetic the same wherever the chunk begins.
    offsets = times - first_step * width
    area, covered, spacing, high_at, low_at = np.zeros((5, steps))
    edges, highest, lowest = np.full(steps + 1, np.nan), np.full(steps, -np.inf), np.full(steps, np.inf)
    compiled(_place_readings)(offsets, values, width, edges, (highest, lowest, high_at, low_at))
    compiled(_join_readings)(offsets, values, width, max_gap, rule.is_stepped, edges, (area, covered, spacing))
    trace = Trace(area, highest, lowest, covered, edges[:-1], edges[1:], high_at, low_at, spacing)
    compiled(_finish)(trace)
    return trace


def _first_on_edges(times: Integers, start: int, width: int, steps: int) -> int:
    """Where ``start`` is, if each step has a reading at either end and none between, as in an export; or else -1."""
    first = found = 0
    while first < len(times) and times[first] < start:
        first += 1
    own = times[first : first + steps + 1]
    for index in range(len(own)):
        found += own[index] == start + index * width
    return first if found == steps + 1 else -1


def _from_edges(values: Floats, is_stepped: bool, step: float) -> Trace:
    edges = values.copy()
    start = edges[:-1]
    mean, (at_start, whole) = start if is_stepped else np.empty(len(start)), _level_rows(len(start), step)
    is_known = compiled(_find_means)(start, start if is_stepped else edges[1:], mean)
    covered = whole if is_known else np.where(np.isnan(mean), 0.0, step)
    return Trace(mean, start, start, covered, start, edges[1:], at_start, at_start, covered)


@lru_cache(maxsize=4)
def _level_rows(steps: int, step: float) -> tuple[Floats, Floats]:
    """Zeros, and whole steps. Tags share them, which spares the processor's cache."""
    return np.zeros(steps), np.full(steps, step)


def _find_means(starts: Floats, ends: Floats, means: Floats) -> bool:
    """Returns whether all of them are known."""
    unknown = 0
    for step in range(len(means)):
        means[step] = mean = (starts[step] + ends[step]) / 2
        unknown += math.isnan(mean)
    return unknown == 0


def count_readings(times: Integers, step: float, first_step: int, steps: int) -> Integers:
    """In each step."""
    counts, width = np.empty(steps, np.int64), round(step * MICROSECONDS)
    compiled(_count)(times, first_step * width, width, counts)
    return counts


def _count(times: Integers, start: int, width: int, counts: Integers) -> None:
    is_regular, step = _first_on_edges(times, start, width, len(counts)) >= 0, 0
    counts[:] = is_regular
    for index in range(0 if is_regular else len(times)):
        while step < len(counts) and times[index] >= start + (step + 1) * width:
            step += 1
        if step < len(counts) and times[index] >= start:
            counts[step] += 1


def _finish(trace: Trace) -> None:
    """Turns sums into means, and drops the extremes that do not lie beyond both ends of their step."""
    for step in range(len(trace.mean)):
        start, end, high, low = trace.start[step], trace.end[step], trace.high[step], trace.low[step]
        if high == -math.inf or high <= start or high <= end:
            trace.high[step], trace.high_at[step] = start, 0.0
        if low == math.inf or low >= start or low >= end:
            trace.low[step], trace.low_at[step] = start, 0.0
        trace.mean[step] = trace.mean[step] / trace.covered[step] if trace.covered[step] > 0 else math.nan
        trace.covered[step] /= MICROSECONDS


def _place_readings(
    times: Integers, values: Floats, width: int, edges: Floats, extremes: tuple[Floats, Floats, Floats, Floats]
) -> None:
    """Notes each reading that falls on the edge of a step, and the extremes of those that fall inside one."""
    highest, lowest, high_at, low_at = extremes
    for index in range(len(times)):
        step, value = times[index] // width, values[index]
        if times[index] == step * width:
            if 0 <= step < len(edges):
                edges[step] = value
        elif 0 <= step < len(highest):
            if value > highest[step]:
                highest[step], high_at[step] = value, (times[index] - step * width) / width
            if value < lowest[step]:
                lowest[step], low_at[step] = value, (times[index] - step * width) / width


def _join_readings(
    times: Integers,
    values: Floats,
    width: int,
    max_gap: int,
    is_stepped: bool,
    edges: Floats,
    sums: tuple[Floats, Floats, Floats],
) -> None:
    """Integrates the line between each two neighbouring readings over the steps that it crosses."""
    area, covered, spacing = sums
    for index in range(len(times) - 1):
        start, end, value = times[index], times[index + 1], values[index]
        slope = 0.0 if is_stepped else (values[index + 1] - value) / (end - start)
        if end - start > max_gap or math.isnan(value + slope):
            continue
        for step in range(max(start // width, 0), min((end - 1) // width + 1, len(edges))):
            left, right = max(start, step * width), min(end, (step + 1) * width)
            if left > start:
                edges[step] = value + slope * (left - start)
            if step < len(area):
                area[step] += (right - left) * (value + slope * ((left - start) + (right - start)) / 2)
                covered[step] += right - left
                spacing[step] = (end - start) / MICROSECONDS
