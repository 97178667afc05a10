"""A tube's values step by step, for alerts and trends, as [tube, row, step]. NaN is unknown.

The kernel compiles all of this.
"""

import math

from physics.arrays import Floats, Record, Records
from physics.components.tube.inputs import BANK_SPREAD, MEAN, PEAK
from physics.components.tube.rates import Batch, Section

ROWS = 13
(
    SURFACE,
    MIDWALL,
    FLUID,
    FLUX,
    ON_LOAD_SURFACE,
    SCALE_EXCESS,
    CREEP_RATE,
    CREEP,
    OXIDE,
    WALL,
    DRY_GAS,
    NEIGHBOUR_EXCESS,
    MEAN_MIDWALL,
) = range(ROWS)
NEIGHBOURS = 6

# An assumption: under this mass flux, in kg/(m²·s), no steam flows. It is about 1 % of a superheater's full flow.
_DRY_MASS_FLUX = 10.0
# Off load by the running test, burners may still be lit. Gas this much hotter than the fluid shows that they are.
_FIRED_EXCESS = 25.0


def observe_batch(
    tube: Record, state: Record, section: Section, series: Floats, steps: slice, batch: Batch, seen: Floats
) -> None:
    """Fills the booked ``steps`` of one tube's rows. Slow values are those at the end of the batch."""
    count, is_clad = steps.stop - steps.start, section.layers.clad > 0
    counts, on_load = batch.times.counts_peak[:count], batch.times.on_load[:count]
    _where(counts, batch.peak.surface, seen[SURFACE, steps])
    _where(counts, batch.peak.midwall, seen[MIDWALL, steps])
    _where(counts, batch.mean.midwall, seen[MEAN_MIDWALL, steps])
    _where(counts, series[tube["fluid_row"], PEAK, steps], seen[FLUID, steps])
    _where(counts, batch.peak.flux, seen[FLUX, steps])
    _where(on_load, batch.mean.surface, seen[ON_LOAD_SURFACE, steps])
    _where(on_load, batch.rates.creep, seen[CREEP_RATE, steps])
    excess, metal = seen[SCALE_EXCESS, steps], batch.mean.midwall if is_clad else batch.mean.surface
    for at in range(count):
        over = min(metal[at] - tube["oxidation_limit"], batch.mean.flux[at] * section.layers.scale_resistance)
        excess[at] = over if on_load[at] > 0 else math.nan
    seen[CREEP, steps] = state["prior_creep"] + state["creep"] + state["gap_creep"]
    seen[OXIDE, steps] = min(state["section_oxide"], 2 * tube["wall"])
    seen[WALL, steps] = section.wall
    _observe_dry_gas(tube, section, series, steps, counts, seen[DRY_GAS, steps])


def _where(counts: Floats, values: Floats, found: Floats) -> None:
    for at in range(len(counts)):
        value = values[at]
        found[at] = value if counts[at] > 0 else math.nan


def _observe_dry_gas(
    tube: Record, section: Section, series: Floats, steps: slice, counts: Floats, found: Floats
) -> None:
    """The gas temperature while it heats a tube with no flow, and minus infinity at other times."""
    if not tube["watches_start_up"]:
        found[:] = math.nan
        return
    gases, fluids = series[tube["heat_row"], PEAK, steps], series[tube["fluid_row"], PEAK, steps]
    flows, loads = series[tube["flow_row"], PEAK, steps], series[tube["on_load_row"], PEAK, steps]
    least_flow = _DRY_MASS_FLUX * section.bore_area * tube["parallel_tubes"]
    for at in range(len(counts)):
        is_fired = (loads[at] == 1) | (gases[at] > fluids[at] + _FIRED_EXCESS)
        value = gases[at] if is_fired & (flows[at] < least_flow) else -math.inf
        found[at] = value + 0.0 * (gases[at] + flows[at]) if counts[at] > 0 else math.nan


def observe_neighbours(tubes: Records, series: Floats, seen: Floats, room: Floats) -> None:
    """How much hotter each tube of one bank runs on load than the median of the nearest in the list."""
    for index in range(len(tubes)):
        first = max(min(index - NEIGHBOURS // 2, len(tubes) - NEIGHBOURS - 1), 0)
        for step in range(series.shape[2]):
            own, count = series[tubes[index]["fluid_row"], MEAN, step], 0
            for other in range(first, min(first + NEIGHBOURS + 1, len(tubes))):
                value = series[tubes[other]["fluid_row"], MEAN, step]
                if other != index and value > own - BANK_SPREAD:
                    count = _insert(room, count, value)
            is_judged = count >= 2 and not math.isnan(seen[index, ON_LOAD_SURFACE, step])
            median = (room[(count - 1) // 2] + room[count // 2]) / 2
            seen[index, NEIGHBOUR_EXCESS, step] = own - median if is_judged else math.nan


def _insert(ordered: Floats, count: int, value: float) -> int:
    for at in range(count):
        ordered[at], value = min(ordered[at], value), max(ordered[at], value)
    ordered[count] = value
    return count + 1
