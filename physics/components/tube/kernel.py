"""The tube ledger's loop over time. Plain Python over records and arrays, which ``physics.compiler`` compiles."""

import math

from physics.arrays import Floats, Record, Records
from physics.components.tube.inputs import MEAN, PEAK
from physics.components.tube.parameters import Tables
from physics.components.tube.rates import (
    BATCH,
    Batch,
    Section,
    Temperatures,
    cross_section,
    find_rates,
    find_temperatures,
)
from physics.components.tube.state import (
    BUCKET_TIME,
    BUCKETS,
    CREEP,
    DAYS,
    FLUX,
    MIDWALL,
    REFERENCE_CREEP,
    REFERENCE_PARAMETER,
    SURFACE,
    TIME,
)
from physics.components.tube.timekeeping import Clock, Times, find_times
from physics.heat.conduction import HOTTEST_SURFACE
from physics.units.constants import DAY

# Wear is fed back into the cross-section each time it has grown by this much: 0.12 µm, or about 0.01 K.
# That depends on the state alone, so chunks cannot change it, and it keeps up with a runaway step by step.
WEAR_STEP = 2.0**-23


def advance_tubes(tubes: Records, states: Records, tables: Tables, series: Floats, clock: Clock, batch: Batch) -> None:
    """Moves each of ``states`` through the chunk, in place."""
    for index in range(len(tubes)):
        tube, state = tubes[index], states[index]
        first, count = 0, BATCH
        while first < series.shape[2]:
            if is_stale(state):
                refresh(tube, state)
            section = cross_section(tube, state["section_oxide"], state["section_wastage"], state["section_deposit"])
            steps = slice(first, min(first + count, series.shape[2]))
            find_times(tube, series, steps, clock, state["begin"], batch.times)
            find_rates(tube, section, tables, series, steps, batch)
            find_temperatures(tube, section, tables, series, PEAK, steps, batch.peak)
            booked = book_batch(tube, state, section, series, steps, clock, batch)
            # What is left of a batch that went stale is thrown away, so the next is sized on this one.
            first, count = first + booked, min(2 * booked, BATCH)


def oxide_power(state: Record) -> float:
    return float(state["prior_oxide_power"] + state["oxide_power"] + state["gap_oxide_power"])


def fired_time(state: Record) -> float:
    return float(state["on_load_time"] + state["gap_on_load_time"])


def wear(tube: Record, state: Record) -> tuple[float, float, float]:
    """Today's oxide, fireside wastage and deposit."""
    return (
        oxide_power(state) ** (1 / tube["oxide_exponent"]),
        state["prior_wastage"] + tube["wastage_rate"] * fired_time(state),
        state["prior_deposit"] + tube["deposit_growth"] * fired_time(state),
    )


def is_stale(state: Record) -> bool:
    return bool(oxide_power(state) >= state["stale_oxide_power"] or fired_time(state) >= state["stale_fired_time"])


def refresh(tube: Record, state: Record) -> None:
    state["section_oxide"], state["section_wastage"], state["section_deposit"] = wear(tube, state)
    has_oxide_room = state["section_oxide"] < 2 * tube["wall"]
    next_oxide = state["section_oxide"] + WEAR_STEP if has_oxide_room else math.inf
    state["stale_oxide_power"] = next_oxide ** tube["oxide_exponent"]
    state["stale_fired_time"] = fired_time(state) + WEAR_STEP / (tube["wastage_rate"] + tube["deposit_growth"])


def book_batch(
    tube: Record, state: Record, section: Section, series: Floats, steps: slice, clock: Clock, batch: Batch
) -> int:
    """Books steps until the cross-section goes stale, and returns how many."""
    times, count = batch.times, steps.stop - steps.start
    for at in range(count):
        start = (clock.first_step + steps.start + at) * clock.step
        if start + clock.step <= state["begin"]:
            continue
        if times.sensed[at] > 0:
            charge_observed(tube, state, section, batch, at, times.sensed[at])
        if times.on_load[at] > 0:
            note_service(state, batch, at, times.on_load[at])
        if times.outage[at] == 0:
            note_peak(state, batch.peak, at)
        book_time(state, start, times.observed[at], times.outage[at], times.gap[at])
        if is_stale(state):
            count = at + 1
            break
    note_operation(tube, state, section, series, slice(steps.start, steps.start + count), times)
    return int(count)


def charge_observed(tube: Record, state: Record, section: Section, batch: Batch, at: int, time: float) -> None:
    state["creep"] += batch.rates.creep[at] * time
    state["creep_mean"] += batch.rates.creep_mean[at] * time
    state["oxide_power"] += batch.rates.oxide_power[at] * time
    note_peak(state, batch.mean, at)
    note_excursions(tube, state, section.layers.clad > 0, batch, at, time)


def book_time(state: Record, start: float, observed: float, outage: float, gap: float) -> None:
    state["observed_time"] += observed
    state["outage_time"] += outage
    if start >= (state["day"] + 1) * DAY:
        state["day"] = int(start / DAY)
        state["known_by_day"][state["day"] % DAYS] = 0.0
    state["known_by_day"][state["day"] % DAYS] += observed + outage
    if gap > 0 or state["unrated_gap_time"] > 0:
        charge_gap(state, gap)


def charge_gap(state: Record, time: float) -> None:
    """Charges a gap at the mean rates over all the observed time before it."""
    state["gap_time"] += time
    state["unrated_gap_time"] += time
    if state["observed_time"] > 0:
        share = state["unrated_gap_time"] / state["observed_time"]
        state["unrated_gap_time"] = 0.0
        state["gap_creep"] += share * state["creep"]
        state["gap_creep_mean"] += share * state["creep_mean"]
        state["gap_oxide_power"] += share * state["oxide_power"]
        state["gap_on_load_time"] += share * state["on_load_time"]


def note_peak(state: Record, found: Temperatures, at: int) -> None:
    """NaN compares false, so an unknown step sets no peak."""
    if found.surface[at] > state["surface_max"]:
        state["surface_max"] = found.surface[at]
    if found.midwall[at] > state["midwall_max"]:
        state["midwall_max"] = found.midwall[at]
    if found.flux[at] > state["flux_max"]:
        state["flux_max"] = found.flux[at]


def note_excursions(tube: Record, state: Record, is_clad: bool, batch: Batch, at: int, time: float) -> None:
    midwall, surface, log_stress = batch.mean.midwall[at], batch.mean.surface[at], batch.rates.log_stress[at]
    if midwall > tube["hottest_rupture"]:
        state["above_rupture_temperature"] += time
    if log_stress > tube["log_greatest_stress"]:
        state["above_rupture_stress"] += time
    if midwall > tube["creep_onset"] and -math.inf < log_stress < tube["log_least_stress"]:
        state["below_rupture_stress"] += time
    if batch.mean.interface[at] > tube["hottest_oxide"]:
        state["above_oxide_law"] += time
    if midwall > tube["hottest_base_conductivity"] or (is_clad and surface > tube["hottest_clad_conductivity"]):
        state["above_conductivity"] += time
    if surface > tube["oxidation_limit"] and not is_clad:
        state["above_oxidation_limit"] += time
    if surface > HOTTEST_SURFACE - 1e-6 and not tube["is_gas_heated"]:
        state["at_hottest_surface"] += time


def note_operation(tube: Record, state: Record, section: Section, series: Floats, steps: slice, times: Times) -> None:
    log_pressures, films = series[tube["pressure_row"], MEAN, steps], series[tube["film_row"], MEAN, steps]
    near_critical, in_outage = series[tube["near_critical_row"], MEAN, steps], series[tube["outage_row"], PEAK, steps]
    for at in range(len(films)):
        if log_pressures[at] > tube["log_design_pressure"] + 1e-9:
            state["above_design_pressure"] += times.sensed[at]
        if films[at] * section.film_scale < tube["film_floor"]:
            state["at_film_floor"] += times.on_load[at]
        if near_critical[at] > 0:
            state["near_critical"] += times.on_load[at]
        if in_outage[at] > 0:
            state["running_in_outage"] += min(times.on_load[at], in_outage[at])


def note_service(state: Record, batch: Batch, at: int, time: float) -> None:
    if state["on_load_time"] >= (state["bucket"] + 1) * BUCKET_TIME:
        state["bucket"] += 1
        state["buckets"][state["bucket"] % BUCKETS] = 0.0
    state["on_load_time"] += time
    sums = state["buckets"][state["bucket"] % BUCKETS]
    sums[TIME] += time
    sums[MIDWALL] += time * batch.mean.midwall[at]
    sums[SURFACE] += time * batch.mean.surface[at]
    sums[FLUX] += time * batch.mean.flux[at]
    sums[CREEP] += time * batch.rates.creep[at]
    sums[REFERENCE_CREEP] += time * batch.rates.reference_creep[at]
    sums[REFERENCE_PARAMETER] += time * batch.rates.reference_creep[at] * batch.rates.parameter[at]
