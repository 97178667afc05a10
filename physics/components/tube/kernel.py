"""The tube ledger's loop over time. Plain Python over records and arrays, which ``physics.compiler`` compiles."""

import math

from physics.arrays import Floats, Record, Records
from physics.components.shared.state import BUCKET_TIME
from physics.components.shared.timekeeping import (
    Clock,
    Time,
    book_gap,
    book_observed,
    fired_time,
    has_gap_to_book,
    note_quarter,
    turn_over,
)
from physics.components.tube.batch import BATCH, Batch, batch_in, found_in
from physics.components.tube.observation import creep_of, observe_batch
from physics.components.tube.rates import Section, Sums, Tables, cross_section, find_rates, find_temperatures, summed
from physics.components.tube.series import MEAN, PEAK, Series, steps_of
from physics.components.tube.stresses import count_cycles
from physics.components.tube.tallies import tally
from physics.components.tube.timekeeping import next_batch
from physics.units.constants import DAY

# Wear is fed back into the cross-section each time it has grown by this much: 0.12 µm, or about 0.01 K.
# That depends on the state alone, so chunks cannot change it, and it keeps up with a runaway step by step.
WEAR_STEP = 2.0**-23


def advance_tubes(
    tubes: Records, states: Records, seen: Floats, tables: Tables, series: Series, clock: Clock, room: Records
) -> None:
    """Moves each of ``states`` through the chunk, in place, and fills ``seen`` unless that has no steps.

    All the tubes finish one day before the next, so the inputs that they share stay in the processor's cache.
    """
    first = 0
    while first < steps_of(series):
        start = (clock.first_step + first) * clock.step
        stop = min(first + math.ceil((DAY - start % DAY) / clock.step), steps_of(series))
        for index in range(len(tubes)):
            at = first
            while at < stop:
                at = _advance_section(
                    tubes[index], states[index], seen[index], tables, series, at, stop, clock, room[0]
                )
        first = stop


def _advance_section(
    tube: Record,
    state: Record,
    seen: Floats,
    tables: Tables,
    series: Series,
    first: int,
    stop: int,
    clock: Clock,
    room: Record,
) -> int:
    """Batch after batch, until the cross-section goes stale. Returns the next step to take."""
    if is_stale(state):
        refresh(tube, state)
    section, batch = (
        cross_section(tube, state["section_oxide"], state["section_wastage"], state["section_deposit"]),
        batch_in(room),
    )
    # Of the oxide, per step. It only sizes the next batch, since what is left of a stale one is thrown away.
    growth = state["on_load_oxide_power"] / state["on_load_time"] * clock.step
    while True:
        start = (clock.first_step + first) * clock.step
        turn_over(state, start)
        note_quarter(state, start, state["fatigue"])
        count, time = next_batch(tube, series, first, stop, clock, state["begin"])
        count = _until_stale(state, time, growth, count)
        _find_batch(tube, section, tables, series, slice(first, first + count), room)
        if state["section_oxide"] >= 2 * tube["wall"]:
            batch.rates.oxide_power[:] = 0.0
        creep_before, has_gap = creep_of(state), has_gap_to_book(state, time)
        count, sums = _book_batch(state, time, batch, count)
        steps, growth = slice(first, first + count), sums.oxide_power * time.sensed / count
        tally(tube, state, section, series, steps, time, sums, batch)
        count_cycles(tube, state, section, tables, series, steps, clock, has_gap, room)
        if seen.shape[1]:
            observe_batch(tube, state, section, series, steps, time, creep_before, batch, seen)
        first += count
        if first == stop or is_stale(state):
            return first


def _find_batch(tube: Record, section: Section, tables: Tables, series: Series, steps: slice, room: Record) -> None:
    for channel in range(MEAN, PEAK + 1):
        find_temperatures(tube, section, tables, series, channel, steps, found_in(room, channel), room["terms"])
    find_rates(tube, section, tables, series, steps, batch_in(room))


def oxide_power(state: Record) -> float:
    grown = state["prior_oxide_power"] + state["oxide_power"] + state["gap_oxide_power"]
    return max(float(grown + state["oxide_correction"]), 0.0)


def wear(tube: Record, state: Record) -> tuple[float, float, float]:
    """Today's oxide, fireside wastage and deposit."""
    return (
        oxide_power(state) ** (1 / tube["oxide_exponent"]),
        max(state["prior_wastage"] + state["wastage_correction"] + state["wastage_rate"] * fired_time(state), 0.0),
        state["prior_deposit"] + tube["deposit_growth"] * fired_time(state),
    )


def is_stale(state: Record) -> bool:
    return bool(oxide_power(state) >= state["stale_oxide_power"] or fired_time(state) >= state["stale_fired_time"])


def refresh(tube: Record, state: Record) -> None:
    state["section_oxide"], state["section_wastage"], state["section_deposit"] = wear(tube, state)
    has_oxide_room = state["section_oxide"] < 2 * tube["wall"]
    next_oxide = state["section_oxide"] + WEAR_STEP if has_oxide_room else math.inf
    state["stale_oxide_power"] = next_oxide ** tube["oxide_exponent"]
    state["stale_fired_time"] = fired_time(state) + WEAR_STEP / (state["wastage_rate"] + tube["deposit_growth"])


def _bucket_left(state: Record) -> float:
    return float((state["bucket"] + 1) * BUCKET_TIME - state["on_load_time"])


def _until_stale(state: Record, time: Time, growth: float, count: int) -> int:
    """Exactly until the bucket fills or wastage is due, and a little past where the oxide is likely to be."""
    by_time = min(state["stale_fired_time"] - fired_time(state), _bucket_left(state)) / time.on_load
    by_oxide = 1.1 * (state["stale_oxide_power"] - oxide_power(state)) / growth + 4
    return max(math.ceil(min(by_time if by_time < BATCH else BATCH, by_oxide if by_oxide < BATCH else BATCH, count)), 1)


def _book_batch(state: Record, time: Time, batch: Batch, count: int) -> tuple[int, Sums]:
    """Charges steps in order until the cross-section goes stale or the bucket fills. Returns their count and sums."""
    rates, sums = batch.rates, summed(batch, count)
    oxide_room = state["stale_oxide_power"] - oxide_power(state)
    if not (has_gap_to_book(state, time) or time.sensed * sums.oxide_power >= oxide_room):
        book_observed(state, time, count, sums.creep, sums.creep_mean, sums.oxide_power)
        return count, sums
    for at in range(count):
        book_observed(state, time, 1, rates.creep[at], rates.creep_mean[at], rates.oxide_power[at])
        batch.gap_shares[at] = book_gap(state, time)
        if is_stale(state) or _bucket_left(state) <= 0:
            return at + 1, summed(batch, at + 1)
    return count, sums
