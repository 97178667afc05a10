"""What a tube's ledger notes beside damage: peaks, recent duty, and time beyond limits. The kernel compiles this.

None of it feeds back, so it is summed over a whole batch at once. Most batches set no peak and pass no limit, which
one quick look at all of them shows.
"""

import math
from typing import NamedTuple

from physics.arrays import Floats, Record, Singles
from physics.components.shared.state import (
    BUCKETS,
    CREEP,
    DAYS,
    FIRED_GAP,
    FLUID,
    FLUX,
    KNOWN,
    LOG_WORKING_STRESS,
    MIDWALL,
    ON_LOAD,
    REFERENCE_CREEP,
    REFERENCE_PARAMETER,
    SURFACE,
    TIME,
    WORKING_TEMPERATURE,
)
from physics.components.shared.timekeeping import Time, is_working
from physics.components.tube.batch import Batch, Found
from physics.components.tube.rates import Section, Sums, film_floor
from physics.components.tube.series import MEAN, PEAK, Series
from physics.heat.conduction import HOTTEST_SURFACE
from physics.units.constants import DAY
from physics.vector_math import highest, lowest

# On load and under pressure, a fluid this cold is more likely a thermocouple that has failed.
COLD_FLUID = 323.15
_LOG_WORKING_PRESSURE = math.log(1e6)
# A flux under this is none.
_LEAST_FLUX = 1.0
# In K. Metal that stands exactly at a limit must not be rounded past it.
_ROUNDING = 1e-4


class _Limits(NamedTuple):
    """Those that are not plainly in the tube's record. Pressures stand as the log stresses that they give."""

    design_pressure: float
    film: float
    clad_conductivity: float
    oxidation: float
    hottest_surface: float


def tally(
    tube: Record, state: Record, section: Section, series: Series, steps: slice, time: Time, sums: Sums, batch: Batch
) -> None:
    """Notes the booked ``steps``, which lie within one day and one bucket of service."""
    count, is_clad = steps.stop - steps.start, section.layers.clad > 0
    _note_peaks(state, batch.mean, count if time.sensed > 0 else 0)
    _note_peaks(state, batch.peak, count if time.counts_peak else 0)
    _note_recent(state, time, sums, count)
    limits = _Limits(
        tube["log_design_pressure"] + section.log_stress_per_pressure + 1e-9,
        film_floor(tube, section),
        tube["hottest_clad_conductivity"] if is_clad else math.inf,
        math.inf if is_clad else tube["oxidation_limit"],
        math.inf if tube["is_gas_heated"] else HOTTEST_SURFACE - 1e-3,
    )
    films = series.values[tube["film_row"], MEAN, steps]
    if time.outage == 0 and _is_ordinary(tube, limits, films, batch):
        state["working_time"] += count * time.on_load
    else:
        _note_material_limits(tube, state, limits, count, time.sensed, batch)
        _note_operation(state, section, limits, films, time, batch)
    is_defied = series.values[tube["outage_row"], PEAK, steps.start] > 1e-2
    state["running_in_outage"] += count * time.on_load * is_defied
    doubts = series.values[tube["near_critical_row"], MEAN, steps]
    if doubts[0] > 0 or series.alike_until[tube["near_critical_row"], steps.start] < steps.stop:
        state["near_critical"] += time.on_load * _above(doubts, count, 0.0)


def _note_peaks(state: Record, found: Found, count: int) -> None:
    state["surface_max"] = max(state["surface_max"], highest(found.surface, count))
    state["midwall_max"] = max(state["midwall_max"], highest(found.midwall, count))
    state["flux_max"] = max(state["flux_max"], highest(found.flux, count))


def _note_recent(state: Record, time: Time, sums: Sums, count: int) -> None:
    day, bucket = state["days"][state["day"] % DAYS], state["buckets"][state["bucket"] % BUCKETS]
    day[KNOWN] += count * (time.observed + time.outage)
    day[FIRED_GAP] += count * time.fired_gap
    if time.on_load > 0:
        day[ON_LOAD] += count * time.on_load
        state["last_on_load"] = state["day"] * DAY
        bucket[TIME] += count * time.on_load
        bucket[MIDWALL] += time.on_load * sums.midwall
        bucket[SURFACE] += time.on_load * sums.surface
        bucket[FLUX] += time.on_load * sums.flux
        bucket[FLUID] += time.on_load * sums.fluid
        bucket[CREEP] += time.on_load * sums.creep
        bucket[REFERENCE_CREEP] += time.on_load * sums.reference_creep
        bucket[REFERENCE_PARAMETER] += time.on_load * sums.reference_parameter


def _is_ordinary(tube: Record, limits: _Limits, films: Floats, batch: Batch) -> bool:
    """Whether the tube is working in every step, and no other count of the next two functions can grow."""
    hottest_midwall, hottest_oxide = (
        min(tube["hottest_rupture"], tube["hottest_base_conductivity"]),
        tube["hottest_oxide"],
    )
    hottest_surface = min(limits.clad_conductivity, limits.oxidation, limits.hottest_surface)
    least, most = (
        max(tube["log_least_stress"], LOG_WORKING_STRESS),
        min(tube["log_greatest_stress"], limits.design_pressure),
    )
    found, log_stresses, count = batch.mean, batch.rates.log_stress, len(films)
    return not (
        highest(found.midwall, count) > hottest_midwall
        or highest(found.interface, count) > hottest_oxide
        or highest(found.surface, count) > hottest_surface
        or lowest(found.fluid, count) <= WORKING_TEMPERATURE
        or lowest(found.flux, count) < _LEAST_FLUX
        or highest(films, count) > limits.film
        or lowest(log_stresses, count) <= least
        or highest(log_stresses, count) > most
    )


def _above(values: Floats | Singles, count: int, limit: float) -> int:
    steps = 0
    for at in range(count):
        steps += values[at] > limit
    return steps


def _hotter(temperatures: Singles, count: int, limit: float) -> int:
    return _above(temperatures, count, limit + _ROUNDING)


def _note_material_limits(
    tube: Record, state: Record, limits: _Limits, count: int, seconds: float, batch: Batch
) -> None:
    midwall, surface, log_stress = batch.mean.midwall, batch.mean.surface, batch.rates.log_stress
    state["above_rupture_temperature"] += seconds * _hotter(midwall, count, tube["hottest_rupture"])
    state["above_rupture_stress"] += seconds * _above(log_stress, count, tube["log_greatest_stress"])
    state["above_oxide_law"] += seconds * _hotter(batch.mean.interface, count, tube["hottest_oxide"])
    state["above_conductivity"] += seconds * _hotter(midwall, count, tube["hottest_base_conductivity"])
    state["above_clad_conductivity"] += seconds * _hotter(surface, count, limits.clad_conductivity)
    state["above_oxidation_limit"] += seconds * _hotter(surface, count, limits.oxidation)
    state["at_hottest_surface"] += seconds * _hotter(surface, count, limits.hottest_surface)
    onset, least, below = tube["creep_onset"], tube["log_least_stress"], 0
    for at in range(count):
        below += (midwall[at] > onset) & (log_stress[at] < least) & (log_stress[at] > -math.inf)
    state["below_rupture_stress"] += seconds * below


def _note_operation(state: Record, section: Section, limits: _Limits, films: Floats, time: Time, batch: Batch) -> None:
    count, log_stress, fluid = len(films), batch.rates.log_stress, batch.mean.fluid
    state["above_design_pressure"] += time.sensed * _above(log_stress, count, limits.design_pressure)
    state["pressurised_in_outage"] += time.outage * _above(log_stress, count, limits.design_pressure - math.log(2))
    state["at_film_floor"] += time.on_load * _above(films, count, limits.film)
    pressurised, working, unheated, cold = _LOG_WORKING_PRESSURE + section.log_stress_per_pressure, 0, 0, 0
    for at in range(count):
        working += is_working(fluid[at], log_stress[at])
        unheated += batch.mean.flux[at] < _LEAST_FLUX
        cold += (log_stress[at] > pressurised) & (fluid[at] < COLD_FLUID)
    state["working_time"] += time.on_load * working
    state["unheated"] += time.on_load * unheated
    state["cold_on_load"] += time.on_load * cold
