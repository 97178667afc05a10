"""A tube's values step by step, for alerts and trends, as [tube, row, step]. NaN is unknown.

The kernel compiles all of this.
"""

import math

from physics.arrays import Floats, Record, Singles
from physics.components.shared.timekeeping import Time
from physics.components.tube.batch import Batch
from physics.components.tube.rates import Section
from physics.components.tube.series import PEAK, Series
from physics.vector_math import at_most

ROWS = 12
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
) = range(ROWS)

# An assumption: under this mass flux, in kg/(m²·s), no steam flows. It is about 1 % of a superheater's full flow.
_DRY_MASS_FLUX = 10.0
# Off load by the running test, burners may still be lit. Gas this much hotter than the fluid shows that they are.
_FIRED_EXCESS = 25.0


def creep_of(state: Record) -> float:
    return float(state["prior_creep"] + state["creep"] + state["gap_creep"])


def observe_batch(
    tube: Record,
    state: Record,
    section: Section,
    series: Series,
    steps: slice,
    time: Time,
    creep_before: float,
    batch: Batch,
    seen: Floats,
) -> None:
    """Fills the booked ``steps`` of one tube's rows. Creep grows along a line through the batch."""
    count, is_clad = steps.stop - steps.start, section.layers.clad > 0
    # Adding these leaves a value as it is, or hides it.
    counted, on_load = 0.0 if time.counts_peak else math.nan, 0.0 if time.on_load > 0 else math.nan
    _show(batch.peak.surface, counted, seen[SURFACE, steps])
    _show(batch.peak.midwall, counted, seen[MIDWALL, steps])
    _show(batch.peak.fluid, counted, seen[FLUID, steps])
    _show(batch.peak.flux, counted, seen[FLUX, steps])
    _show(batch.mean.surface, on_load, seen[ON_LOAD_SURFACE, steps])
    _show(batch.rates.creep, on_load, seen[CREEP_RATE, steps])
    excess, metal = seen[SCALE_EXCESS, steps], batch.mean.midwall if is_clad else batch.mean.surface
    creep, per_step, limit = seen[CREEP, steps], (creep_of(state) - creep_before) / count, tube["oxidation_limit"]
    for at in range(count):
        excess[at] = at_most(metal[at] - limit, batch.mean.flux[at] * section.layers.scale_resistance) + on_load
        creep[at] = creep_before + per_step * (at + 1)
    seen[OXIDE, steps] = min(state["section_oxide"], 2 * tube["wall"])
    seen[WALL, steps] = section.wall
    seen[NEIGHBOUR_EXCESS, steps] = math.nan
    if tube["watches_start_up"] and time.counts_peak:
        _observe_dry_gas(tube, section, series, steps, batch.peak.fluid, seen[DRY_GAS, steps])
    else:
        seen[DRY_GAS, steps] = math.nan


def _show(values: Floats | Singles, veil: float, found: Floats) -> None:
    for at in range(len(found)):
        found[at] = values[at] + veil


def _observe_dry_gas(
    tube: Record, section: Section, series: Series, steps: slice, fluids: Singles, found: Floats
) -> None:
    """The gas temperature while it heats a tube with no flow, and minus infinity at other times."""
    gases, flows = series.values[tube["heat_row"], PEAK, steps], series.values[tube["flow_row"], PEAK, steps]
    gain, bias, is_on = tube["heat_gain"], tube["heat_bias"], series.values[tube["on_load_row"], PEAK, steps.start] == 1
    least_flow = (_DRY_MASS_FLUX * section.bore_area * tube["parallel_tubes"] - tube["flow_bias"]) / tube["flow_gain"]
    for at in range(len(found)):
        gas = gases[at] * gain + bias
        is_dry = (is_on | (gas > fluids[at] + _FIRED_EXCESS)) & (flows[at] < least_flow)
        found[at] = (gas if is_dry else -math.inf) + 0.0 * (gas + flows[at])
