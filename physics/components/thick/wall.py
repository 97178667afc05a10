"""Moving a thick wall from one point of its path to the next. The kernel compiles all of this."""

import math
from typing import NamedTuple

from physics.arrays import Record, Records
from physics.components.shared.cycles import STRESS_GATE, Reversal, count_point
from physics.components.shared.fatigue_law import at_temperature
from physics.components.thick.events import widen_windows
from physics.components.thick.inputs import TWO_PHASE_FILM
from physics.components.thick.state import BORE, EXPANSION
from physics.heat.thick_wall import MODES, bore_rise, find_decay, follow_bore

# A move is divided until the bore bends off its straight line, or rises, by no more than these in each part.
_MOST_BEND, _MOST_RISE, MOST_PARTS = 0.5, 10.0, 32
_TEMPERATURE_GATE = 2.0
# Properties change in steps of this many kelvin, so that one decay serves for many moves.
_PROPERTY_STEP = 2.0


class Point(NamedTuple):
    time: float
    pressure: float
    fluid: float
    # NaN unless it is measured.
    mid_wall: float


class Setting(NamedTuple):
    """What holds through a step."""

    film: float
    dew_point: float
    stress_per_pressure: float


class Extremes(NamedTuple):
    bore: float
    midwall: float
    high_stress: float
    low_stress: float


def resume(part: Record, state: Record, point: Point, setting: Setting) -> None:
    """After a gap the wall keeps as much of its old profile as brings the stress nearest to where it was.

    Neither a settled wall nor the old profile would do in every case: each can invent a cycle.
    """
    thermal = state["difference"] * at_temperature(part["thermal_stress"], point.fluid)
    wanted = state["stress"] - setting.stress_per_pressure * point.pressure
    share = min(max(wanted / thermal, 0.0), 1.0) if thermal != 0 else 0.0
    for mode in range(MODES):
        state["amplitudes"][mode] *= share
    state["bore"] = point.fluid + share * (state["bore"] - state["fluid"])
    state["difference"] = point.mid_wall - point.fluid if part["is_measured"] else share * state["difference"]
    state["bore_rate"], state["ramp"], state["lagged_fluid"] = share * state["bore_rate"], 0.0, point.fluid


def conduct(
    part: Record, state: Record, laws: Records, point: Point, setting: Setting, decays: Records, seen: Extremes
) -> Extremes:
    """Moves the wall to ``point``, and notes each stress on the way but the last."""
    duration = point.time - state["time"]
    if part["is_measured"]:
        state["bore"], state["difference"] = point.fluid, point.mid_wall - point.fluid
        return seen
    rise = _try_move(part, state, point.fluid, duration, setting, decays[0])
    needed = max(abs(rise - state["bore_rate"] * duration) / _MOST_BEND, abs(rise) / _MOST_RISE)
    parts = int(min(needed + 1, MOST_PARTS))
    decay = decays[parts - 1]
    for index in range(1, parts + 1):
        share = index / parts
        if parts > 1:
            fluid = state["fluid"] + share * (point.fluid - state["fluid"])
            rise = _try_move(part, state, fluid, duration / parts, setting, decay)
        state["difference"] = follow_bore(part["weights"], state["amplitudes"], decay, rise)
        state["bore"], state["bore_rate"] = state["bore"] + rise, rise * parts / duration
        if index < parts:
            pressure = state["pressure"] + share * (point.pressure - state["pressure"])
            seen = note_stress(part, state, laws, state["time"] + share * duration, pressure, setting, seen)
    return seen


def _try_move(part: Record, state: Record, fluid: float, duration: float, setting: Setting, decay: Record) -> float:
    """How far the bore would rise. It leaves ``decay`` ready for that move."""
    bore, film = state["bore"], setting.film
    if bore < min(setting.dew_point, fluid):
        film = max(film, TWO_PHASE_FILM * (min(setting.dew_point, fluid) - bore) / (fluid - bore))
    metal = math.floor((bore + state["difference"] / 2) * (1 / _PROPERTY_STEP) + 0.5) * _PROPERTY_STEP
    fourier = at_temperature(part["fourier"], metal) * duration
    if fourier != decay["fourier"]:
        find_decay(part["rates"], part["weights"], fourier, decay)
    lag_steps = at_temperature(part["capacity"], metal) / (film * duration)
    return bore_rise(state["amplitudes"], decay, fluid - bore, lag_steps)


def note_stress(
    part: Record, state: Record, laws: Records, time: float, pressure: float, setting: Setting, seen: Extremes
) -> Extremes:
    bore, difference, mechanical = state["bore"], state["difference"], setting.stress_per_pressure * pressure
    state["stress"] = stress = mechanical + difference * at_temperature(part["thermal_stress"], bore + difference / 2)
    state["difference_max"] = max(state["difference_max"], math.fabs(difference))
    count_point(laws[BORE], state, BORE, Reversal(stress, mechanical, bore, time), STRESS_GATE)
    if part["sites"] > EXPANSION:
        count_point(laws[EXPANSION], state, EXPANSION, Reversal(bore + difference, 0.0, 0.0, time), _TEMPERATURE_GATE)
    widen_windows(state)
    return Extremes(
        max(seen.bore, bore),
        max(seen.midwall, bore + difference),
        max(seen.high_stress, stress),
        min(seen.low_stress, stress),
    )
