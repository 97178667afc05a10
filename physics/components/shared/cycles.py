"""Counting cycles in a ledger. A site is a place in a part whose stress is followed. Kernels compile all of this."""

from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats, Record
from physics.compiler import seldom_called
from physics.components.shared.fatigue_law import Cycle, cycle_cost
from physics.damage.rainflow import closes_a_cycle, remove_pair, slot_for, smallest_cycle

# Smaller cycles are noise, far under any fatigue limit, and are not counted.
STRESS_GATE = 10e6

# The columns of a residue.
STRESS, MECHANICAL, TEMPERATURE, TIME = range(4)
# A site's sums over its closed cycles: damage on the two curves, and of the first what came by the EN method and
# what by extrapolation; then the charges for gaps. A spectrum may follow, as pairs of count and damage.
DESIGN, MEAN, BY_EN, EXTRAPOLATED, GAP_DESIGN, GAP_MEAN, SPECTRUM = range(7)
SPECTRUM_BINS, SPECTRUM_WIDTH = 20, 50e6


class Reversal(NamedTuple):
    stress: float
    # The part of it that is due to pressure.
    mechanical: float
    temperature: float
    time: float


def cycle_fields(sites: int, room: int, *, has_spectrum: bool) -> list[tuple[Any, ...]]:
    """Of a state. A residue that outgrows ``room`` has its smallest cycle closed early."""
    return [
        ("reversals", np.int64, (sites,)),
        ("residue", np.float64, (sites, room, len(Reversal._fields))),
        ("fatigue", np.float64, (sites, SPECTRUM + 2 * SPECTRUM_BINS * has_spectrum)),
    ]


def count_point(law: Record, state: Record, site: int, point: Reversal, gate: float) -> None:
    """Takes the next value of a site's stress."""
    residue = state["residue"][site]
    slot = slot_for(residue, state["reversals"][site], point.stress, gate)
    if slot >= 0:
        residue[slot, STRESS], residue[slot, MECHANICAL] = point.stress, point.mechanical
        residue[slot, TEMPERATURE], residue[slot, TIME] = point.temperature, point.time
        state["reversals"][site] = slot + 1
        if closes_a_cycle(residue, slot + 1) or slot + 1 == len(residue):
            state["reversals"][site] = _close_cycles(law, residue, slot + 1, state["fatigue"][site])


@seldom_called
def _close_cycles(law: Record, residue: Floats, count: int, sums: Floats) -> int:
    while closes_a_cycle(residue, count) or count == len(residue):
        first = count - 3 if closes_a_cycle(residue, count) else smallest_cycle(residue, count)
        add_cycle(law, between(residue[first], residue[first + 1]), 1.0, sums)
        count = remove_pair(residue, count, first)
    return count


def between(one: Floats, other: Floats) -> Cycle:
    """The cycle between two rows of a residue."""
    direction = 1.0 if one[STRESS] > other[STRESS] else -1.0
    return Cycle(
        abs(one[STRESS] - other[STRESS]),
        (one[STRESS] + other[STRESS]) / 2,
        direction * (one[MECHANICAL] - other[MECHANICAL]),
        max(one[TEMPERATURE], other[TEMPERATURE]),
        min(one[TEMPERATURE], other[TEMPERATURE]),
    )


def add_cycle(law: Record, cycle: Cycle, count: float, sums: Floats) -> None:
    cost = cycle_cost(law, cycle)
    sums[DESIGN] += count * cost.design
    sums[MEAN] += count * cost.mean
    sums[BY_EN] += count * cost.design * cost.is_by_en
    sums[EXTRAPOLATED] += count * cost.design * cost.is_extrapolated
    if len(sums) > SPECTRUM:
        place = SPECTRUM + 2 * int(min(cycle.span / SPECTRUM_WIDTH, SPECTRUM_BINS - 1))
        sums[place] += count
        sums[place + 1] += count * cost.design


def charge_gap(sums: Floats, share: float, design: float, mean: float) -> None:
    """At the rate of the closed cycles alone: a half cycle, such as one start, is no rate."""
    sums[GAP_DESIGN] += share * design
    sums[GAP_MEAN] += share * mean
