"""A tube at one steady condition, for calculations that need no history."""

from typing import NamedTuple

from physics.errors import InputError
from physics.heat.conduction import (
    fit_resistivity,
    layer_resistance,
    layers,
    midwall_temperature,
    temperature_profile,
    worn_radii,
)
from physics.materials.material import BaseMetal, Material


class TubeTemperatures(NamedTuple):
    """W/m2 on the outside surface, and K from the inside out."""

    flux: float
    interface: float
    midwall: float
    base_surface: float
    surface: float


def tube_temperatures(
    material: Material,
    *,
    outside_diameter: float,
    wall: float,
    fluid_temperature: float,
    film_coefficient: float,
    flux: float | None = None,
    gas_temperature: float | None = None,
    gas_coefficient: float | None = None,
    oxide: float = 0.0,
    clad: Material | None = None,
    clad_thickness: float = 0.0,
) -> TubeTemperatures:
    """Temperatures through a tube that is heated by a ``flux``, or by gas. SI; ``wall`` is the base metal as new.

    >>> from physics.materials.library import material
    >>> tube = dict(outside_diameter=0.0508, wall=0.00762, fluid_temperature=813.15, film_coefficient=2700, flux=50e3)
    >>> round(tube_temperatures(material("T22"), oxide=300e-6, **tube).surface - 273.15)
    617
    """
    if flux is not None and gas_temperature is None and gas_coefficient is None:
        heat = flux, 0.0
    elif flux is None and gas_temperature is not None and gas_coefficient is not None:
        heat = gas_coefficient * (gas_temperature - fluid_temperature), gas_coefficient
    else:
        raise InputError("Give either a flux, or a gas temperature with a gas coefficient.")
    if bool(clad) != bool(clad_thickness):
        raise InputError("Give the clad's material and its thickness together.")
    if not (wall > 0 and 0 <= oxide / 2 < wall and wall + clad_thickness + oxide / 2 < outside_diameter / 2):
        raise InputError("These sizes leave no wall or no bore. Check the diameter, wall and oxide, and their units.")
    oxide_conductivity = base_metal_of(material).oxide_conductivity.value
    radii = worn_radii(outside_diameter, wall, clad_thickness, oxide, 0.0, 0.0)
    curves = material.conductivity.value, (clad or material).conductivity.value
    base, outer = (fit_resistivity(curve.temperatures, curve.values) for curve in curves)
    profile = temperature_profile(
        layers(radii, oxide_conductivity, oxide_conductivity), base, outer, fluid_temperature, film_coefficient, *heat
    )
    through = profile.flux, profile.interface, midwall_temperature(profile), profile.base_surface, profile.surface
    return TubeTemperatures(*map(float, through))


def clean_gas_coefficient(
    overall_coefficient: float, outside_diameter: float, wall: float, film_coefficient: float, conductivity: float
) -> float:
    """The gas-side coefficient that a clean, bare tube's overall coefficient implies (French 1980). SI."""
    outside, inside = outside_diameter / 2, outside_diameter / 2 - wall
    if inside <= 0:
        raise InputError("The wall is thicker than the radius. Check both, and their units.")
    tube = outside / (inside * film_coefficient) + layer_resistance(inside, outside, outside, conductivity)
    if overall_coefficient * tube >= 1:
        raise InputError("The overall coefficient is more than the film and the wall alone allow. Check its unit.")
    return overall_coefficient / (1 - overall_coefficient * tube)


def base_metal_of(material: Material) -> BaseMetal:
    try:
        return material.base_metal()
    except ValueError as error:
        raise InputError(f'"{material.name}" {error}') from None
