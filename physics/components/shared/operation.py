"""Whether a boiler is on load, step by step."""

from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.components.conditions import Conditions


class Load(NamedTuple):
    # 1 on load, 0 off load, NaN while the running tag is silent: by the step's mean, and by its peak.
    mean: Floats
    peak: Floats
    # Seconds: in which that is known; of declared outage; of declared outage that were spent on load all the same.
    covered: Floats
    excused: Floats
    defied: Floats


def load_of(conditions: Conditions, boiler: str | None) -> Load:
    operation, starts = conditions.operation(boiler), conditions.step_starts()
    # A millisecond more marks a last reading that falls on the edge of a step as inside the outage too.
    declared = operation.outage_time(
        np.maximum(starts, conditions.start), np.minimum(starts + conditions.step, conditions.end + 1e-3)
    )
    if operation.running_tag is None:
        always = np.ones(conditions.steps)
        return Load(always, always, always * conditions.step, declared, np.zeros(conditions.steps))
    trace = conditions.traces[operation.running_tag]
    mean, peak = (np.where(np.isnan(each), np.nan, each > operation.running_above) for each in (trace.mean, trace.high))
    return Load(mean, peak, trace.covered, declared * (mean != 1), declared * (mean == 1))
