"""Steady radial conduction through film, scale, base metal and clad (French 1980; EPRI 1010510).

These functions take plain numbers, because the tube kernel compiles them as they stand.
Flux and resistances are per square metre of the outside surface.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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
        return Resistivity(0.0, 0.0, (0.0,) * 7 + (float(values[0]),))
    # Weighted by conductivity, the fit minimises the relative error.
    coefficients = np.polyfit(np.linspace(0, 1, len(grid)), values, 7, w=1 / values)
    return Resistivity(temperatures[0], 1 / (temperatures[-1] - temperatures[0]), tuple(coefficients.tolist()))


def resistivity(fit: Resistivity, temperature: float) -> float:
    """1/k at a temperature; level beyond the ends of the table."""
    x = min(max((temperature - fit.coldest) * fit.per_kelvin, 0.0), 1.0)
    c7, c6, c5, c4, c3, c2, c1, c0 = fit.coefficients
    # Grouped in pairs (Estrin's scheme), so that the processor need not wait for one term after another.
    square = x * x
    low, high = (c0 + c1 * x) + (c2 + c3 * x) * square, (c4 + c5 * x) + (c6 + c7 * x) * square
    return max(low + high * (square * square), 0.0)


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
    Each metal conducts as at its mean temperature, which is exact while conductivity is linear in temperature.
    """
    inner = wall.area_ratio / film + wall.scale_resistance
    flux, base, clad = bare_flux / (1 + gas_coefficient * inner), 0.0, 0.0
    # Each pass cuts the error some thirtyfold; the second leaves about 0.1 K even in a clad waterwall.
    for _ in range(2):
        base = wall.base * resistivity(base_metal, fluid_temperature + flux * (inner + base / 2))
        clad = wall.clad * resistivity(clad_metal, fluid_temperature + flux * (inner + base + clad / 2))
        flux = bare_flux / (1 + gas_coefficient * (inner + base + clad))
    total = inner + base + clad
    most = max(HOTTEST_SURFACE - fluid_temperature, 0.0) / total
    flux = min(flux, most) if gas_coefficient == 0 else flux
    interface = fluid_temperature + flux * inner
    return Profile(flux, interface, interface + flux * base, fluid_temperature + flux * total)


def midwall_temperature(profile: Profile) -> float:
    """The mean of the base metal's two faces, as EPRI 1010510 defines it."""
    return (profile.interface + profile.base_surface) / 2
