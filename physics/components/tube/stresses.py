"""A tube's cyclic stress, at the bore and on the surface of its clad. The kernel compiles all but ``elastic_fit``.

The wall is a thin shell of two layers that must stretch together, so a fibre's stress is E/(1 - ν) times the common
strain less its own thermal strain. That holds the through-wall difference and the mismatch of the clad alike.
"""

import math
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Record, Singles, Values
from physics.components.shared.cycles import DESIGN, MEAN, STRESS_GATE, Reversal, charge_gap, count_point
from physics.components.shared.timekeeping import Clock
from physics.components.tube import series as channels
from physics.components.tube.batch import Batch, Found, batch_in, found_in
from physics.components.tube.rates import Section, Tables
from physics.components.tube.series import Series
from physics.damage.rainflow import quiet_band
from physics.lanes import LANES, double, load, single, store
from physics.materials.material import Material
from physics.units.constants import ROOM_TEMPERATURE
from physics.vector_math import at_most, highest, lowest

BORE, CLAD = range(2)
_HOTTEST_FIT = 680.0
# With less than this share of its wall a tube has burst, or the ledger is wrong. Either way its stress is no cycle.
_WORN_THROUGH = 0.05


class _Elastic(NamedTuple):
    """Polynomials in the rise above room temperature, lowest power first. The strain starts with the first power."""

    strain: tuple[float, float, float]
    stiffness: tuple[float, float, float]


def elastic_fit(material: Material) -> Floats:
    """The fields of an _Elastic, flattened."""
    hottest = (material.expansion.valid_range or (0, math.inf))[1] - ROOM_TEMPERATURE
    rises = np.linspace(0, min(max(hottest, 100.0), _HOTTEST_FIT), 50)
    at = ROOM_TEMPERATURE + rises
    curves = material.expansion.value(at), material.modulus.value(at) / (1 - material.poisson.value(at))
    return np.hstack([np.polynomial.polynomial.polyfit(rises, values, 2) for values in curves])


def _elastic(row: Floats) -> _Elastic:
    return _Elastic((row[0], row[1], row[2]), (row[3], row[4], row[5]))


def _quadratic(coefficients: tuple[float, float, float], temperature: Values) -> Values:
    rise = at_most(temperature - ROOM_TEMPERATURE, _HOTTEST_FIT)
    return coefficients[0] + rise * (coefficients[1] + rise * coefficients[2])


def _strain(metal: _Elastic, temperature: Values) -> Values:
    return (temperature - ROOM_TEMPERATURE) * _quadratic(metal.strain, temperature)


def find_stresses(
    section: Section, base: _Elastic, clad: _Elastic, pressures: Floats, gain: float, found: Found
) -> None:
    per_row = gain * section.bore_stress_per_pressure
    for at in range(0, len(pressures), LANES):
        interface, midwall, surface = load(found.interface, at), load(found.midwall, at), load(found.surface, at)
        mid_clad = midwall + (surface - interface) / 2
        base_stiffness, clad_stiffness = _quadratic(base.stiffness, midwall), _quadratic(clad.stiffness, mid_clad)
        clad_share = clad_stiffness * section.clad / (clad_stiffness * section.clad + base_stiffness * section.wall)
        strain = _strain(base, midwall) + clad_share * (_strain(clad, mid_clad) - _strain(base, midwall))
        mechanical = single(load(pressures, at) * per_row)
        store(found.bore_stress, at, mechanical + base_stiffness * (strain - _strain(base, interface)))
        in_clad = mechanical * section.outside_share + clad_stiffness * (strain - _strain(clad, surface))
        store(found.clad_stress, at, in_clad)


class _Points(NamedTuple):
    """One channel of one site."""

    stresses: Singles
    temperatures: Singles
    pressures: Floats
    stress_per_pressure: float


def count_cycles(
    tube: Record,
    state: Record,
    section: Section,
    tables: Tables,
    series: Series,
    steps: slice,
    clock: Clock,
    has_gap: bool,
    room: Record,
) -> None:
    """Over the booked ``steps``: the instant that is checked for peaks; then, where readings turn, the step's mean."""
    if section.wall < _WORN_THROUGH * tube["wall"]:
        return
    base, clad = _elastic(tables.elastic[tube["base_table"]]), _elastic(tables.elastic[tube["clad_table"]])
    pressures, turns = series.values[tube["pressure_row"]], series.values[tube["turning_row"], channels.MEAN, steps]
    has_turns = turns[0] > 0 or series.alike_until[tube["turning_row"], steps.start] < steps.stop
    for channel in range(channels.MEAN if has_turns else channels.PEAK, channels.PEAK + 1):
        find_stresses(section, base, clad, pressures[channel, steps], tube["pressure_gain"], found_in(room, channel))
    batch, start = batch_in(room), (clock.first_step + steps.start) * clock.step
    for site in range(2 if section.clad > 0 else 1):
        scale = tube["pressure_gain"] * section.bore_stress_per_pressure * (section.outside_share if site else 1.0)
        peaks = _points(batch.peak, site, pressures[channels.PEAK, steps], scale)
        means = _points(batch.mean, site, pressures[channels.MEAN, steps], scale)
        low, high = quiet_band(state["residue"][site], state["reversals"][site], STRESS_GATE)
        moves = _leaves(peaks, low, high) or (has_turns and _leaves(means, low, high))
        law = tables.laws[tube["base_law_table"] if site == BORE else tube["clad_law_table"]]
        if (moves and start >= state["begin"]) or has_gap:
            _count_site(law, state, site, peaks, means, turns, start, clock.step, has_gap, batch)


def _points(found: Found, site: int, pressures: Floats, stress_per_pressure: float) -> _Points:
    if site == BORE:
        return _Points(found.bore_stress, found.interface, pressures, stress_per_pressure)
    return _Points(found.clad_stress, found.surface, pressures, stress_per_pressure)


def _leaves(points: _Points, low: float, high: float) -> bool:
    count = len(points.pressures)
    return highest(points.stresses, count) > high or lowest(points.stresses, count) < low


def _count_site(
    law: Record,
    state: Record,
    site: int,
    peaks: _Points,
    means: _Points,
    turns: Floats,
    start: float,
    step: float,
    has_gap: bool,
    batch: Batch,
) -> None:
    sums, has_begun = state["fatigue"][site], start >= state["begin"]
    low, high = quiet_band(state["residue"][site], state["reversals"][site], STRESS_GATE)
    for at in range(len(turns)):
        if low <= peaks.stresses[at] <= high and turns[at] == 0 and not has_gap:
            continue
        for turn in range(2 if turns[at] > 0 else 1):
            points = means if turn else peaks
            stress = double(points.stresses[at])
            if (stress < low or stress > high) and has_begun:
                mechanical = points.pressures[at] * points.stress_per_pressure
                point = Reversal(stress, mechanical, double(points.temperatures[at]), start + at * step)
                count_point(law, state, site, point, STRESS_GATE)
                low, high = quiet_band(state["residue"][site], state["reversals"][site], STRESS_GATE)
        if has_gap:
            charge_gap(sums, batch.gap_shares[at], sums[DESIGN], sums[MEAN])
