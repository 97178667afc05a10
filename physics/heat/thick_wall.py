"""Transient radial conduction in a thick cylinder that is insulated outside.

The profile is the bore's temperature plus a few modes, each of which decays by itself. They are integrated exactly
while the bore moves in a straight line, so any step is stable and a steady ramp is exact. Kernels compile the
functions that take a record of DECAY.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from physics.arrays import Floats, Record
from physics.compiler import seldom_called, sums_in_any_order

# They resolve a chill that has gone 2 % of the way into the wall.
MODES = 8


class Modes(NamedTuple):
    # Per unit of Fourier number, diffusivity × time/wall².
    rates: Floats
    # The mean wall temperature less the bore's is the sum of these times the amplitudes.
    weights: Floats


# Over a step of this Fourier number, an amplitude becomes ``kept`` × itself − ``lag`` × the rise of the bore. The
# wall takes up heat in proportion to ``taken`` × that rise, less the sum of ``released`` × amplitude.
DECAY = np.dtype(
    [
        ("fourier", np.float64),
        ("taken", np.float64),
        *((name, np.float64, (MODES,)) for name in ("kept", "lag", "released")),
    ]
)


def ramp_shape(radius_ratio: float) -> float:
    """φ in T_mean − T_bore = φ v e²/κ, for a steady ramp v (Dzierwa, Trojan, Taler, Kaminska and Taler).

    >>> round(ramp_shape(0.94 / 0.85), 4)
    -0.3506
    """
    square = radius_ratio**2
    above = (square - 1) * (3 * square - 1) - 4 * square**2 * math.log(radius_ratio)
    return above / (8 * (square - 1) * (radius_ratio - 1) ** 2)


@cache
def modes(radius_ratio: float) -> Modes:
    """By Galerkin's method, on the polynomials that are zero at the bore."""
    nodes, spans = legendre.leggauss(MODES + 2)
    areas = spans * (1 + (radius_ratio - 1) * (nodes + 1) / 2)
    areas /= areas.sum()
    slopes = legendre.legvander(nodes, MODES - 1).T
    shapes = legendre.legval(nodes, legendre.legint(np.eye(MODES), lbnd=-1)) / 2
    to_unit = np.linalg.inv(np.linalg.cholesky(shapes * areas @ shapes.T))
    rates, vectors = np.linalg.eigh(to_unit @ (slopes * areas @ slopes.T) @ to_unit.T)
    return Modes(rates, (vectors.T @ to_unit @ shapes @ areas) ** 2)


def capacity_depth(outside_diameter: float, wall: float) -> float:
    """The wall's volume per area of bore."""
    return wall * (outside_diameter - wall) / (outside_diameter - 2 * wall)


def time_constant(
    outside_diameter: float, wall: float, conductivity: float, heat_capacity: float, film: float
) -> float:
    """By how many seconds the mean wall lags behind a fluid that ramps. ``heat_capacity`` is per volume."""
    shape = ramp_shape(outside_diameter / (outside_diameter - 2 * wall))
    return heat_capacity * (capacity_depth(outside_diameter, wall) / film - shape * wall**2 / conductivity)


@seldom_called
def find_decay(rates: Floats, weights: Floats, fourier: float, decay: Record) -> None:
    decay["fourier"], decay["taken"] = fourier, 1.0
    for mode in range(MODES):
        power = rates[mode] * fourier
        decay["kept"][mode] = kept = math.exp(-power)
        decay["lag"][mode] = lag = -math.expm1(-power) / power
        decay["released"][mode] = weights[mode] * power * kept
        decay["taken"] += weights[mode] * (power * lag - 1)


@sums_in_any_order
def bore_rise(amplitudes: Floats, decay: Record, excess: float, lag_steps: float) -> float:
    """How far the bore rises in a step, so that at its end the film brings in the heat that the wall takes up.

    ``excess`` is the fluid at the end of the step less the bore at its start. ``lag_steps`` is the film's time
    constant, capacity/h, over the length of the step; zero holds the bore at the fluid's temperature.
    """
    released = 0.0
    for mode in range(MODES):
        released += decay["released"][mode] * amplitudes[mode]
    return float((excess + lag_steps * released) / (1 + lag_steps * decay["taken"]))


@sums_in_any_order
def follow_bore(weights: Floats, amplitudes: Floats, decay: Record, rise: float) -> float:
    """Moves ``amplitudes`` through the step, and returns the mean wall temperature less the bore's."""
    difference = 0.0
    for mode in range(MODES):
        amplitudes[mode] = amplitude = decay["kept"][mode] * amplitudes[mode] - decay["lag"][mode] * rise
        difference += weights[mode] * amplitude
    return difference
