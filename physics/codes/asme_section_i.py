"""Walls by ASME Section I: PG-27.2.1 for seamless tube with strength-welded ends, and PG-27.2.2 for shells."""

import numpy as np

from physics.arrays import Values
from physics.materials.material import Structure
from physics.units.constants import ZERO_CELSIUS

CLAUSE = "ASME Section I, PG-27.2.1"
SHELL_CLAUSE = "ASME Section I, PG-27.2.2"
LARGEST_TUBE_DIAMETER = 0.125
# Where y has the values 0.4, 0.5 and 0.7, in °C. Second-hand, from ASME B31.3, which shares the formula.
_Y_TEMPERATURES = {"ferritic": (482, 510, 538), "austenitic": (566, 593, 621), "nickel": (621, 649, 677)}


def required_tube_wall(pressure: Values, outside_diameter: Values, allowable_stress: Values) -> Values:
    """Least wall, t = PD/(2S + P) + 0.005 D. Pa and m. Holds until ``is_thick_walled``.

    >>> round(required_tube_wall(13.79e6, 0.0508, 39.3e6) * 1000, 2)
    7.84
    """
    return pressure * outside_diameter / (2 * allowable_stress + pressure) + 0.005 * outside_diameter


def allowable_tube_pressure(wall: Values, outside_diameter: Values, allowable_stress: Values) -> Values:
    """The same rule in reverse, P = S (2t - 0.01 D)/(D - (t - 0.005 D)), and never below zero.

    >>> round(allowable_tube_pressure(0.00784, 0.0508, 39.3e6) / 1e6, 1)
    13.8
    """
    bearing = wall - 0.005 * outside_diameter
    return allowable_stress * (bearing + abs(bearing)) / (outside_diameter - bearing)


def is_thick_walled(wall: Values, outside_diameter: Values) -> Values:
    """Whether the wall is more than half the inside radius, t > D/4, and so outside the rule."""
    return wall > outside_diameter / 4


def temperature_coefficient(temperature: float, structure: Structure) -> float:
    """y, by which creep evens out the stress through a wall."""
    return float(np.interp(temperature - ZERO_CELSIUS, _Y_TEMPERATURES[structure], (0.4, 0.5, 0.7)))


def required_shell_wall(pressure: Values, outside_diameter: Values, strength: Values, y: Values) -> Values:
    """Least wall of a drum, header or pipe before any allowance, t = PD/(2SE + 2yP). ``strength`` is SE.

    ASME B31.1, 104.1.2, has the same formula.

    >>> round(required_shell_wall(0.9e6, 1.2, 108e6 * 0.9, 0.4) * 1000, 3)
    5.535
    """
    return pressure * outside_diameter / (2 * strength + 2 * y * pressure)


def allowable_shell_pressure(wall: Values, outside_diameter: Values, strength: Values, y: Values) -> Values:
    """The same rule in reverse, P = 2SEt/(D - 2yt)."""
    return 2 * strength * wall / (outside_diameter - 2 * y * wall)
