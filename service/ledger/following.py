"""Following the rules on short-term dangers through the readings themselves, whatever the plant's step.

The model is run once more, from the wear at the start of a chunk, on the instants of the readings. A past chunk is
spared that if its steps show nothing near a limit. The newest readings never are.
"""

import math
from collections.abc import Mapping

import numpy as np

from ingest.readings import MICROSECONDS, Series
from ingest.sampling import Sampled, Timing, sample, timing_of
from physics.arrays import Flags, Floats, Records
from physics.components.instants import Instants, level_trace
from service.alerts.watches import Episode
from service.ledger.chunks import Chunk, Grid, chunk_length
from service.ledger.teams import Team

# Readings within one slot count as one instant, with their highest and lowest. In seconds: the slot is longer for a
# thick wall, whose ramp would show the noise of its thermocouple, and for a plant of over so many tags or parts.
_SLOT, _LONG_SLOT, _LARGE_PLANT = 1, 10, 100
# Each observed part counts as this many input series, for the length of a lot.
_WIDTH_OF_A_PART = 4


def follow_readings(
    grid: Grid, team: Team, chunk: Chunk, state: Records, seen: Floats, watches: Records, since: float
) -> list[Episode]:
    """``state`` is that before the chunk, and ``seen`` its steps. Moves ``watches`` on, and returns what ended.

    A chunk that ends before ``since`` goes by its steps in any case.
    """
    if not team.watches.follows_readings:
        return []
    windows, width = {tag: chunk.readings[tag] for tag in team.tags}, round(grid.step * MICROSECONDS)
    # A step earlier, since a breach in the last step of a chunk may show only in the first of the next.
    span = (chunk.first_step - 1) * width, min((chunk.first_step + chunk.steps) * width, grid.timeline.end)
    ends = np.minimum(chunk.step_starts() + grid.step, grid.end)
    if ends[-1] < since or (
        not chunk.is_held and team.watches.is_calm(watches, seen, is_dense=_is_dense(windows, span, width))
    ):
        return team.watches.follow_roughly(watches, seen, ends)
    timing = timing_of(windows, grid.plant.tag_rules, span, _slot(grid, team), by_minute=team.kind.lags)
    ended, length = [], chunk_length(2 * len(windows) + _WIDTH_OF_A_PART * len(state))
    for first in range(0, len(timing.times), length):
        lot = timing.cut(slice(first, first + length))
        sampled = {tag: _sampled(grid, chunk, tag, lot) for tag in windows}
        instants = _instants(grid, chunk, lot, sampled, int(timing.times[max(first - 1, 0)]))
        state, values = team.model.observe(_begun(state, instants), instants, [])
        ended += team.watches.follow_instants(watches, values, instants.times, _feeds(team, lot, sampled))
    return ended


def _is_dense(windows: Mapping[str, Series], span: tuple[int, int], width: int) -> bool:
    inside = (series.between(*span).times for series in windows.values())
    return any(len(times) > (span[1] - span[0]) // width or (times % width).any() for times in inside)


def _slot(grid: Grid, team: Team) -> int:
    is_large = max(len(grid.plant.tags), grid.plant.part_count) > _LARGE_PLANT
    return (_LONG_SLOT if is_large or team.kind.lags else _SLOT) * MICROSECONDS


def _sampled(grid: Grid, chunk: Chunk, tag: str, timing: Timing) -> Sampled:
    rule, frozen = grid.plant.tag_rules[tag], chunk.frozen.get(tag)
    found = sample(chunk.readings[tag], rule, timing, is_held=chunk.is_held)
    if rule.drops_frozen and frozen is not None and (frozen > 0).any():
        steps = np.clip(timing.times // round(grid.step * MICROSECONDS) - chunk.first_step, 0, chunk.steps - 1)
        for values in found[:3]:
            values[frozen[steps] > 0] = np.nan
    return found


def _instants(grid: Grid, chunk: Chunk, timing: Timing, sampled: Mapping[str, Sampled], before: int) -> Instants:
    times, previous = timing.times / MICROSECONDS, np.append(before, timing.times[:-1]) / MICROSECONDS
    step = float(max(round(np.minimum(times - previous, grid.plant.settings.max_gap).mean()), 1))
    first_step = math.floor(times[0] / step)
    return Instants(
        step=step,
        first_step=first_step,
        steps=len(times),
        start=grid.start,
        end=max((first_step + len(times)) * step, float(times[-1]) + step),
        traces=grid.with_made({tag: level_trace(*each[:3], step) for tag, each in sampled.items()}),
        first_readings=chunk.first_readings,
        atmosphere=chunk.atmosphere,
        operations=chunk.operations,
        times=times,
        previous=previous,
    )


def _begun(state: Records, instants: Instants) -> Records:
    """The even steps may lag behind their instants, and must not seem to lie before a part's first readings."""
    if "begin" not in (state.dtype.names or ()):
        return state
    begun, start = state.copy(), instants.first_step * instants.step
    begun["begin"][(start < state["begin"]) & (state["begin"] <= instants.times[-1])] = start
    return begun


def _feeds(team: Team, timing: Timing, sampled: Mapping[str, Sampled]) -> Flags:
    feeds = np.tile(timing.is_minute, (len(team.watches.feeds), 1))
    for own, tags in zip(feeds, team.watches.feeds, strict=True):
        for tag in tags:
            own |= sampled[tag].is_read
    return feeds
