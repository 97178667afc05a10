"""Steady radial conduction through film, scale, base metal and clad (French 1980; EPRI 1010510).

These functions take plain numbers, or lanes of them, because the tube kernel compiles them as they stand.
Flux and resistances are per square metre of the outside surface.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from physics.arrays import Values
from physics.lanes import choose
from physics.vector_math import at_least, at_most

# A wall that has run out is kept at this share of its new thickness, so that stress stays finite.
THINNEST_WALL = 0.01
# Likewise a bore that scale has closed.
NARROWEST_BORE = 0.1
# A stated flux into a tube that nothing cools would heat it without limit. Real metal stops short of the gas.
HOTTEST_SURFACE = 1273.15


class Resistivity(NamedTuple):
    """1/k as a polynomial in a temperature that is scaled from 0 to 1, which needs no search to evaluate."""

    coldest: float
    per_kelvin: float
    # Eight, the highest power first.
    coefficients: tuple[float, ...]
    # The nearest straight line, for a first guess: its value at 0 K and its slope.
    line: tuple[float, float]


class Radii(NamedTuple):
    bore: float
    oxide_face: float
    metal_inside: float
    metal_outside: float
    outside: float


class Layers(NamedTuple):
    """``base`` and ``clad`` are resistances times conductivity, since that changes with temperature."""

    area_ratio: float
    scale_resistance: float
    base: float
    clad: float


class Profile(NamedTuple):
    """The flux, and the temperatures under the oxide, on the outside of the base metal, and at the fire side."""

    flux: float
    interface: float
    base_surface: float
    surface: float


def worn_radii(
    outside_diameter: float, wall: float, clad: float, oxide: float, wastage: float, deposit: float
) -> Radii:
    """Half of the oxide comes out of the wall and half out of the bore; wastage eats the clad, then the base."""
    new_inside = outside_diameter / 2 - clad - wall
    thinnest = THINNEST_WALL * wall
    metal_inside = new_inside + min(oxide / 2, wall - thinnest)
    outside = max(outside_diameter / 2 - wastage, metal_inside + thinnest)
    oxide_face = max(2 * new_inside - metal_inside, NARROWEST_BORE * new_inside)
    bore = max(oxide_face - deposit, NARROWEST_BORE * new_inside)
    return Radii(bore, oxide_face, metal_inside, min(new_inside + wall, outside), outside)


def layer_resistance(inner_radius: float, outer_radius: float, surface_radius: float, conductivity: float) -> float:
    """r ln(r_outer/r_inner)/k of one cylindrical layer, per area at ``surface_radius``.

    >>> round(layer_resistance(0.02, 0.025, 0.025, 30.0) * 1e6)
    186
    """
    return surface_radius * math.log(outer_radius / inner_radius) / conductivity


def layers(radii: Radii, oxide_conductivity: float, deposit_conductivity: float) -> Layers:
    deposit = layer_resistance(radii.bore, radii.oxide_face, radii.outside, deposit_conductivity)
    oxide = layer_resistance(radii.oxide_face, radii.metal_inside, radii.outside, oxide_conductivity)
    base = layer_resistance(radii.metal_inside, radii.metal_outside, radii.outside, 1.0)
    clad = layer_resistance(radii.metal_outside, radii.outside, radii.outside, 1.0)
    return Layers(radii.outside / radii.bore, deposit + oxide, base, clad)


def fit_resistivity(temperatures: Sequence[float], conductivities: Sequence[float]) -> Resistivity:
    """From a conductivity table. It is within 0.5 % of the library's, which ASME rates at 10 %."""
    grid = np.linspace(temperatures[0], temperatures[-1], 200)
    values = 1 / np.interp(grid, temperatures, conductivities)
    if len(temperatures) == 1:
        return Resistivity(0.0, 0.0, (0.0,) * 7 + (float(values[0]),), (float(values[0]), 0.0))
    # Weighted by conductivity, the fit minimises the relative error.
    coefficients = np.polyfit(np.linspace(0, 1, len(grid)), values, 7, w=1 / values)
    slope, start = np.polyfit(grid, values, 1, w=1 / values).tolist()
    per_kelvin = 1 / (temperatures[-1] - temperatures[0])
    return Resistivity(temperatures[0], per_kelvin, tuple(coefficients.tolist()), (start, slope))


def resistivity(fit: Resistivity, temperature: Values) -> Values:
    """1/k at a temperature; level beyond the ends of the table."""
    x = at_most(at_least(temperature * fit.per_kelvin - fit.coldest * fit.per_kelvin, 0.0), 1.0)
    c7, c6, c5, c4, c3, c2, c1, c0 = fit.coefficients
    # Grouped in pairs (Estrin's scheme), so that the processor need not wait for one term after another.
    square = x * x
    low, high = (c0 + c1 * x) + (c2 + c3 * x) * square, (c4 + c5 * x) + (c6 + c7 * x) * square
    return at_least(low + high * (square * square), 0.0)


def _rough_resistance(fit: Resistivity, layer: float, temperature: Values) -> Values:
    return at_least(layer * fit.line[0] + layer * fit.line[1] * temperature, 0.0)


def temperature_profile(
    wall: Layers,
    base_metal: Resistivity,
    clad_metal: Resistivity,
    fluid_temperature: float,
    film: float,
    bare_flux: float,
    gas_coefficient: float,
) -> Profile:
    """Temperatures through the wall.

    ``bare_flux`` is what a surface at the fluid's temperature would take in, and ``gas_coefficient`` is how much
    less it takes for each kelvin that it is hotter: zero for a stated flux.
    """
    inner = inner_resistance(wall, 1 / film)
    base, clad = guess_metal_temperatures(
        wall, base_metal, clad_metal, fluid_temperature, inner, bare_flux, gas_coefficient
    )
    resistances = inner, wall.base * resistivity(base_metal, base), wall.clad * resistivity(clad_metal, clad)
    return profile_across(resistances, fluid_temperature, bare_flux, gas_coefficient)


def inner_resistance(wall: Layers, film_resistance: Values) -> Values:
    """From the fluid to the metal."""
    return wall.area_ratio * film_resistance + wall.scale_resistance


def guess_metal_temperatures(
    wall: Layers,
    base_metal: Resistivity,
    clad_metal: Resistivity,
    fluid: Values,
    inner: Values,
    bare_flux: Values,
    gas_coefficient: Values,
) -> tuple[Values, Values]:
    """The means of the base metal and the clad.

    Each conducts as at its mean, which is exact while conductivity is linear in temperature. A profile with the
    conductivities at these guesses is thirty times nearer than they are: within 0.1 K even in a clad waterwall.
    """
    rough = at_most(fluid + bare_flux * inner, HOTTEST_SURFACE)
    base, clad = _rough_resistance(base_metal, wall.base, rough), _rough_resistance(clad_metal, wall.clad, rough)
    flux = bare_flux / (1 + gas_coefficient * (inner + base + clad))
    return fluid + flux * (inner + base / 2), fluid + flux * (inner + base + clad / 2)


def profile_across(
    resistances: tuple[Values, Values, Values], fluid: Values, bare_flux: Values, gas_coefficient: Values
) -> Profile:
    """Of the inner resistance, the base metal and the clad. All of it is NaN if an input is."""
    inner, base, clad = resistances
    total, most_rise = inner + base + clad, at_least(HOTTEST_SURFACE - fluid, 0.0)
    is_capped = (gas_coefficient == 0) & (bare_flux * total > most_rise)
    flux = choose(is_capped, most_rise, bare_flux) / choose(is_capped, total, 1 + gas_coefficient * total)
    interface = fluid + flux * inner
    return Profile(flux, interface, interface + flux * base, fluid + flux * total)


def midwall_temperature(profile: Profile) -> float:
    """The mean of the base metal's two faces, as EPRI 1010510 defines it."""
    return (profile.interface + profile.base_surface) / 2
