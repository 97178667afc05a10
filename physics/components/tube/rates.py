"""One tube's temperatures, creep and oxidation over a batch of steps. The kernel compiles all of this.

While the cross-section stands still the steps do not depend on each other. So each stage is a short loop of plain
arithmetic over the batch, which the compiler turns into vector instructions. A result is NaN where an input is.
"""

import math
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Record
from physics.components.tube.inputs import MEAN
from physics.components.tube.parameters import LOG_LOWEST_STRESS, POINTS_PER_LOG_STRESS, Tables
from physics.components.tube.timekeeping import Times
from physics.damage.creep import hoop_stress, log_rupture_time
from physics.damage.oxide import log_growth_rate
from physics.heat.conduction import Layers, Resistivity, layers, midwall_temperature, temperature_profile, worn_radii

BATCH = 128
# A tube with no flow and less pressure than this holds no steam to oxidise in.
_LOG_EMPTY_PRESSURE = math.log(0.5e5)


class Section(NamedTuple):
    """What follows from a tube's wear."""

    layers: Layers
    film_scale: float
    log_stress_per_pressure: float
    wall: float
    bore_area: float


class Temperatures(NamedTuple):
    flux: Floats
    interface: Floats
    midwall: Floats
    surface: Floats


class Rates(NamedTuple):
    log_stress: Floats
    # The Larson-Miller parameters of the minimum and the mean curve.
    parameter: Floats
    mean_parameter: Floats
    # Per second: life fraction on the two curves, and oxide x^n.
    creep: Floats
    creep_mean: Floats
    oxide_power: Floats
    # For the service temperature: ``creep`` at the reference temperature, and that times ``parameter``.
    reference_creep: Floats
    reference_parameter: Floats


class Batch(NamedTuple):
    """Room for one batch's results; each thread needs its own."""

    mean: Temperatures
    peak: Temperatures
    rates: Rates
    times: Times


def new_batch() -> Batch:
    mean, peak = (Temperatures(*np.zeros((len(Temperatures._fields), BATCH))) for _ in range(2))
    return Batch(
        mean, peak, Rates(*np.zeros((len(Rates._fields), BATCH))), Times(*np.zeros((len(Times._fields), BATCH)))
    )


def exponential(power: float) -> float:
    """exp to seven digits at worst, in plain arithmetic, which vectorises as the library function does not.

    >>> abs(exponential(-30.0) / math.exp(-30.0) - 1) < 1e-12, exponential(-math.inf)
    (True, 0.0)
    """
    small = power * (1 / 1024)
    result = 1.0
    for order in range(8, 0, -1):
        result = 1 + result * (small * (1 / order))
    for _ in range(10):
        result *= result
    return 0.0 if power < -300 else result


def cross_section(tube: Record, oxide: float, wastage: float, deposit: float) -> Section:
    radii = worn_radii(tube["outside_diameter"], tube["wall"], tube["clad"], oxide, wastage, deposit)
    # The base metal carries the pressure alone: no clad has a rupture curve.
    wall = radii.metal_outside - radii.metal_inside
    stress = hoop_stress(1.0, 2 * radii.metal_outside, wall)
    return Section(
        layers(radii, tube["oxide_conductivity"], tube["deposit_conductivity"]),
        (2 * radii.bore) ** tube["bore_exponent"],
        math.log(stress),
        wall,
        math.pi * radii.bore**2,
    )


def _resistivity(tables: Tables, table: int) -> Resistivity:
    row = tables.resistivity[table]
    return Resistivity(row[0], row[1], (row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9]))


def find_temperatures(
    tube: Record, section: Section, tables: Tables, series: Floats, channel: int, steps: slice, found: Temperatures
) -> None:
    fluids, loads = series[tube["fluid_row"], channel, steps], series[tube["on_load_row"], channel, steps]
    heats, slopes = series[tube["heat_row"], channel, steps], series[tube["heat_slope_row"], channel, steps]
    films, floor, is_gas_heated = (
        series[tube["film_row"], channel, steps],
        tube["film_floor"],
        tube["is_gas_heated"] > 0,
    )
    base, clad = _resistivity(tables, tube["base_table"]), _resistivity(tables, tube["clad_table"])
    for at in range(len(fluids)):
        fluid, heat, slope, film = fluids[at], heats[at], slopes[at], films[at] * section.film_scale
        bare_flux = slope * (heat - fluid) if is_gas_heated else max(heat + slope * fluid, 0.0)
        gas_coefficient = slope if is_gas_heated else 0.0
        profile = temperature_profile(section.layers, base, clad, fluid, max(film, floor), bare_flux, gas_coefficient)
        # Zero, or NaN if an input is missing, which max() may have dropped.
        missing = 0.0 * (fluid + heat + slope + film + loads[at])
        is_off = loads[at] == 0
        found.flux[at] = 0.0 if is_off else profile.flux + missing
        found.interface[at] = fluid if is_off else profile.interface + missing
        found.midwall[at] = fluid if is_off else midwall_temperature(profile) + missing
        found.surface[at] = fluid if is_off else profile.surface + missing


def find_rates(tube: Record, section: Section, tables: Tables, series: Floats, steps: slice, batch: Batch) -> None:
    find_temperatures(tube, section, tables, series, MEAN, steps, batch.mean)
    log_pressures, films = series[tube["pressure_row"], MEAN, steps], series[tube["film_row"], MEAN, steps]
    _find_parameters(tube, section, tables, log_pressures, batch.rates)
    _find_creep(tube, len(log_pressures), batch.mean.midwall, batch.rates)
    activation, log_prefactor, floor = tube["oxide_activation"], tube["oxide_log_prefactor"], tube["film_floor"]
    for at in range(len(log_pressures)):
        is_empty = (log_pressures[at] < _LOG_EMPTY_PRESSURE) & (films[at] * section.film_scale < floor)
        growth = exponential(log_growth_rate(batch.mean.interface[at], activation, log_prefactor))
        batch.rates.oxide_power[at] = 0.0 if is_empty else growth


def _find_parameters(tube: Record, section: Section, tables: Tables, log_pressures: Floats, rates: Rates) -> None:
    minimum, mean = tables.rupture[tube["minimum_table"]], tables.rupture[tube["mean_table"]]
    for at in range(len(log_pressures)):
        rates.log_stress[at] = log_stress = log_pressures[at] + section.log_stress_per_pressure
        position = (log_stress - LOG_LOWEST_STRESS) * POINTS_PER_LOG_STRESS
        held = min(position, len(mean) - 1.000001) if position > 0 else 0.0
        index = int(held)
        rates.parameter[at] = minimum[index] + (held - index) * (minimum[index + 1] - minimum[index])
        rates.mean_parameter[at] = mean[index] + (held - index) * (mean[index + 1] - mean[index])


def _find_creep(tube: Record, count: int, midwalls: Floats, rates: Rates) -> None:
    minimum, mean, offset = tube["minimum_constant"], tube["mean_constant"], tube["temperature_offset"]
    reference = tube["reference_temperature"] + offset
    for at in range(count):
        # The reciprocal of RuptureCurve.life, which is in proportion to stress below the lowest.
        low_stress, midwall = min(rates.log_stress[at] - LOG_LOWEST_STRESS, 0.0), midwalls[at] + offset
        parameter, mean_parameter = rates.parameter[at], rates.mean_parameter[at]
        rates.creep[at] = exponential(low_stress - log_rupture_time(parameter, midwall, minimum))
        rates.creep_mean[at] = exponential(low_stress - log_rupture_time(mean_parameter, midwall, mean))
        rates.reference_creep[at] = exponential(low_stress - log_rupture_time(parameter, reference, minimum))
        rates.reference_parameter[at] = rates.reference_creep[at] * parameter
