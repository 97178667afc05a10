"""Strength credit for clad, as EPRI 1010510 proposes after ASME Section VIII-1 UCL-23(c).

Section I itself gives none, so the credit is off unless a user asks for it.
"""

from typing import Literal

from physics.codes.asme_section_i import is_thick_walled
from physics.materials.material import Material
from physics.units.constants import INCH

CLAUSE = "clad credit by EPRI 1010510"
# The thinnest base metal that weld overlay does not burn through.
OVERLAY_BASE = 0.140 * INCH
OVERLAY_BASE_WATER_BACKED = 0.100 * INCH

Opportunity = Literal["too thin", "with water backing", "yes", "thick wall"]


def stress_ratio(base: Material, clad: Material, base_temperature: float, clad_temperature: float) -> float | None:
    """S_clad/S_base, or None where the clad is hotter than its allowable stresses go."""
    valid_range = clad.allowable_stress.valid_range
    if valid_range and clad_temperature > valid_range[1] + 1e-6:
        return None
    return clad.allowable(clad_temperature) / base.allowable(base_temperature)


def effective_wall(base: float, clad: float, ratio: float) -> float:
    """t_base + min(S_clad/S_base, 1) t_clad. Clad beyond half the total wall earns nothing.

    >>> round(effective_wall(0.200, 0.070, 0.877), 3)
    0.261
    """
    return base + min(ratio, 1.0) * min(clad, base)


def required_base_wall(required_wall: float, clad: float, ratio: float) -> float:
    """The least base metal whose ``effective_wall`` is ``required_wall``."""
    credit = min(ratio, 1.0)
    return max(required_wall - credit * clad, required_wall / (1 + credit))


def overlay_opportunity(required_wall: float, outside_diameter: float, clad: float, ratio: float) -> Opportunity:
    """Whether a tube that is sized with the credit keeps enough base metal to be weld-overlaid."""
    if is_thick_walled(required_wall, outside_diameter):
        return "thick wall"
    # The report's cells are rounded to 0.0001 in, and some stand exactly on a limit.
    base = required_base_wall(required_wall, clad, ratio) + 0.00005 * INCH
    if base >= OVERLAY_BASE:
        return "yes"
    return "with water backing" if base >= OVERLAY_BASE_WATER_BACKED else "too thin"
