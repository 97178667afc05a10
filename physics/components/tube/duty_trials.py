"""The duty of a tube's first on-load hours, tried against frozen stages of its wear.

That gives the mean rates at each stage, with the duty's whole spread and without keeping its readings.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats, Integers, Record, Records
from physics.compiler import compiled
from physics.components.kind import Replay
from physics.components.shared.state import DUTY_TIME
from physics.components.shared.timekeeping import Clock
from physics.components.tube.inputs import Inputs
from physics.components.tube.rates import BATCH, Batch, Tables, cross_section, find_rates, new_batch
from physics.components.tube.timekeeping import find_times

# "extreme" is the creep that is done above the range of the rupture curve.
_RATES = ("creep", "mean", "growth", "extreme")
TRIAL = np.dtype(
    [("tube", np.int64)] + [(name, np.float64) for name in ("begin", "oxide", "wastage", "deposit", "time", *_RATES)]
)


def run_trials(tubes: Records, trials: Records, tables: Tables, series: Floats, clock: Clock, batch: Batch) -> None:
    """Adds up each trial's damage over on-load steps, with its wear frozen, until it has seen DUTY_TIME."""
    for index in range(len(trials)):
        trial = trials[index]
        tube = tubes[trial["tube"]]
        section = cross_section(tube, trial["oxide"], trial["wastage"], trial["deposit"])
        for first in range(0, series.shape[2], BATCH):
            steps = slice(first, min(first + BATCH, series.shape[2]))
            if trial["time"] < DUTY_TIME:
                find_times(tube, series, steps, clock, trial["begin"], batch.times)
                find_rates(tube, section, tables, series, steps, batch)
                _book_trial(tube, trial, steps.stop - first, batch)


def _book_trial(tube: Record, trial: Record, count: int, batch: Batch) -> None:
    for at in range(count):
        time = min(batch.times.on_load[at], DUTY_TIME - trial["time"])
        if time > 0:
            trial["time"] += time
            trial["creep"] += time * batch.rates.creep[at]
            trial["mean"] += time * batch.rates.creep_mean[at]
            trial["growth"] += time * batch.rates.oxide_power[at]
            trial["extreme"] += time * batch.rates.creep[at] * (batch.mean.midwall[at] > tube["hottest_rupture"])


@dataclass(frozen=True)
class Duty:
    """The first on-load hours of every tube."""

    tubes: Records
    tables: Tables
    inputs: Inputs
    replay: Replay
    begin: Floats

    def run(self, chosen: Integers, oxide: Floats, wastage: Floats, deposit: Floats) -> Records:
        """Trials of the ``chosen`` tubes, as [tube, stage], with the sums turned into mean rates."""
        trials = np.zeros(np.broadcast_shapes(oxide.shape, wastage.shape), TRIAL)
        trials["tube"], trials["begin"] = chosen[:, None], self.begin[chosen, None]
        trials["oxide"], trials["wastage"], trials["deposit"] = oxide, wastage, deposit
        for chunk in self.replay() if len(chosen) else ():
            waiting = (trials["time"] < DUTY_TIME) & np.isfinite(trials["begin"])
            if not waiting.any():
                break
            running = trials[waiting]
            clock = Clock(chunk.step, chunk.first_step, chunk.end)
            compiled(run_trials)(self.tubes, running, self.tables, self.inputs.over(chunk), clock, new_batch())
            trials[waiting] = running
        for rate in _RATES:
            trials[rate] /= np.maximum(trials["time"], 1e-9)
        return trials
