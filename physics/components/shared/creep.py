"""Creep rates for many steps at once, as loops that the compiler turns into vector instructions."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats, Record, Values
from physics.damage.creep import HIGHEST_STRESS, LOWEST_STRESS, RuptureCurve, log_rupture_time
from physics.lanes import LANES, load, store
from physics.materials.material import Figure, Material
from physics.vector_math import at_least, at_most, exponential

STRESS_POINTS = 2048
LOG_LOWEST_STRESS = math.log(LOWEST_STRESS)
_LOG_HIGHEST_STRESS = math.log(HIGHEST_STRESS)
POINTS_PER_LOG_STRESS = (STRESS_POINTS - 1) / math.log(HIGHEST_STRESS / LOWEST_STRESS)
# Where the creep range starts for a rupture curve that comes with no range.
_CREEP_ONSET = 644.15


class Rates(NamedTuple):
    log_stress: Floats
    # The Larson-Miller parameters of the minimum and the mean curve.
    parameter: Floats
    mean_parameter: Floats
    # Per second: life fraction on the two curves, and oxide x^n.
    creep: Floats
    creep_mean: Floats
    oxide_power: Floats
    # For the service temperature: ``creep`` at the reference temperature, and that times ``parameter``.
    reference_creep: Floats
    reference_parameter: Floats


def new_rates(steps: int) -> Rates:
    return Rates(*np.zeros((len(Rates._fields), steps)))


def parameter_table(curve: RuptureCurve) -> Floats:
    """The Larson-Miller parameter by log stress."""
    return np.asarray(curve.parameter(np.geomspace(LOWEST_STRESS, HIGHEST_STRESS, STRESS_POINTS)))


def creep_fields(material: Material) -> dict[str, float]:
    """What a part's record holds of its rupture curves."""
    figure = material.base_metal().rupture
    rupture, (onset, hottest) = figure.value, figure.valid_range or (_CREEP_ONSET, _CREEP_ONSET + 400)
    lowest, highest = rupture.stress_range or (LOWEST_STRESS, HIGHEST_STRESS)
    return {
        "minimum_constant": rupture.minimum.constant,
        "mean_constant": rupture.mean.constant,
        "temperature_offset": rupture.mean.temperature_offset,
        "creep_onset": onset,
        "reference_temperature": (onset + hottest) / 2,
        "hottest_rupture": hot_end(figure),
        "log_least_stress": math.log(max(lowest, LOWEST_STRESS)),
        "log_greatest_stress": math.log(highest),
    }


@lru_cache(maxsize=100)
def cubic_fields(material: Material) -> dict[str, float]:
    """For ``find_creep_on_cubic``. The share is zero unless both curves are one cubic, as those of WRC 541 are."""
    rupture = material.base_metal().rupture.value
    cubic = rupture.minimum.cubic() if rupture.minimum.coefficients == rupture.mean.coefficients else None
    share = 10.0 ** (rupture.mean.constant - rupture.minimum.constant) if cubic else 0.0
    return {"mean_share": share} | {f"cubic_{power}": each for power, each in enumerate(cubic or (0.0,) * 4)}


def hot_end(figure: Figure[Any]) -> float:
    return figure.valid_range[1] if figure.valid_range else math.inf


def mean_share(material: Material) -> float:
    """Damage on the mean curve per damage on the minimum curve. For WRC 541 curves it is the same at any duty."""
    rupture = material.base_metal().rupture
    temperature = sum(rupture.valid_range) / 2 if rupture.valid_range else 800.0
    stress = material.allowable(temperature)
    return float(rupture.value.minimum.life(temperature, stress) / rupture.value.mean.life(temperature, stress))


def parameter_at(table: Floats, log_stress: float) -> float:
    position = (log_stress - LOG_LOWEST_STRESS) * POINTS_PER_LOG_STRESS
    held = min(position, STRESS_POINTS - 1.000001) if position > 0 else 0.0
    index = int(held)
    return float(table[index] + (held - index) * (table[index + 1] - table[index]))


def _below_lowest(log_stress: Values) -> Values:
    return at_most(log_stress - LOG_LOWEST_STRESS, 0.0)


def creep_rate(parameter: Values, log_stress: Values, temperature: Values, constant: float) -> Values:
    """The reciprocal of RuptureCurve.life, which is in proportion to stress below the lowest."""
    return exponential(_below_lowest(log_stress) - log_rupture_time(parameter, temperature, constant))


def find_creep(part: Record, minimum: Floats, mean: Floats, midwalls: Floats, rates: Rates) -> None:
    """Fills as many of ``rates`` as there are ``midwalls``, from their ``log_stress`` and the two parameter tables."""
    for at in range(len(midwalls)):
        log_stress = rates.log_stress[at]
        rates.parameter[at], rates.mean_parameter[at] = (
            parameter_at(minimum, log_stress),
            parameter_at(mean, log_stress),
        )
    _find_rates(part, midwalls, rates)


def _find_rates(part: Record, midwalls: Floats, rates: Rates) -> None:
    minimum, mean, offset = part["minimum_constant"], part["mean_constant"], part["temperature_offset"]
    reference = part["reference_temperature"] + offset
    for at in range(len(midwalls)):
        log_stress, midwall = rates.log_stress[at], midwalls[at] + offset
        parameter, mean_parameter = rates.parameter[at], rates.mean_parameter[at]
        rates.creep[at] = creep_rate(parameter, log_stress, midwall, minimum)
        rates.creep_mean[at] = creep_rate(mean_parameter, log_stress, midwall, mean)
        rates.reference_creep[at] = creep_rate(parameter, log_stress, reference, minimum)
        rates.reference_parameter[at] = rates.reference_creep[at] * parameter


def find_creep_on_cubic(part: Record, midwalls: Floats, rates: Rates) -> None:
    """As ``find_creep`` but for the two parameters, and much faster: in lanes, with no table and one curve for both."""
    c0, c1, c2, c3, share = part["cubic_0"], part["cubic_1"], part["cubic_2"], part["cubic_3"], part["mean_share"]
    constant, offset = part["minimum_constant"], part["temperature_offset"]
    reference = part["reference_temperature"] + offset
    for at in range(0, len(midwalls), LANES):
        log_stress = load(rates.log_stress, at)
        held = at_most(at_least(log_stress, LOG_LOWEST_STRESS), _LOG_HIGHEST_STRESS)
        parameter = at_least(c0 + held * (c1 + held * (c2 + held * c3)), 0.0)
        creep = creep_rate(parameter, log_stress, load(midwalls, at) + offset, constant)
        at_reference = creep_rate(parameter, log_stress, reference, constant)
        store(rates.creep, at, creep)
        store(rates.creep_mean, at, creep * share)
        store(rates.reference_creep, at, at_reference)
        store(rates.reference_parameter, at, at_reference * parameter)
