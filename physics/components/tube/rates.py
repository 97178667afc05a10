"""One tube at one step: its temperatures, and how fast it creeps and oxidises. The kernel compiles all of this."""

import math
from typing import NamedTuple

from physics.arrays import Floats, Record
from physics.components.tube.inputs import COVERED, MEAN
from physics.components.tube.parameters import LOG_LOWEST_STRESS, POINTS_PER_LOG_STRESS, Tables
from physics.damage.creep import hoop_stress, log_rupture_time
from physics.damage.oxide import log_growth_rate
from physics.heat.conduction import (
    Layers,
    Profile,
    layers,
    midwall_temperature,
    read_table,
    temperature_profile,
    worn_radii,
)

# A tube with no flow and less pressure than this holds no steam to oxidise in.
_LOG_EMPTY_PRESSURE = math.log(0.5e5)


class Section(NamedTuple):
    """What follows from a tube's wear. It changes slowly, so it is not recomputed at every step."""

    layers: Layers
    film_scale: float
    log_stress_per_pressure: float


class Rates(NamedTuple):
    """Per second: life fraction on the two rupture curves, and x^n of the oxide."""

    creep: float
    creep_mean: float
    oxide_power: float
    log_stress: float
    parameter: float


def cross_section(tube: Record, oxide: float, wastage: float, deposit: float) -> Section:
    radii = worn_radii(tube["outside_diameter"], tube["wall"], tube["clad"], oxide, wastage, deposit)
    # The base metal carries the pressure alone: no clad has a rupture curve.
    stress = hoop_stress(1.0, 2 * radii.metal_outside, radii.metal_outside - radii.metal_inside)
    return Section(
        layers(radii, tube["oxide_conductivity"], tube["deposit_conductivity"]),
        (2 * radii.bore) ** tube["bore_exponent"],
        math.log(stress),
    )


def known_time(tube: Record, series: Floats, step: int, on_load: bool) -> float:
    """The seconds of a step for which every input that matters is known."""
    known: float = min(
        series[tube["on_load_row"], COVERED, step],
        series[tube["fluid_row"], COVERED, step],
        series[tube["pressure_row"], COVERED, step],
    )
    if not on_load:
        return known
    return min(
        known,
        series[tube["film_row"], COVERED, step],
        series[tube["heat_row"], COVERED, step],
        series[tube["heat_slope_row"], COVERED, step],
    )


def lacks_flow(tube: Record, section: Section, series: Floats, step: int) -> bool:
    return bool(series[tube["film_row"], MEAN, step] * section.film_scale < tube["film_floor"])


def temperatures(
    tube: Record, section: Section, tables: Tables, series: Floats, channel: int, step: int, on_load: bool
) -> Profile:
    """The profile through the wall; its surface is NaN if an input is."""
    fluid = series[tube["fluid_row"], channel, step]
    if not on_load:
        return Profile(0.0, fluid, fluid, fluid)
    film = series[tube["film_row"], channel, step] * section.film_scale
    heat, slope = series[tube["heat_row"], channel, step], series[tube["heat_slope_row"], channel, step]
    if math.isnan(fluid + film + heat + slope):
        return Profile(math.nan, math.nan, math.nan, math.nan)
    if tube["is_gas_heated"]:
        bare_flux, gas_coefficient = slope * (heat - fluid), slope
    else:
        bare_flux, gas_coefficient = max(heat + slope * fluid, 0.0), 0.0
    base, clad = tables.resistivity[tube["base_table"]], tables.resistivity[tube["clad_table"]]
    return temperature_profile(
        section.layers, base, clad, fluid, max(film, tube["film_floor"]), bare_flux, gas_coefficient
    )


def creep_rate(tube: Record, parameter: float, constant: float, log_stress: float, temperature: float) -> float:
    """The reciprocal of ``RuptureCurve.life``."""
    log_life = log_rupture_time(parameter, temperature + tube["temperature_offset"], constant)
    return math.exp(min(log_stress - LOG_LOWEST_STRESS, 0.0) - log_life)


def damage_rates(tube: Record, section: Section, tables: Tables, series: Floats, step: int, profile: Profile) -> Rates:
    log_pressure = series[tube["pressure_row"], MEAN, step]
    log_stress = log_pressure + section.log_stress_per_pressure
    position = (log_stress - LOG_LOWEST_STRESS) * POINTS_PER_LOG_STRESS
    minimum = read_table(tables.rupture[tube["minimum_table"]], position)
    mean = read_table(tables.rupture[tube["mean_table"]], position)
    midwall = midwall_temperature(profile)
    is_empty = log_pressure < _LOG_EMPTY_PRESSURE and lacks_flow(tube, section, series, step)
    log_oxide = log_growth_rate(profile.interface, tube["oxide_activation"], tube["oxide_log_prefactor"])
    return Rates(
        creep_rate(tube, minimum, tube["minimum_constant"], log_stress, midwall),
        creep_rate(tube, mean, tube["mean_constant"], log_stress, midwall),
        0.0 if is_empty else math.exp(log_oxide),
        log_stress,
        minimum,
    )
