"""One tube's temperatures, creep and oxidation over a batch of steps. The kernel compiles all of this.

While the cross-section stands still the steps do not depend on each other. So each stage is a short loop that takes
the batch in lanes, and runs on past its end to fill the last of them. A result is NaN where an input is.

Temperatures are in single precision, which is faster; inputs are scaled, and rates are found, in double. Every step
meets the same instructions wherever it lies in a batch, so its rounding does not depend on the chunks.
"""

import math
from typing import NamedTuple

from physics.arrays import Floats, Record, Records, Values
from physics.compiler import seldom_called, sums_in_any_order
from physics.components.shared.creep import find_creep, find_creep_on_cubic
from physics.components.tube.batch import Batch, Found
from physics.components.tube.series import MEAN, Series
from physics.damage.creep import hoop_stress
from physics.damage.oxide import log_growth_rate
from physics.heat.conduction import (
    Layers,
    Profile,
    Radii,
    Resistivity,
    guess_metal_temperatures,
    inner_resistance,
    layers,
    midwall_temperature,
    profile_across,
    resistivity,
    worn_radii,
)
from physics.heat.cross_section import ring_of, spot_of
from physics.lanes import LANES, choose, double, load, single, store
from physics.vector_math import at_least, at_most, exponential, lowest

# A tube with no flow and less pressure than this holds no steam to oxidise in.
_LOG_EMPTY_PRESSURE = math.log(0.5e5)


class Section(NamedTuple):
    """What follows from a tube's wear."""

    radii: Radii
    layers: Layers
    # The film's resistance for each unit of its row.
    film_scale: float
    log_stress_per_pressure: float
    wall: float
    bore_area: float
    clad: float
    # Hoop stress plus pressure at the bore (Lamé), and the share of that which is left on the outside.
    bore_stress_per_pressure: float
    outside_share: float


class Tables(NamedTuple):
    # [table, the fields of a Resistivity, flattened]
    resistivity: Floats
    # [table, log stress]: the Larson-Miller parameter
    rupture: Floats
    # [table, what ``elastic_fit`` gives]
    elastic: Floats
    laws: Records


def cross_section(tube: Record, oxide: float, wastage: float, deposit: float) -> Section:
    radii = worn_radii(tube["outside_diameter"], tube["wall"], tube["clad"], oxide, wastage, deposit)
    # The base metal carries the pressure alone: no clad has a rupture curve.
    wall = radii.metal_outside - radii.metal_inside
    stress = hoop_stress(1.0, 2 * radii.metal_outside, wall)
    outside_share = (radii.metal_inside / radii.metal_outside) ** 2
    return Section(
        radii,
        layers(radii, tube["oxide_conductivity"], tube["deposit_conductivity"]),
        tube["film_gain"] / (2 * radii.bore) ** tube["bore_exponent"],
        math.log(stress),
        wall,
        math.pi * radii.bore**2,
        radii.outside - radii.metal_outside,
        2 / (1 - outside_share),
        outside_share,
    )


def resistivity_of(tables: Tables, table: int) -> Resistivity:
    row = tables.resistivity[table]
    coefficients = row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9]
    return Resistivity(row[0], row[1], coefficients, (row[10], row[11]))


class _Feed(NamedTuple):
    values: Floats
    gain: float
    bias: float


def _at(feed: _Feed, at: int) -> Values:
    return load(feed.values, at) * feed.gain + feed.bias


def _fluids(tube: Record, series: Series, channel: int, steps: slice) -> _Feed:
    return _Feed(series.values[tube["fluid_row"], channel, steps], tube["fluid_gain"], tube["fluid_bias"])


class _Heating(NamedTuple):
    """The inputs of some steps."""

    fluid: _Feed
    heat: _Feed
    slope: _Feed
    films: Floats
    film_scale: float
    most_film_resistance: float
    is_by_gas: bool


def find_temperatures(
    tube: Record,
    section: Section,
    tables: Tables,
    series: Series,
    channel: int,
    steps: slice,
    found: Found,
    terms: Floats,
) -> None:
    values = series.values
    heating = _Heating(
        _fluids(tube, series, channel, steps),
        _Feed(values[tube["heat_row"], channel, steps], tube["heat_gain"], tube["heat_bias"]),
        _Feed(values[tube["slope_row"], channel, steps], tube["slope_gain"], tube["slope_bias"]),
        values[tube["film_row"], channel, steps],
        section.film_scale,
        tube["most_film_resistance"],
        tube["is_gas_heated"] > 0,
    )
    base, clad = resistivity_of(tables, tube["base_table"]), resistivity_of(tables, tube["clad_table"])
    count, firing = len(heating.films), values[tube["on_load_row"], channel, steps.start]
    if firing != 1:
        # It is zero, or NaN where the load is not known.
        for at in range(0, count, LANES):
            fluid = single(_at(heating.fluid, at))
            metal = fluid + firing
            _put(found, at, fluid, Profile(metal * 0.0, metal, metal, metal))
        return
    _find_boundaries(heating, boundaries_in(found))
    if tube["is_one_sided"]:
        _find_at_crown(tube, section, base, clad, count, found, terms)
    else:
        find_all_round(section.layers, base, clad, count, found)


class _Boundaries(NamedTuple):
    fluid: Values
    film_resistance: Values
    bare_flux: Values
    gas_coefficient: Values


def boundaries_in(found: Found) -> _Boundaries:
    """Until the last stage, the rows of the results serve as room."""
    return _Boundaries(found.fluid, found.interface, found.flux, found.bore_stress)


def _find_boundaries(heating: _Heating, rows: _Boundaries) -> None:
    for at in range(0, len(heating.films), LANES):
        fluid, heat, slope = (
            single(_at(heating.fluid, at)),
            single(_at(heating.heat, at)),
            single(_at(heating.slope, at)),
        )
        film = at_most(single(load(heating.films, at) * heating.film_scale), heating.most_film_resistance)
        store(rows.fluid, at, fluid)
        store(rows.film_resistance, at, film)
        store(rows.bare_flux, at, slope * (heat - fluid) if heating.is_by_gas else at_least(heat + slope * fluid, 0.0))
        store(rows.gas_coefficient, at, choose(heating.is_by_gas, slope, 0.0))


def _loaded(rows: _Boundaries, at: int) -> _Boundaries:
    return _Boundaries(load(rows[0], at), load(rows[1], at), load(rows[2], at), load(rows[3], at))


def find_all_round(wall: Layers, base: Resistivity, clad: Resistivity, count: int, found: Found) -> None:
    """``temperature_profile`` stage by stage: as one loop it would mostly wait for its own long chain of results."""
    rows, bases, clads = boundaries_in(found), found.midwall, found.surface
    for at in range(0, count, LANES):
        fluid, film, bare_flux, gas = _loaded(rows, at)
        in_base, in_clad = guess_metal_temperatures(
            wall, base, clad, fluid, inner_resistance(wall, film), bare_flux, gas
        )
        store(bases, at, in_base)
        store(clads, at, in_clad)
    for at in range(0, count, LANES):
        store(bases, at, resistivity(base, load(bases, at)))
    for at in range(0, count if wall.clad > 0 else 0, LANES):
        store(clads, at, resistivity(clad, load(clads, at)))
    for at in range(0, count, LANES):
        fluid, film, bare_flux, gas = _loaded(rows, at)
        resistances = inner_resistance(wall, film), wall.base * load(bases, at), wall.clad * load(clads, at)
        _put(found, at, fluid, profile_across(resistances, fluid, bare_flux, gas))


def _put(found: Found, at: int, fluid: Values, profile: Profile) -> None:
    store(found.fluid, at, fluid)
    store(found.flux, at, profile.flux)
    store(found.interface, at, profile.interface)
    store(found.midwall, at, midwall_temperature(profile))
    store(found.surface, at, profile.surface)


@seldom_called
def _find_at_crown(
    tube: Record, section: Section, base: Resistivity, clad: Resistivity, count: int, found: Found, terms: Floats
) -> None:
    ring = ring_of(section.radii, tube["oxide_conductivity"], tube["deposit_conductivity"], 0.0, terms)
    fluids, films, bare_fluxes, gases = boundaries_in(found)
    for at in range(count):
        fluid, film, bare_flux, gas = double(fluids[at]), double(films[at]), double(bare_fluxes[at]), double(gases[at])
        profile = Profile(math.nan, math.nan, math.nan, math.nan)
        if not math.isnan(film + bare_flux):
            profile = spot_of(ring, base, clad, fluid, 1 / film, bare_flux, gas).profile
        found.flux[at], found.interface[at] = profile.flux, profile.interface
        found.midwall[at], found.surface[at] = midwall_temperature(profile), profile.surface


def find_rates(tube: Record, section: Section, tables: Tables, series: Series, steps: slice, batch: Batch) -> None:
    """From the mean temperatures."""
    log_pressures, films = (
        series.values[tube["log_pressure_row"], MEAN, steps],
        series.values[tube["film_row"], MEAN, steps],
    )
    rates, midwalls = batch.rates, batch.midwalls[: len(films)]
    activation, log_prefactor = tube["oxide_activation"], tube["oxide_log_prefactor"]
    per_row, dry = section.log_stress_per_pressure + tube["log_pressure_gain"], film_floor(tube, section)
    fluids, found = _fluids(tube, series, MEAN, steps), batch.mean
    for at in range(0, len(films), LANES):
        # The rates magnify any rounding, so they start from the fluid as it was read, and add the rises over it.
        fluid, rounded = _at(fluids, at), load(found.fluid, at)
        interface = fluid + double(load(found.interface, at) - rounded)
        store(midwalls, at, fluid + double(load(found.midwall, at) - rounded))
        store(rates.log_stress, at, load(log_pressures, at) + per_row)
        store(rates.oxide_power, at, exponential(log_growth_rate(interface, activation, log_prefactor)))
    empty = _LOG_EMPTY_PRESSURE + section.log_stress_per_pressure
    for at in range(len(films) if lowest(rates.log_stress, len(films)) < empty else 0):
        rates.oxide_power[at] = 0.0 if (rates.log_stress[at] < empty) & (films[at] > dry) else rates.oxide_power[at]
    if tube["mean_share"] > 0:
        find_creep_on_cubic(tube, midwalls, rates)
    else:
        find_creep(tube, tables.rupture[tube["minimum_table"]], tables.rupture[tube["mean_table"]], midwalls, rates)


def find_mean_rates(
    tube: Record, section: Section, tables: Tables, series: Series, first: int, count: int, batch: Batch
) -> None:
    steps = slice(first, first + count)
    find_temperatures(tube, section, tables, series, MEAN, steps, batch.mean, batch.terms)
    find_rates(tube, section, tables, series, steps, batch)


def film_floor(tube: Record, section: Section) -> float:
    """The value of the film's row above which the tube's least film coefficient holds instead."""
    return float(tube["most_film_resistance"] / section.film_scale)


class Sums(NamedTuple):
    """Of the mean temperatures and the rates, over some steps."""

    creep: float
    creep_mean: float
    oxide_power: float
    reference_creep: float
    reference_parameter: float
    fluid: float
    flux: float
    midwall: float
    surface: float


@sums_in_any_order
def summed(batch: Batch, count: int) -> Sums:
    rates, found = batch.rates, batch.mean
    creep = creep_mean = oxide = reference = parameter = fluid = flux = midwall = surface = 0.0
    for at in range(count):
        creep, creep_mean = creep + rates.creep[at], creep_mean + rates.creep_mean[at]
        reference, parameter = reference + rates.reference_creep[at], parameter + rates.reference_parameter[at]
        oxide, fluid, flux = oxide + rates.oxide_power[at], fluid + found.fluid[at], flux + found.flux[at]
        midwall, surface = midwall + found.midwall[at], surface + found.surface[at]
    return Sums(creep, creep_mean, oxide, reference, parameter, fluid, flux, midwall, surface)
