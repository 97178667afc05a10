"""A model's values at the instants of readings, which is where alarms are judged. Nothing of this is charged."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from physics.components.conditions import Conditions, Trace


@dataclass(frozen=True, kw_only=True)
class Instants(Conditions):
    """Each of its steps stands for one instant, and is level.

    The steps all last as long as the instants lie apart on average, so that a part wears at about its true pace.
    """

    # In seconds since 1970: each instant, and the one before it.
    times: Floats
    previous: Floats

    def step_starts(self) -> Floats:
        return self.times


def level_trace(latest: Floats, high: Floats, low: Floats, step: float) -> Trace:
    """``high`` and ``low`` differ from ``latest`` only where several readings count as one instant."""
    covered, at_start = np.where(np.isnan(latest), 0.0, step), np.zeros(len(latest))
    return Trace(latest, high, low, covered, latest, latest, at_start, at_start, covered)
