"""Stresses in power piping by ASME B31.1, in the form of its 1977 and 1980 editions (ESG-DOE-13404). SI."""

import math
from collections.abc import Iterable
from typing import NamedTuple

OCCASIONAL_FACTOR = 1.2
# A cycle counts as this power of its share of the full temperature range.
CYCLE_EXPONENT = 5
# f up to so many equivalent full cycles. The report confirms 1.0, 0.9 and 0.7; the steps are recalled.
_RANGE_FACTORS = ((7000, 1.0), (14_000, 0.9), (22_000, 0.8), (45_000, 0.7), (100_000, 0.6), (math.inf, 0.5))


class Stresses(NamedTuple):
    """Along the pipe: from pressure, and from each of the three moments."""

    pressure: float
    sustained: float
    occasional: float
    expansion: float


def section_modulus(outside_diameter: float, wall: float) -> float:
    return math.pi * (outside_diameter**4 - (outside_diameter - 2 * wall) ** 4) / (32 * outside_diameter)


def elbow_intensification(outside_diameter: float, wall: float, bend_radius: float) -> float:
    """i = 0.9/h^(2/3) with h = t R/r², and at least 1.

    >>> round(elbow_intensification(6.625, 0.28, 9), 2)
    2.27
    """
    return float(max(0.9 / (wall * bend_radius / ((outside_diameter - wall) / 2) ** 2) ** (2 / 3), 1.0))


def stresses(
    pressure: float, outside_diameter: float, wall: float, moments: tuple[float, float, float], intensification: float
) -> Stresses:
    """``moments`` are the resultants of the sustained, occasional and expansion loads."""
    sustained, occasional, expansion = (moment / section_modulus(outside_diameter, wall) for moment in moments)
    primary = max(0.75 * intensification, 1.0)
    axial = pressure * outside_diameter / (4 * wall)
    return Stresses(axial, primary * sustained, primary * occasional, intensification * expansion)


def equivalent_cycles(full_range: float, cycles: Iterable[tuple[float, float]]) -> float:
    """N = Σ (ΔT_i/ΔT_E)^5 N_i, from pairs of temperature range and count.

    >>> round(equivalent_cycles(980, [(980, 22_000), (440, 28_000)]))
    22511
    """
    return sum(count * (span / full_range) ** CYCLE_EXPONENT for span, count in cycles)


def range_factor(cycles: float) -> float:
    return next(factor for most, factor in _RANGE_FACTORS if cycles <= most)


def allowable_range(factor: float, cold_allowable: float, hot_allowable: float) -> float:
    """S_A = f (1.25 S_c + 0.25 S_h)."""
    return factor * (1.25 * cold_allowable + 0.25 * hot_allowable)
