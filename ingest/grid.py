"""From readings at any times to steps that are fixed on the UTC clock."""

import math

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
    # Whole microseconds from the chunk's start keep every step's arithmetic the same wherever the chunk begins.
    width = round(step * MICROSECONDS)
    area, covered = np.zeros(steps), np.zeros(steps)
    edges, highest, lowest = np.full(steps + 1, np.nan), np.full(steps, -np.inf), np.full(steps, np.inf)
    offsets = times - first_step * width
    compiled(_place_readings)(offsets, values, width, edges, highest, lowest)
    compiled(_join_readings)(
        offsets, values, width, round(rule.max_gap * MICROSECONDS), rule.is_stepped, edges, area, covered
    )
    starts, ends = edges[:-1], edges[1:]
    return Trace(
        mean=area / np.where(covered > 0, covered, np.nan),
        high=np.where(np.isfinite(highest) & ~(highest <= np.fmax(starts, ends)), highest, starts),
        low=np.where(np.isfinite(lowest) & ~(lowest >= np.fmin(starts, ends)), lowest, starts),
        covered=covered / MICROSECONDS,
    )


def _place_readings(
    times: Integers, values: Floats, width: int, edges: Floats, highest: Floats, lowest: Floats
) -> None:
    """Notes each reading that falls on the edge of a step, and the extremes of those that fall inside one."""
    for index in range(len(times)):
        step, value = times[index] // width, values[index]
        if times[index] == step * width:
            if 0 <= step < len(edges):
                edges[step] = value
        elif 0 <= step < len(highest) and not math.isnan(value):
            highest[step], lowest[step] = max(highest[step], value), min(lowest[step], value)


def _join_readings(
    times: Integers,
    values: Floats,
    width: int,
    max_gap: int,
    is_stepped: bool,
    edges: Floats,
    area: Floats,
    covered: Floats,
) -> None:
    """Integrates the line between each two neighbouring readings over the steps that it crosses."""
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
