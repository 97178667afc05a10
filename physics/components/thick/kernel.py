"""The loop over time of a thick-walled part. Plain Python over records and arrays, which is compiled."""

import math
from typing import NamedTuple

from physics.arrays import Floats, Record, Records
from physics.components.shared.cycles import DESIGN, MEAN
from physics.components.shared.fatigue_law import at_temperature
from physics.components.shared.timekeeping import Clock
from physics.components.thick.events import (
    QUENCH_LAG,
    counted_damage,
    follow_firing,
    follow_wall,
    note_ramp,
    settle,
    watch_for_quench,
)
from physics.components.thick.inputs import FLUID, MID_WALL, PRESSURE, Feed
from physics.components.thick.parameters import LEAST_THERMAL_STRESS
from physics.components.thick.state import BORE
from physics.components.thick.wall import Extremes, Point, Setting, conduct, note_stress, resume
from physics.units.constants import DAY
from physics.vector_math import exponential

# An assumption: no fire lifts a cold drum this far above its own mean of the last minutes, which is 4 K a minute.
_PUMPED_LEAD = 20.0


class Steps(NamedTuple):
    """What the wall did in each step; NaN where that is unknown."""

    bore: Floats
    midwall: Floats
    mean_midwall: Floats
    fluid: Floats
    drop: Floats
    difference: Floats
    stress: Floats
    magnetite_excess: Floats
    ramp: Floats
    allowed_heating: Floats
    allowed_cooling: Floats
    fatigue: Floats


class Room(NamedTuple):
    steps: Steps
    # [site, DESIGN or MEAN, step]: the sums of the closed cycles.
    closed: Floats
    log: Floats
    # One for each number of parts that a move may be divided into.
    decays: Records


def follow_part(
    parts: Records, states: Records, laws: Records, feed: Feed, clock: Clock, stress_per_pressure: Floats, room: Room
) -> None:
    """Moves the one record of ``states`` through the chunk, in place."""
    part, state = parts[0], states[0]
    for at in range(len(feed.film)):
        start = (clock.first_step + at) * clock.step
        is_tested = not math.isnan(feed.firing.readings[at])
        if is_tested and start + clock.step > state["begin"]:
            follow_firing(part, laws[BORE], state, feed.firing, at, start, clock.step, room.log)
        setting = Setting(feed.film[at], feed.dew_point[at], stress_per_pressure[at])
        _take_step(part, state, laws, feed, at, feed.starts[at], setting, room)
        if state["time"] > start:
            follow_wall(part, laws[BORE], state, is_tested, room.log)
            settle(part, laws[BORE], state, room.log)
        if int(start / DAY) != int((start - clock.step) / DAY):
            state["shown_damage"] = counted_damage(laws[BORE], state)
        room.steps.fatigue[at] = state["shown_damage"]
        for site in range(len(room.closed)):
            room.closed[site, DESIGN, at], room.closed[site, MEAN, at] = (
                state["fatigue"][site, DESIGN],
                state["fatigue"][site, MEAN],
            )


def _take_step(
    part: Record, state: Record, laws: Records, feed: Feed, at: int, start: float, setting: Setting, room: Room
) -> None:
    path, wall = feed.path, state["bore"] + state["difference"]
    seen, hottest, drop = Extremes(-math.inf, -math.inf, -math.inf, math.inf), -math.inf, 0.0
    if state["time"] == start:
        seen, hottest = Extremes(state["bore"], wall, state["stress"], state["stress"]), state["fluid"]
    rise = area = followed = 0.0
    for index in range(path.firsts[at], path.firsts[at + 1]):
        values, duration = path.values[index], path.times[index] - state["time"]
        if duration <= 0 or path.times[index] < state["begin"]:
            continue
        was_pumped = state["is_pumped"]
        is_off = feed.load.mean[at] == 0 or feed.load.excused[at] > 0
        fluid = _unless_pumped(part, state, values[FLUID], duration, is_off)
        point = Point(path.times[index], values[PRESSURE], fluid, values[MID_WALL] if part["is_measured"] else math.nan)
        is_joined = path.is_joined[index] and state["time"] >= start and state["is_pumped"] == was_pumped
        if is_joined and not math.isnan(setting.film):
            drop = max(drop, _follow_fluid(state, point.fluid, duration))
            watch_for_quench(part, laws[BORE], state, state["lagged_fluid"] - point.fluid, room.log)
            seen = conduct(part, state, laws, point, setting, room.decays, seen)
            moved = state["bore"] + state["difference"] - wall
            rise, area, followed = rise + moved, area + duration * (wall + moved / 2), followed + duration
        else:
            resume(part, state, point, setting)
        state["time"], state["fluid"], state["pressure"] = point.time, point.fluid, point.pressure
        seen = note_stress(part, state, laws, point.time, point.pressure, setting, seen)
        wall, hottest = state["bore"] + state["difference"], max(hottest, point.fluid)
    if followed > 0:
        state["ramp"] = rise / followed
        note_ramp(state)
    if hottest > 0:
        room.steps.mean_midwall[at] = area / followed if followed > 0 else wall
        room.steps.fluid[at], room.steps.drop[at] = hottest, drop if followed > 0 else math.nan
        _observe(part, state, setting, seen, room.steps, at)


def _unless_pumped(part: Record, state: Record, saturation: float, duration: float, is_off: bool) -> float:
    """Off load, pressure that leaps up in a cold drum comes from a pump, and its water stays cold."""
    if not (is_off and part["idle_saturation"]) or saturation < part["cold_wall"]:
        state["is_pumped"] = 0.0
    elif 0 < state["lagged_fluid"] < part["cold_wall"] + _PUMPED_LEAD:
        lead = (saturation - state["lagged_fluid"]) * min(QUENCH_LAG / duration, 1.0)
        state["is_pumped"] = state["is_pumped"] or lead > _PUMPED_LEAD
    return float(part["idle_saturation"]) if state["is_pumped"] else saturation


def _follow_fluid(state: Record, fluid: float, duration: float) -> float:
    """Returns how far the fluid is below its own recent past. The lag is exact for a straight line."""
    kept = exponential(-duration / QUENCH_LAG)
    behind = (fluid - state["fluid"]) / duration * QUENCH_LAG
    state["lagged_fluid"] = fluid - behind + kept * (state["lagged_fluid"] - state["fluid"] + behind)
    return float(state["lagged_fluid"] - fluid)


def _observe(part: Record, state: Record, setting: Setting, seen: Extremes, steps: Steps, at: int) -> None:
    state["surface_max"], state["midwall_max"] = (
        max(state["surface_max"], seen.bore),
        max(state["midwall_max"], seen.midwall),
    )
    steps.bore[at], steps.midwall[at], steps.stress[at] = seen.bore, seen.midwall, state["stress"]
    steps.difference[at], steps.ramp[at] = state["difference"], state["ramp"]
    steps.magnetite_excess[at] = max(seen.high_stress - part["magnetite_high"], part["magnetite_low"] - seen.low_stress)
    heating, cooling = allowed_ramps(
        part, state["midwall_max"], state["bore"], setting.stress_per_pressure * state["pressure"]
    )
    steps.allowed_heating[at], steps.allowed_cooling[at] = heating, cooling


def allowed_ramps(part: Record, hottest: float, temperature: float, pressure_stress: float) -> tuple[float, float]:
    """The steady rates of heating and of cooling that keep the bore within its limits at this pressure."""
    spare = at_temperature(part["spare_stress"], hottest)
    low, high = max(-spare, part["magnetite_low"]), min(part["operating_stress"] + spare, part["magnetite_high"])
    per_stress = at_temperature(part["fourier"], temperature) / (
        -part["ramp_shape"] * at_temperature(part["thermal_stress"], temperature)
    )
    return per_stress * max(pressure_stress - low, LEAST_THERMAL_STRESS), per_stress * max(
        high - pressure_stress, LEAST_THERMAL_STRESS
    )
