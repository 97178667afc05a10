"""How fast a wall of a given shape creeps and oxidises at its duty, by the ledger's formulas. Kernels compile this."""

import math
from typing import NamedTuple

from physics.arrays import Floats
from physics.components.shared.creep import creep_rate, parameter_at
from physics.components.shared.wear import Shape
from physics.damage.creep import LN_10, hoop_stress
from physics.damage.oxide import log_growth_rate
from physics.heat.conduction import (
    Layers,
    Profile,
    Radii,
    Resistivity,
    layers,
    midwall_temperature,
    resistivity,
    temperature_profile,
    worn_radii,
)
from physics.heat.cross_section import crown_share
from physics.vector_math import exponential

# The spread of the flux is taken to first order, which must not run away once the metal is far hotter than today.
_MOST_SPREAD = 4.0


class Metal(NamedTuple):
    # The mean curve: its parameter by log stress, its constant and its offset of temperature.
    rupture: Floats
    constant: float
    offset: float
    tensile_strength: float
    base: Resistivity
    clad: Resistivity
    oxide_exponent: float
    oxide_activation: float
    oxide_log_prefactor: float
    oxide_conductivity: float
    deposit_conductivity: float
    deposit_growth: float
    bore_exponent: float
    is_one_sided: bool


class Point(NamedTuple):
    """The steady condition that stands for a duty, for one mechanism."""

    # By this its rate is the duty's, per second on load.
    weight: float
    fluid: float
    # In a bore of 1 m, if it depends on the bore.
    film: float
    bare_flux: float
    gas_coefficient: float
    log_pressure: float
    # The duty's flux is as if it lay at two levels: these shares under and over the point's, the second with this
    # weight. They part in temperature as the metal's rise over the fluid departs from today's.
    low: float
    high: float
    high_weight: float
    rise: float


class Duty(NamedTuple):
    creep: Point
    oxide: Point
    peak_pressure: float


class Draw(NamedTuple):
    """One guess at the truth."""

    # Added to the fluid's temperature.
    bias: float
    # Factors; the second is on the thickness of the oxide.
    flux: float
    oxide: float
    conductivity: float
    # Added to the wall and to the rate of wastage.
    wall: float
    wastage_rate: float


NOMINAL = Draw(0.0, 1.0, 1.0, 1.0, 0.0, 0.0)


class Ageing(NamedTuple):
    """Per second on load: the life fraction on the mean curve, and oxide as x^n."""

    creep: float
    growth: float
    midwall: float
    interface: float


def ageing_of(metal: Metal, duty: Duty, shape: Shape, draw: Draw) -> Ageing:
    radii = worn_radii(shape.outside_diameter, shape.wall, shape.clad, shape.oxide, shape.wastage, shape.deposit)
    wall = layers(radii, metal.oxide_conductivity * draw.conductivity, metal.deposit_conductivity * draw.conductivity)
    film_scale = (2 * radii.bore) ** metal.bore_exponent if metal.bore_exponent else 1.0
    midwall = midwall_temperature(_heated(metal, duty.creep, radii, wall, film_scale, draw))
    interface = _heated(metal, duty.oxide, radii, wall, film_scale, draw).interface
    stress = hoop_stress(1.0, 2 * radii.metal_outside, radii.metal_outside - radii.metal_inside)
    log_stress = duty.creep.log_pressure + math.log(stress)
    parameter = parameter_at(metal.rupture, log_stress)
    creep = creep_rate(parameter, log_stress, midwall + metal.offset, metal.constant)
    growth = exponential(log_growth_rate(interface, metal.oxide_activation, metal.oxide_log_prefactor))
    return Ageing(
        creep * _weight(duty.creep, midwall - draw.bias, LN_10 * parameter / midwall**2),
        growth * _weight(duty.oxide, interface - draw.bias, metal.oxide_activation / interface**2),
        midwall,
        interface,
    )


def _heated(metal: Metal, point: Point, radii: Radii, wall: Layers, film_scale: float, draw: Draw) -> Profile:
    fluid, film = point.fluid + draw.bias, point.film * film_scale
    flux, gas_coefficient = point.bare_flux * draw.flux, point.gas_coefficient * draw.flux
    if metal.is_one_sided:
        share = crown_share(radii, 1 / resistivity(metal.base, fluid), wall.area_ratio / film + wall.scale_resistance)
        wall = Layers(share * wall.area_ratio, share * wall.scale_resistance, wall.base, wall.clad)
    return temperature_profile(wall, metal.base, metal.clad, fluid, film, flux, gas_coefficient)


def _weight(point: Point, temperature: float, per_kelvin: float) -> float:
    if point.high_weight == 0:
        return point.weight
    change = per_kelvin * (temperature - point.fluid - point.rise)
    low, high = exponential(min(point.low * change, _MOST_SPREAD)), exponential(min(point.high * change, _MOST_SPREAD))
    return float(point.weight * (low + point.high_weight * (high - low)))


def drawn_from(draws: Floats, row: int) -> Draw:
    return Draw(draws[row, 0], draws[row, 1], draws[row, 2], draws[row, 3], draws[row, 4], draws[row, 5])


def shape_from(row: Floats, first: int) -> Shape:
    return Shape(row[first], row[first + 1], row[first + 2], row[first + 3], row[first + 4], row[first + 5])


def put_shape(row: Floats, first: int, shape: Shape) -> None:
    row[first], row[first + 1], row[first + 2] = shape.outside_diameter, shape.wall, shape.clad
    row[first + 3], row[first + 4], row[first + 5] = shape.oxide, shape.wastage, shape.deposit
