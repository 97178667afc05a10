"""The tube ledger's loop over time. Plain Python over records and arrays, which ``physics.compiler`` compiles."""

import math
from typing import NamedTuple

from physics.arrays import Floats, Record, Records
from physics.components.tube.inputs import COVERED, MEAN, PEAK
from physics.components.tube.parameters import Tables
from physics.components.tube.rates import (
    Rates,
    Section,
    creep_rate,
    cross_section,
    damage_rates,
    known_time,
    lacks_flow,
    temperatures,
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
from physics.heat.conduction import HOTTEST_SURFACE, Profile, midwall_temperature
from physics.units.constants import DAY, MINUTE

# How often wear is fed back into the cross-section. It follows the UTC clock, so chunks cannot change it.
REFRESH_TIME = 10 * MINUTE


class Clock(NamedTuple):
    step: float
    first_step: int
    # The last reading of the history.
    end: float


def advance_tubes(tubes: Records, states: Records, tables: Tables, series: Floats, clock: Clock) -> None:
    """Moves each of ``states`` through the chunk, in place."""
    for index in range(len(tubes)):
        advance_tube(tubes[index], states[index], tables, series, clock)


def advance_tube(tube: Record, state: Record, tables: Tables, series: Floats, clock: Clock) -> None:
    refresh_steps = max(int(REFRESH_TIME / clock.step), 1)
    until_refresh = -clock.first_step % refresh_steps
    section = stored_section(tube, state)
    for step in range(series.shape[2]):
        if until_refresh == 0:
            state["section_oxide"], state["section_wastage"], state["section_deposit"] = wear(tube, state)
            section = stored_section(tube, state)
            until_refresh = refresh_steps
        until_refresh -= 1
        start = (clock.first_step + step) * clock.step
        if start + clock.step > state["begin"]:
            advance_step(tube, state, section, tables, series, step, start, ledger_time(start, state["begin"], clock))


def ledger_time(start: float, begin: float, clock: Clock) -> float:
    """The seconds of the step from ``start`` that lie between the ledger's beginning and the last reading."""
    return max(min(start + clock.step, clock.end) - max(start, begin), 0.0)


def wear(tube: Record, state: Record) -> tuple[float, float, float]:
    """Today's oxide, fireside wastage and deposit."""
    oxide_power = state["prior_oxide_power"] + state["oxide_power"] + state["gap_oxide_power"]
    fired = state["on_load_time"] + state["gap_on_load_time"]
    return (
        oxide_power ** (1 / tube["oxide_exponent"]),
        state["prior_wastage"] + tube["wastage_rate"] * fired,
        state["prior_deposit"] + tube["deposit_growth"] * fired,
    )


def stored_section(tube: Record, state: Record) -> Section:
    return cross_section(tube, state["section_oxide"], state["section_wastage"], state["section_deposit"])


def advance_step(
    tube: Record, state: Record, section: Section, tables: Tables, series: Floats, step: int, start: float, span: float
) -> None:
    """Splits the step into outage, observed and gap time, and charges each by its rule."""
    outage = min(series[tube["outage_row"], MEAN, step], span)
    on_load = series[tube["on_load_row"], MEAN, step] == 1
    sensed = min(known_time(tube, series, step, on_load), span - outage)
    # Off load is a known state even while the tube's own sensors are silent.
    observed = sensed if on_load else min(series[tube["on_load_row"], COVERED, step], span - outage)
    if sensed > 0:
        charge_observed(tube, state, section, tables, series, step, on_load, sensed)
    state["observed_time"] += observed
    state["outage_time"] += outage
    note_known_day(state, start, observed + outage)
    gap = span - outage - observed
    if gap > 0 or state["unrated_gap_time"] > 0:
        charge_gap(state, gap)
    peak_on_load = series[tube["on_load_row"], PEAK, step]
    if outage == 0 and not math.isnan(peak_on_load):
        note_peak(state, temperatures(tube, section, tables, series, PEAK, step, peak_on_load == 1))


def charge_observed(
    tube: Record, state: Record, section: Section, tables: Tables, series: Floats, step: int, on_load: bool, time: float
) -> None:
    profile = temperatures(tube, section, tables, series, MEAN, step, on_load)
    rates = damage_rates(tube, section, tables, series, step, profile)
    state["creep"] += rates.creep * time
    state["creep_mean"] += rates.creep_mean * time
    state["oxide_power"] += rates.oxide_power * time
    note_peak(state, profile)
    note_material_excursions(tube, state, section, profile, rates, time)
    state["above_design_pressure"] += time * (
        series[tube["pressure_row"], MEAN, step] > tube["log_design_pressure"] + 1e-9
    )
    if on_load:
        note_service(tube, state, profile, rates, time)
        state["on_load_time"] += time
        state["at_film_floor"] += time * lacks_flow(tube, section, series, step)
        state["near_critical"] += time * series[tube["near_critical_row"], MEAN, step]
        state["running_in_outage"] += min(time, series[tube["outage_row"], PEAK, step])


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


def note_peak(state: Record, profile: Profile) -> None:
    if not math.isnan(profile.surface):
        state["surface_max"] = max(state["surface_max"], profile.surface)
        state["midwall_max"] = max(state["midwall_max"], midwall_temperature(profile))
        state["flux_max"] = max(state["flux_max"], profile.flux)


def note_material_excursions(
    tube: Record, state: Record, section: Section, profile: Profile, rates: Rates, time: float
) -> None:
    midwall, is_clad = midwall_temperature(profile), section.layers.clad > 0
    if midwall > tube["hottest_rupture"]:
        state["above_rupture_temperature"] += time
    if rates.log_stress > tube["log_greatest_stress"]:
        state["above_rupture_stress"] += time
    if midwall > tube["creep_onset"] and -math.inf < rates.log_stress < tube["log_least_stress"]:
        state["below_rupture_stress"] += time
    if profile.interface > tube["hottest_oxide"]:
        state["above_oxide_law"] += time
    if midwall > tube["hottest_base_conductivity"] or (is_clad and profile.surface > tube["hottest_clad_conductivity"]):
        state["above_conductivity"] += time
    if profile.surface > tube["oxidation_limit"] and not is_clad:
        state["above_oxidation_limit"] += time
    if profile.surface > HOTTEST_SURFACE - 1e-6 and not tube["is_gas_heated"]:
        state["at_hottest_surface"] += time


def note_service(tube: Record, state: Record, profile: Profile, rates: Rates, time: float) -> None:
    if state["on_load_time"] >= (state["bucket"] + 1) * BUCKET_TIME:
        state["bucket"] += 1
        state["buckets"][state["bucket"] % BUCKETS] = 0.0
    reference = time * creep_rate(
        tube, rates.parameter, tube["minimum_constant"], rates.log_stress, tube["reference_temperature"]
    )
    sums = state["buckets"][state["bucket"] % BUCKETS]
    sums[TIME] += time
    sums[MIDWALL] += time * midwall_temperature(profile)
    sums[SURFACE] += time * profile.surface
    sums[FLUX] += time * profile.flux
    sums[CREEP] += time * rates.creep
    sums[REFERENCE_CREEP] += reference
    sums[REFERENCE_PARAMETER] += reference * rates.parameter


def note_known_day(state: Record, start: float, time: float) -> None:
    if start >= (state["day"] + 1) * DAY:
        state["day"] = int(start / DAY)
        state["known_by_day"][state["day"] % DAYS] = 0.0
    state["known_by_day"][state["day"] % DAYS] += time
