"""Creep before the first reading, charged at the duty of the first on-load hours."""

from physics.arrays import Record
from physics.components.shared.creep import mean_share
from physics.components.thick.description import ThickWalled


def uncharged_time(part: ThickWalled, state: Record) -> float:
    """Service whose damage is not stated."""
    return float(part.initial.hours * (part.initial.creep_damage is None) + state["unrecorded_time"])


def prior_creep(part: ThickWalled, state: Record) -> tuple[float, float]:
    """On the minimum and the mean curve."""
    share = uncharged_time(part, state) / state["duty_time"] if state["duty_time"] else 0.0
    stated = part.initial.creep_damage or 0.0
    stated_mean = stated * mean_share(part.material) if stated else 0.0
    return stated + share * state["duty_creep"], stated_mean + share * state["duty_creep_mean"]
