"""Allowable cycles by the ASME design curves and by EN 13445-3, and the creep-fatigue envelope. Pa, m and K.

The functions take plain numbers, because kernels compile them as they stand.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from physics.arrays import Floats
from physics.units.constants import ZERO_CELSIUS

# EN 13445-3: the curve has its knee here, and no range counts that would last longer than the second.
_KNEE_CYCLES, _CUT_OFF_CYCLES = 2e6, 1e8
# Up to this wall the thickness makes no difference.
THIN_WALL = 0.025
_LOG_ENDLESS = math.log(1e15)
# The temperature factor of ferritic steel would reach zero at 780 °C.
_HOTTEST_FACTOR = 700.0


@dataclass(frozen=True)
class DesignCurve:
    """Stress amplitude against allowable cycles, as lines on logarithmic axes."""

    cycles: tuple[float, ...]
    amplitudes: tuple[float, ...]
    # The modulus that it is drawn for; None if it takes no correction.
    modulus: float | None
    # The constants m and n of the plasticity correction.
    plasticity: tuple[float, float]
    # How far it lies under the mean curve of the tests.
    cycle_factor: float
    stress_factor: float


class Envelope(NamedTuple):
    """The knee of the two lines from (fatigue 0, creep 1) to (fatigue 1, creep 0)."""

    fatigue: float
    creep: float

    def usage(self, fatigue: float, creep: float) -> float:
        """How far the two damages have come towards the envelope, in a straight line from zero. 1 is on it.

        >>> round(Envelope(0.1, 0.1).usage(0.05, 0.3), 2)
        0.75
        """
        by_creep = creep + fatigue * (1 - self.creep) / self.fatigue
        by_fatigue = fatigue + creep * (1 - self.fatigue) / self.creep
        return by_creep if creep * self.fatigue >= fatigue * self.creep else by_fatigue


def curve_cycles(amplitude: float, log_amplitudes: Floats, log_cycles: Floats) -> float:
    """The points go by rising cycles. Past either end the line goes on, down to a single cycle."""
    position, right = math.log(amplitude), 1
    while right < len(log_cycles) - 1 and position < log_amplitudes[right]:
        right += 1
    share = (position - log_amplitudes[right - 1]) / (log_amplitudes[right] - log_amplitudes[right - 1])
    found = log_cycles[right - 1] + share * (log_cycles[right] - log_cycles[right - 1])
    return math.exp(max(found, 0.0)) if found < _LOG_ENDLESS else math.inf


def asme_plasticity_factor(nominal_range: float, stress_intensity: float, m: float, n: float) -> float:
    """K_e of ASME Section III, NB-3228.5, from the primary and secondary range and the design stress intensity.

    >>> asme_plasticity_factor(450e6, 100e6, 2.0, 0.2)
    3.0
    """
    return min(max(1 + (1 - n) / (n * (m - 1)) * (nominal_range / (3 * stress_intensity) - 1), 1.0), 1 / n)


def en_temperature_factor(hottest: float, coldest: float, is_ferritic: bool) -> float:
    """f_T, at T* = 0.75 T_max + 0.25 T_min."""
    celsius = min(cycle_temperature(hottest, coldest) - ZERO_CELSIUS, _HOTTEST_FACTOR)
    factor = 1.03 - 1.5e-4 * celsius - 1.5e-6 * celsius**2 if is_ferritic else 1.043 - 4.3e-4 * celsius
    return 1.0 if celsius < 100 else factor


def cycle_temperature(hottest: float, coldest: float) -> float:
    return 0.75 * hottest + 0.25 * coldest


def en_finish_factor(roughness: float, wall: float, tensile_strength: float) -> float:
    """The surface and thickness factors together, at two million cycles. ``roughness`` is R_z."""
    log_roughness = math.log(max(roughness * 1e6, 1.0))
    surface = 1 - 0.056 * log_roughness**0.64 * math.log(tensile_strength / 1e6) + 0.289 * log_roughness**0.53
    return float(min(surface, 1.0) * (THIN_WALL / min(max(wall, THIN_WALL), 0.150)) ** 0.182)


def en_plasticity_factors(
    stress_range: float, proof: float, tensile_strength: float, is_ferritic: bool
) -> tuple[float, float]:
    """k_e for the mechanical part of a range and k_v for the thermal. Both are 1 up to twice the proof strength."""
    if stress_range <= 2 * proof:
        return 1.0, 1.0
    slope = min(max(0.4 + (tensile_strength / 1e6 - 500) / 3000, 0.4), 0.5) if is_ferritic else 0.4
    return 1 + slope * (stress_range / (2 * proof) - 1), max(0.7 / (0.5 + 0.4 * proof / stress_range), 1.0)


def shaken_down_mean(mean: float, stress_range: float, proof: float) -> float:
    """Yielding shifts a cycle until it is elastic, or until it is centred on zero."""
    most = max(proof - stress_range / 2, 0.0)
    return min(max(mean, -most), most)


def en_cycles(
    stress_range: float, mean: float, tensile_strength: float, temperature_factor: float, finish: float
) -> float:
    """Allowable cycles of an unwelded part by EN 13445-3, clause 18.11. Infinite under the cut-off.

    >>> round(en_cycles(399e6, 0.0, 600e6, 1.0, 1.0), -5)
    2000000.0
    """
    strength, corrected = tensile_strength / 1e6, stress_range / 1e6 / temperature_factor
    exponent, log_finish = 1.0, math.log(finish)
    # The finish matters less at short lives, so the life is found by iteration, which contracts quickly.
    for _ in range(40):
        cycles = _en_curve(_at_zero_mean(corrected * math.exp(-exponent * log_finish), mean / 1e6, strength), strength)
        previous, exponent = (
            exponent,
            1.0 if cycles > _KNEE_CYCLES else min(max(0.1 * math.log(cycles) - 0.465, 0.0), 1.0),
        )
        if abs(exponent - previous) < 1e-13:
            break
    return cycles if cycles <= _CUT_OFF_CYCLES else math.inf


def _at_zero_mean(stress_range: float, mean: float, strength: float) -> float:
    """Solves range = f_m × result, where the mean stress factor f_m itself depends on the result. MPa."""
    sensitivity = max(0.00035 * strength - 0.1, 0.0)
    shift = sensitivity * (2 + sensitivity) / (1 + sensitivity) * mean
    result = shift + math.sqrt(shift**2 + stress_range**2)
    if mean <= result / (2 + 2 * sensitivity):
        return result
    return (stress_range + 2 * sensitivity * mean / 3) * (1 + sensitivity) / (1 + sensitivity / 3)


def _en_curve(stress_range: float, strength: float) -> float:
    above_limit = stress_range - 0.63 * strength + 11.5
    if above_limit > 46_000 / math.sqrt(_KNEE_CYCLES):
        return max((46_000 / above_limit) ** 2, 1.0)
    return max(float(((2.69 * strength + 89.72) / max(stress_range, 1e-3)) ** 10), _KNEE_CYCLES)


def paired_events(stresses: Sequence[float], counts: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """Pairs load events, the widest range first, until they are used up: the highest, the lowest and their cycles.

    >>> list(paired_events([0, 50, 90], [10, 25, 4]))
    [(2, 0, 4), (1, 0, 6)]
    """
    left = {index: counts[index] for index in sorted(range(len(counts)), key=stresses.__getitem__) if counts[index]}
    while len(left) > 1:
        lowest, *_, highest = left
        cycles = min(left[lowest], left[highest])
        yield highest, lowest, cycles
        for index in (lowest, highest):
            left[index] -= cycles
            if not left[index]:
                del left[index]
