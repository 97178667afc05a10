"""Tube walls by ASME Section I, PG-27.2.1, for seamless tube with strength-welded ends."""

from physics.arrays import Values

CLAUSE = "ASME Section I, PG-27.2.1"
LARGEST_TUBE_DIAMETER = 0.125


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
