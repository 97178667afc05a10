"""Stress at the edge of a hole in a cylindrical shell, by EN 12952-3. Pa and m.

The two fits are second-hand, from the drum model of IDAES. The limits are recalled and unverified.
"""

import math

# The film coefficients that the standard's thermal factor assumes.
WATER_FILM, STEAM_FILM = 3000.0, 1000.0
# Water-wetted ferritic steel keeps its magnetite while the stress stays this close to that at operating pressure.
MAGNETITE_BELOW, MAGNETITE_ABOVE = 600e6, 200e6


def pressure_factor(outside_diameter: float, wall: float, branch_diameter: float, branch_wall: float) -> float:
    """α_m. Both diameters are outside ones.

    >>> round(pressure_factor(1.88, 0.09, 0.102, 0.006), 3)
    2.815
    """
    shell, ratio = outside_diameter - wall, branch_wall / wall
    size = (branch_diameter - branch_wall) / shell * math.sqrt(shell / (2 * wall))
    level, power = -1.14 * ratio**2 - 0.89 * ratio + 1.43, 0.326 * ratio**2 - 0.59 * ratio + 1.08
    return float(2.2 + math.exp(level) * size**power)


def thermal_factor(
    outside_diameter: float, wall: float, branch_diameter: float, branch_wall: float, film: float
) -> float:
    """α_t, with WATER_FILM or STEAM_FILM.

    >>> round(thermal_factor(1.88, 0.09, 0.102, 0.006, WATER_FILM), 3)
    1.736
    """
    size = (branch_diameter - branch_wall) / (outside_diameter - wall)
    along = 2 - size * (film + 2700) / (film + 1700) + (math.exp(-7 * size) - 1) * film / (film + 1700)
    return math.hypot(along, 0.9 * size)
