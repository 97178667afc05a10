"""How finely a thick wall must be followed."""

import math

from physics.codes.en_12952_3 import WATER_FILM
from physics.components.thick.description import ThickWalled
from physics.components.thick.inputs import TWO_PHASE_FILM
from physics.heat import thick_wall
from physics.units.constants import ZERO_CELSIUS

_TYPICAL_TEMPERATURE = ZERO_CELSIUS + 350


def time_constant(part: ThickWalled) -> float:
    """Roughly: at a typical temperature, and with a typical film where that varies."""
    given = part.film_coefficient
    film = given.bias if given and not given.tag else TWO_PHASE_FILM if part.is_boiling else WATER_FILM
    return thick_wall.time_constant(
        part.outside_diameter,
        part.wall,
        float(part.material.conductivity.value(_TYPICAL_TEMPERATURE)),
        float(part.material.heat_capacity(_TYPICAL_TEMPERATURE)),
        math.inf if part.inner_wall_temperature else film,
    )


def coarsest_interval(part: ThickWalled) -> float:
    """A sudden change that is spread over this long loses about a fifth of its stress."""
    return time_constant(part) / 2
