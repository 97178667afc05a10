"""The film coefficient inside a tube."""

import math

from physics.arrays import Values

# At a fixed mass flow the coefficient goes as the bore's diameter to this power.
BORE_EXPONENT = -1.8


def film_coefficient(
    mass_flow: Values, bore_diameter: Values, viscosity: Values, conductivity: Values, specific_heat: Values
) -> Values:
    """Nu = 0.023 Re^0.8 Pr^0.4 (Dittus and Boelter, for a fluid that is being heated), with bulk properties. SI.

    Holds for turbulent single-phase flow, from Re = 10,000. Boiling only cools better, until the wall dries out.

    >>> round(film_coefficient(0.7, 0.0315, 3.08e-5, 0.0821, 2599.0), -2)
    3500.0
    """
    reynolds = 4 * mass_flow / (math.pi * bore_diameter * viscosity)
    prandtl = specific_heat * viscosity / conductivity
    return 0.023 * reynolds**0.8 * prandtl**0.4 * conductivity / bore_diameter
