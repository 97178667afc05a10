"""Service before the first reading, charged at the duty of the first on-load hours.

That duty is run against a few frozen stages of the tube's past wear. The rates at those stages, integrated over
the prior hours, give the damage, with the duty's whole spread and without keeping its readings.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats, Integers, Record, Records
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.kind import Replay
from physics.components.tube.description import Tube
from physics.components.tube.inputs import Inputs
from physics.components.tube.parameters import Tables
from physics.components.tube.rates import BATCH, Batch, cross_section, find_rates, new_batch
from physics.components.tube.timekeeping import Clock, find_times
from physics.units.constants import HOUR

DUTY_TIME = 500 * HOUR

TRIAL = np.dtype(
    [("tube", np.int64)]
    + [(name, np.float64) for name in ("begin", "oxide", "wastage", "deposit", "time", "creep", "mean", "growth")]
)
# Oxide thicknesses at which the growth rate is sampled; its logarithm is nearly linear between them.
_OXIDE_STAGES = np.array([0, 100, 250, 500, 1000, 2000, 5000, 20_000]) * 1e-6
_OXIDE_GRID = np.geomspace(1e-8, _OXIDE_STAGES[-1], 2000)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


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
                _book_trial(trial, steps.stop - first, batch)


def _book_trial(trial: Record, count: int, batch: Batch) -> None:
    for at in range(count):
        time = min(batch.times.on_load[at], DUTY_TIME - trial["time"])
        if time > 0:
            trial["time"] += time
            trial["creep"] += time * batch.rates.creep[at]
            trial["mean"] += time * batch.rates.creep_mean[at]
            trial["growth"] += time * batch.rates.oxide_power[at]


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
        for rate in ("creep", "mean", "growth"):
            trials[rate] /= np.maximum(trials["time"], 1e-9)
        return trials


@dataclass(frozen=True)
class _Spell:
    """A stretch of on-load time per tube, with the wear at its two ends as [tube, end]."""

    time: Floats
    oxide: Floats
    wastage: Floats
    deposit: Floats


def charge_prior_service(state: Records, described: Sequence[Tube], duty: Duty, conditions: Conditions) -> None:
    """Fills in the ``prior_`` fields of ``state``. ``described`` has one entry per tube record."""
    hours = np.array([tube.initial.hours for tube in described])
    unrecorded = np.array([_unrecorded(*each, conditions) for each in zip(described, duty.begin, strict=True)])
    stated_damage = np.array([tube.initial.creep_damage for tube in described], dtype=float)
    before, since = _spells(state, described, duty, hours, unrecorded)
    is_stated = ~np.isnan(stated_damage)
    for index in np.flatnonzero(is_stated).tolist():
        state["prior_creep"][index] = stated_damage[index]
        state["prior_creep_mean"][index] = stated_damage[index] * _mean_share(described[index])
    _charge(state, duty, before, np.flatnonzero((hours > 0) & ~is_stated))
    _charge(state, duty, since, np.flatnonzero(unrecorded > 0))
    state["prior_time"], state["unrecorded_time"] = hours, unrecorded
    state["prior_oxide_power"] = since.oxide[:, 1] ** duty.tubes["oxide_exponent"]
    state["prior_wastage"] = since.wastage[:, 1]
    state["prior_deposit"] = since.deposit[:, 1]


def _unrecorded(tube: Tube, begin: float, conditions: Conditions) -> float:
    """The time from ``initial.date`` to a later first reading, less declared outages."""
    date = tube.initial.date
    if date is None or not date < begin < np.inf:
        return 0.0
    return begin - date - float(conditions.operation(tube.boiler).outage_time(date, begin))


def _spells(
    state: Records, described: Sequence[Tube], duty: Duty, hours: Floats, unrecorded: Floats
) -> tuple[_Spell, _Spell]:
    """The service up to ``initial.date``, and from there to the first reading."""
    ages = np.stack((-hours, np.zeros_like(hours), unrecorded), axis=1)
    wastage = duty.tubes["wastage_rate"][:, None] * (ages + hours[:, None])
    stated_deposit = np.array([tube.deposit.initial_thickness for tube in described])
    deposit = np.maximum(stated_deposit[:, None] + duty.tubes["deposit_growth"][:, None] * ages, 0.0)
    stated_oxide = np.array([tube.initial.oxide for tube in described], dtype=float)
    is_estimated = np.isnan(stated_oxide)
    oxide = np.nan_to_num(stated_oxide)[:, None] * np.array([0.0, 1.0, 1.0])
    chosen = np.flatnonzero((is_estimated & (hours > 0)) | (unrecorded > 0))
    trials = duty.run(chosen, _OXIDE_STAGES[None], wastage[chosen, 1:2], deposit[chosen, 1:2])
    for index, stages in zip(chosen, trials, strict=True):
        exponent = duty.tubes["oxide_exponent"][index]
        if is_estimated[index]:
            oxide[index, 1] = _grown(0.0, hours[index], stages["growth"], exponent)
        oxide[index, 2] = _grown(oxide[index, 1], unrecorded[index], stages["growth"], exponent)
    state["prior_duty_time"] = DUTY_TIME
    state["prior_duty_time"][chosen] = trials["time"][:, 0]
    return (
        _Spell(hours, oxide[:, :2], wastage[:, :2], deposit[:, :2]),
        _Spell(unrecorded, oxide[:, 1:], wastage[:, 1:], deposit[:, 1:]),
    )


def _grown(oxide: float, time: float, growth_at_stages: Floats, exponent: float) -> float:
    """The oxide after ``time`` more, from dt = d(x^n)/rate(x), so that it speeds its own growth."""
    if time == 0 or not growth_at_stages.all():
        return oxide
    powers = oxide**exponent + np.append(0.0, _OXIDE_GRID**exponent)
    middles = ((powers[1:] + powers[:-1]) / 2) ** (1 / exponent)
    rates = np.exp(np.interp(middles, _OXIDE_STAGES, np.log(growth_at_stages)))
    elapsed = np.append(0.0, np.cumsum(np.diff(powers) / rates))
    return float(np.interp(time, elapsed, powers) ** (1 / exponent))


def _charge(state: Records, duty: Duty, spell: _Spell, chosen: Integers) -> None:
    # Young oxide grows as the n-th root of time, so the quadrature runs over that root.
    exponent = duty.tubes["oxide_exponent"][chosen, None]
    root = (_NODES + 1) / 2
    elapsed, weights = root**exponent, _WEIGHTS / 2 * exponent * root ** (exponent - 1)

    def between(ends: Floats) -> Floats:
        stages: Floats = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * elapsed
        return stages

    oxide = between(spell.oxide[chosen] ** exponent) ** (1 / exponent)
    trials = duty.run(chosen, oxide, between(spell.wastage[chosen]), between(spell.deposit[chosen]))
    state["prior_creep"][chosen] += spell.time[chosen] * (weights * trials["creep"]).sum(axis=1)
    state["prior_creep_mean"][chosen] += spell.time[chosen] * (weights * trials["mean"]).sum(axis=1)
    state["prior_duty_time"][chosen] = trials["time"][:, 0]


def _mean_share(tube: Tube) -> float:
    """Damage on the mean curve per damage on the minimum curve. For WRC 541 curves it is the same at any duty."""
    rupture = tube.material.base_metal().rupture
    temperature = sum(rupture.valid_range) / 2 if rupture.valid_range else 800.0
    stress = tube.material.allowable(temperature)
    return float(rupture.value.minimum.life(temperature, stress) / rupture.value.mean.life(temperature, stress))
