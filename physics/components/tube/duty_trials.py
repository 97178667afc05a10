"""The duty of a tube's first on-load hours, tried against frozen stages of its wear.

That gives the mean rates at each stage, with the duty's whole spread and without keeping its readings.
"""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats, Integers, Record, Records
from physics.compiler import sums_in_any_order
from physics.components.kind import Replay
from physics.components.shared.state import DUTY_TIME
from physics.components.shared.timekeeping import Clock
from physics.components.tube.batch import Batch, batch_in
from physics.components.tube.inputs import Inputs
from physics.components.tube.rates import Tables, cross_section, find_mean_rates
from physics.components.tube.series import Series, steps_of
from physics.components.tube.shares import in_shares
from physics.components.tube.timekeeping import next_batch

# "extreme" is the creep that is done above the range of the rupture curve.
_RATES = ("creep", "mean", "growth", "extreme")
TRIAL = np.dtype(
    [("tube", np.int64)] + [(name, np.float64) for name in ("begin", "oxide", "wastage", "deposit", "time", *_RATES)]
)


def run_trials(tubes: Records, trials: Records, tables: Tables, series: Series, clock: Clock, room: Records) -> None:
    """Adds up each trial's damage over on-load steps, with its wear frozen, until it has seen DUTY_TIME."""
    batch = batch_in(room[0])
    for index in range(len(trials)):
        tube, trial, first = tubes[index], trials[index], 0
        section = cross_section(tube, trial["oxide"], trial["wastage"], trial["deposit"])
        while first < steps_of(series) and trial["time"] < DUTY_TIME:
            count, time = next_batch(tube, series, first, steps_of(series), clock, trial["begin"])
            if time.on_load > 0:
                left = DUTY_TIME - trial["time"]
                count = max(int(min(left / time.on_load, count)), 1)
                find_mean_rates(tube, section, tables, series, first, count, batch)
                _book_trial(trial, count, min(time.on_load, left), tube["hottest_rupture"], batch)
            first += count


@sums_in_any_order
def _book_trial(trial: Record, count: int, seconds: float, hottest: float, batch: Batch) -> None:
    rates, creep, mean, growth, extreme = batch.rates, 0.0, 0.0, 0.0, 0.0
    for at in range(count):
        creep, mean, growth = creep + rates.creep[at], mean + rates.creep_mean[at], growth + rates.oxide_power[at]
        extreme += rates.creep[at] * (batch.midwalls[at] > hottest)
    trial["time"] += count * seconds
    trial["creep"] += seconds * creep
    trial["mean"] += seconds * mean
    trial["growth"] += seconds * growth
    trial["extreme"] += seconds * extreme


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
        chunks, can_begin = self.replay(), np.isfinite(trials["begin"])
        while (waiting := can_begin & (trials["time"] < DUTY_TIME)).any() and (chunk := next(chunks, None)):
            running = trials[waiting]
            in_shares(run_trials, chunk, (self.tubes[running["tube"]], running), self.tables, self.inputs.over(chunk))
            trials[waiting] = running
        for rate in _RATES:
            trials[rate] /= np.maximum(trials["time"], 1e-9)
        return trials
