"""Steady radial conduction through film, scale, base metal and clad (French 1980; EPRI 1010510).

These functions take plain numbers, because the tube kernel compiles them as they stand.
Flux and resistances are per square metre of the outside surface.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats

# A wall that has run out is kept at this share of its new thickness, so that stress stays finite.
THINNEST_WALL = 0.01
# Likewise a bore that scale has closed.
NARROWEST_BORE = 0.1
# A stated flux into a tube that nothing cools would heat it without limit. Real metal stops short of the gas.
HOTTEST_SURFACE = 1273.15

_TABLE_START, _TABLE_STEP, _TABLE_SIZE = 273.15, 5.0, 202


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


def resistivity_table(conductivity: Callable[[Floats], Floats]) -> Floats:
    """1/k on an even grid of temperatures, which needs neither a search nor a division to read."""
    return 1 / conductivity(_TABLE_START + _TABLE_STEP * np.arange(_TABLE_SIZE))


def read_table(table: Floats, position: float) -> float:
    """Linear interpolation at a fractional index; level beyond the ends."""
    held = min(max(position, 0.0), len(table) - 1.000000001)
    index = int(held)
    return table[index] + (held - index) * (table[index + 1] - table[index])  # type: ignore[no-any-return]


def resistivity(table: Floats, temperature: float) -> float:
    return read_table(table, (temperature - _TABLE_START) * (1 / _TABLE_STEP))


def temperature_profile(
    wall: Layers,
    base_table: Floats,
    clad_table: Floats,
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
    # Each pass cuts the error some thirtyfold; the second leaves under 0.1 K even in a clad waterwall.
    for _ in range(2):
        base = wall.base * resistivity(base_table, fluid_temperature + flux * (inner + base / 2))
        if wall.clad > 0:
            clad = wall.clad * resistivity(clad_table, fluid_temperature + flux * (inner + base + clad / 2))
        if gas_coefficient > 0:
            flux = bare_flux / (1 + gas_coefficient * (inner + base + clad))
    total = inner + base + clad
    if gas_coefficient == 0 and fluid_temperature + flux * total > HOTTEST_SURFACE:
        flux = max(HOTTEST_SURFACE - fluid_temperature, 0.0) / total
    interface = fluid_temperature + flux * inner
    return Profile(flux, interface, interface + flux * base, fluid_temperature + flux * total)


def midwall_temperature(profile: Profile) -> float:
    """The mean of the base metal's two faces, as EPRI 1010510 defines it."""
    return (profile.interface + profile.base_surface) / 2
