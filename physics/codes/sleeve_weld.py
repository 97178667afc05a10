"""The weld of a repair sleeve by ASME Section III, as Westinghouse WCAP-13699 applies it. Pa and m."""

from typing import NamedTuple

# A burst test must reach this many times the design pressure.
BURST_FACTOR = 3.0


class Levels(NamedTuple):
    """A figure for each service level."""

    design: float
    test: float
    emergency: float
    faulted: float


def weld_shear(pressure: float, inside_diameter: float, width: float) -> float:
    """τ = R ΔP/2w: the weld alone holds the end cap of a severed tube."""
    return inside_diameter / 2 * pressure / (2 * width)


def allowable_shear(stress_intensity: float, yield_strength: float, tensile_strength: float) -> Levels:
    """For pure shear (NB-3227.2).

    >>> [round(each, 2) for each in allowable_shear(26.6, 35.3, 80.0)]
    [15.96, 19.06, 21.18, 33.6]
    """
    emergency = 0.6 * max(1.2 * stress_intensity, yield_strength)
    return Levels(0.6 * stress_intensity, 0.6 * 0.9 * yield_strength, emergency, 0.42 * tensile_strength)


def tube_burst_pressure(tensile_strength: float, wall: float, outside_diameter: float) -> float:
    """P = 2 S t/D, which a joint must outlast (NB-3649).

    >>> round(tube_burst_pressure(80_000, 0.026, 0.875))
    4754
    """
    return 2 * tensile_strength * wall / outside_diameter
