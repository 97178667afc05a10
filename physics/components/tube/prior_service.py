"""Service before the first reading, charged at the duty of the first on-load hours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Integers, Records
from physics.components.shared.creep import mean_share
from physics.components.shared.state import DUTY_TIME
from physics.components.tube.description import Tube
from physics.components.tube.duty_trials import Duty

# Oxide thicknesses at which the growth rate is tried; its logarithm is nearly linear between them.
_OXIDE_STAGES = np.array([0, 100, 250, 500, 1000, 2000, 5000, 20_000]) * 1e-6
# The first few are tried alone, since most tubes never get past them.
_USUAL_STAGES = 4
_SHARES = np.append(0.0, np.geomspace(1e-6, 1, 2000))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class _Growth(NamedTuple):
    """How one tube's oxide grows at its duty, as it heats the metal and so speeds itself up."""

    exponent: float
    # d(x^n)/dt at each of the first _OXIDE_STAGES.
    rates: Floats

    def after(self, oxide: float, time: float) -> float:
        if time == 0 or not self.rates.all():
            return oxide
        return float(np.interp(time, *self._path(oxide, _OXIDE_STAGES[-1])) ** (1 / self.exponent))

    def on_the_way(self, first: float, last: float, shares: Floats) -> Floats:
        """The oxide at these shares of the time that it takes from ``first`` to ``last``."""
        if last <= first:
            return np.full(len(shares), first)
        elapsed, powers = self._path(first, last)
        oxide: Floats = np.interp(shares * elapsed[-1], elapsed, powers) ** (1 / self.exponent)
        return oxide

    def _path(self, first: float, last: float) -> tuple[Floats, Floats]:
        """The times from ``first`` on the way to ``last``, and x^n at each."""
        powers = first**self.exponent + (last**self.exponent - first**self.exponent) * _SHARES**self.exponent
        middles = ((powers[1:] + powers[:-1]) / 2) ** (1 / self.exponent)
        log_rates = np.log(self.rates) if self.rates.all() else np.zeros(len(self.rates))
        seconds = np.diff(powers) / np.exp(np.interp(middles, _OXIDE_STAGES[: len(log_rates)], log_rates))
        return np.append(0.0, np.cumsum(seconds)), powers


class _Spell(NamedTuple):
    """A stretch of on-load time per tube, with the wear at its two ends as [tube, end]."""

    time: Floats
    oxide: Floats
    wastage: Floats
    deposit: Floats


def charge_prior_service(state: Records, described: Sequence[Tube], duty: Duty) -> None:
    """Fills in the ``prior_`` fields of ``state``. ``described`` has one entry per tube record."""
    hours = np.array([tube.initial.hours for tube in described])
    unrecorded = state["unrecorded_time"]
    damage = np.array([tube.initial.creep_damage for tube in described], dtype=float)
    stated_oxide = np.array([tube.initial.oxide for tube in described], dtype=float)
    # The wear when new, at `initial.date`, and at the first reading.
    ages = np.stack((-hours, np.zeros_like(hours), unrecorded), axis=1)
    wastage = duty.tubes["wastage_rate"][:, None] * (ages + hours[:, None])
    stated_deposit = np.array([[tube.deposit.initial_thickness] for tube in described])
    deposit = np.maximum(stated_deposit + duty.tubes["deposit_growth"][:, None] * ages, 0.0)
    oxide = np.nan_to_num(stated_oxide)[:, None] * np.array([0.0, 1.0, 1.0])

    chosen = np.flatnonzero(((hours > 0) & np.isnan(damage + stated_oxide)) | (unrecorded > 0))
    state["prior_duty_time"], growths = DUTY_TIME, dict[int, _Growth]()
    for stages in (_OXIDE_STAGES[:_USUAL_STAGES], _OXIDE_STAGES):
        growths |= _try_growth(state, duty, chosen, stages, _half_way(wastage), _half_way(deposit))
        for index in chosen.tolist():
            if np.isnan(stated_oxide[index]):
                oxide[index, 1] = growths[index].after(0.0, hours[index])
            oxide[index, 2] = growths[index].after(oxide[index, 1], unrecorded[index])
        chosen = chosen[oxide[chosen, 2] > stages[-1]]

    for index in np.flatnonzero(~np.isnan(damage)).tolist():
        state["prior_creep"][index] = damage[index]
        state["prior_creep_mean"][index] = damage[index] * mean_share(described[index].material)
    _charge(state, duty, growths, _Spell(hours * np.isnan(damage), oxide[:, :2], wastage[:, :2], deposit[:, :2]))
    _charge(state, duty, growths, _Spell(unrecorded, oxide[:, 1:], wastage[:, 1:], deposit[:, 1:]))
    state["prior_oxide_power"] = oxide[:, 2] ** duty.tubes["oxide_exponent"]
    state["prior_wastage"], state["prior_deposit"] = wastage[:, 2], deposit[:, 2]


def _half_way(wear: Floats) -> Floats:
    return (wear[:, :1] + wear[:, -1:]) / 2


def _try_growth(
    state: Records, duty: Duty, chosen: Integers, stages: Floats, wastage: Floats, deposit: Floats
) -> dict[int, _Growth]:
    trials = duty.run(chosen, stages[None], wastage[chosen], deposit[chosen])
    state["prior_duty_time"][chosen] = trials["time"][:, 0]
    exponents = duty.tubes["oxide_exponent"]
    return {index: _Growth(exponents[index], row["growth"]) for index, row in zip(chosen.tolist(), trials, strict=True)}


def _charge(state: Records, duty: Duty, growths: dict[int, _Growth], spell: _Spell) -> None:
    chosen = np.flatnonzero(spell.time > 0)
    # Young oxide grows as the n-th root of time, so the quadrature runs over that root.
    exponent, root = duty.tubes["oxide_exponent"][chosen, None], (_NODES + 1) / 2
    elapsed, weights = root**exponent, _WEIGHTS / 2 * exponent * root ** (exponent - 1)
    oxide = np.zeros_like(elapsed)
    for row, index in enumerate(chosen.tolist()):
        oxide[row] = growths[index].on_the_way(spell.oxide[index, 0], spell.oxide[index, 1], elapsed[row])
    wastage, deposit = (ends[chosen, :1] + np.diff(ends[chosen]) * elapsed for ends in (spell.wastage, spell.deposit))
    trials = duty.run(chosen, oxide, wastage, deposit)
    for field, rate in (("prior_creep", "creep"), ("prior_creep_mean", "mean"), ("prior_extreme_creep", "extreme")):
        state[field][chosen] += spell.time[chosen] * (weights * trials[rate]).sum(axis=1)
