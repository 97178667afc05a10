"""Following rules through values. Plain Python over records and arrays, which is compiled.

A watch is one rule on one component. Each part of the component has its own state, so that the cool tubes of a bank
cannot resolve the alert of a hot one whose thermocouple has died. An episode lasts while any part fires.
Values are signed so that higher is worse. An unknown value changes nothing but the count of time.
"""

import math

import numpy as np

from physics.arrays import Flags, Floats, Record, Records
from physics.components.metrics import DOES_NOT_APPLY
from physics.units.constants import MINUTE

IDLE, PENDING, FIRING = 0.0, 1.0, 2.0

# ``floor_row`` is -1 if there is none. ``feed`` is the row of flags that marks the instants of the component's own
# readings, or -1 for a watch that takes every value.
WATCH = np.dtype(
    [(name, np.int64) for name in ("row", "floor_row", "feed", "first_part", "parts", "first_state")]
    + [(name, np.float64) for name in ("sign", "limit", "hold", "hysteresis", "clear_after", "mean_over", "step")]
)
# ``fired`` is NaN while there is no episode, ``ended`` while it lasts. ``value`` is the latest, and ``seen`` the
# last time at which it was known to fire.
_EPISODE = ("watch", "started", "fired", "ended", "seen", "value", "peak", "part", "most_parts")
EPISODE = np.dtype([(name, np.float64) for name in _EPISODE])
# ``held`` counts the time past the limit while pending, and back inside it while firing, where it starts below zero.
# ``taken`` is the last instant that was looked at, and ``previous`` that of the last value unless a gap has followed.
# ``latest`` is the last value that was known, at ``known``. ``cleared`` is the last time that it was well inside.
_PART = ("level", "since", "held", "taken", "previous", "latest", "known", "cleared", "worst", "mean", "weight")
# The open episode of a watch is kept in the state of its first part.
STATE = np.dtype([(name, np.float64) for name in (*_PART, *_EPISODE)])
# For each value, over the parts that fire or stop firing at it.
_UNION = ("firing", "involved", "known", "since", "fired", "ended", "value", "peak", "part")
UNION = np.dtype([(name, np.float64) for name in _UNION])


def new_states(count: int) -> Records:
    states = np.zeros(count, STATE)
    states["previous"] = states["fired"] = np.nan
    states["taken"] = states["known"] = states["cleared"] = -np.inf
    return states


def are_calm(watches: Records, states: Records, seen: Floats, room: Floats) -> bool:
    """Whether every part is idle, and stays well inside its limit."""
    for index in range(len(watches)):
        watch = watches[index]
        for part in range(watch["parts"]):
            state, rows = states[watch["first_state"] + part], seen[watch["first_part"] + part]
            values = room if _derive(watch, state, rows, room) else rows[watch["row"]]
            if state["level"] != IDLE or _exceeds(watch["sign"], values, watch["limit"] - watch["hysteresis"]):
                return False
    return True


def follow(
    watches: Records,
    states: Records,
    seen: Floats,
    times: Floats,
    feeds: Flags,
    room: Floats,
    union: Records,
    ended: Records,
) -> tuple[int, int]:
    """Moves ``states`` on, and puts the episodes that end into ``ended``.

    Returns how many watches are done, which is fewer than all when ``ended`` is nearly full, and how many episodes.
    """
    count = 0
    for index in range(len(watches)):
        if len(ended) - count < len(times):
            return index, count
        watch, is_active = watches[index], False
        is_own = feeds[max(watch["feed"], 0)]
        for part in range(watch["parts"]):
            state, rows = states[watch["first_state"] + part], seen[watch["first_part"] + part]
            values = room if _derive(watch, state, rows, room) else rows[watch["row"]]
            if state["level"] == IDLE and not _exceeds(watch["sign"], values, watch["limit"]):
                _pass_quietly(watch, state, values, times, is_own)
            else:
                if not is_active:
                    _clear(union)
                is_active = True
                _follow_part(watch, state, values, times, is_own, part, union)
            if watch["feed"] >= 0:
                state["taken"] = max(state["taken"], times[-1])
        if is_active:
            count = _join_parts(index, states[watch["first_state"]], union, times, ended, count)
    return len(watches), count


def _derive(watch: Record, state: Record, rows: Floats, room: Floats) -> bool:
    """Whether the watch judges other values than its row's own, which are then in ``room``."""
    values = rows[watch["row"]]
    if watch["mean_over"] > 0:
        _running_mean(watch, state, values, room)
    elif watch["floor_row"] >= 0:
        floors, limit = rows[watch["floor_row"]], watch["limit"]
        for at in range(len(values)):
            value, floor = values[at], floors[at]
            room[at] = floor if math.isnan(value) & (floor > limit) else value
    return bool(watch["mean_over"] > 0 or watch["floor_row"] >= 0)


def _running_mean(watch: Record, state: Record, values: Floats, means: Floats) -> None:
    """The plain mean until there is ``mean_over`` of it, which counts as unknown; then an exponential one."""
    mean, weight, step = state["mean"], state["weight"], watch["step"]
    full = max(watch["mean_over"], step)
    share = step / full
    for at in range(len(values)):
        means[at] = DOES_NOT_APPLY if values[at] == DOES_NOT_APPLY else math.nan
        if math.isfinite(values[at]):
            if weight < full:
                weight += step
                mean += (values[at] - mean) * step / weight
            else:
                mean = mean * (1 - share) + values[at] * share
            means[at] = mean if weight >= full else math.nan
    state["mean"], state["weight"] = mean, weight


def _exceeds(sign: float, values: Floats, limit: float) -> bool:
    count = 0
    for at in range(len(values)):
        count += (sign * values[at] > limit) & (values[at] != DOES_NOT_APPLY)
    return count > 0


def _signed(watch: Record, value: float) -> float:
    return DOES_NOT_APPLY if value == DOES_NOT_APPLY else float(watch["sign"] * value)


def _pass_quietly(watch: Record, state: Record, values: Floats, times: Floats, is_own: Flags) -> None:
    """The quick way for a part that stays inside its limit, as nearly all do. Only its last values matter."""
    is_joined, has_latest = watch["feed"] >= 0, False
    for at in range(len(values) - 1, -1, -1):
        value = _signed(watch, values[at])
        if watch["feed"] >= 0 and times[at] <= state["taken"]:
            break
        is_joined &= has_latest or not math.isnan(value)
        if is_own[at] and not math.isnan(value):
            if not has_latest:
                state["latest"], state["known"], state["previous"], has_latest = value, times[at], times[at], True
            if value <= watch["limit"] - watch["hysteresis"]:
                state["cleared"] = times[at]
                break
    if not is_joined:
        state["previous"] = math.nan


def _clear(union: Records) -> None:
    for at in range(len(union)):
        joint = union[at]
        joint["firing"] = joint["involved"] = joint["known"] = 0.0
        joint["since"] = joint["fired"] = math.inf
        joint["ended"] = joint["value"] = joint["peak"] = -math.inf


def _follow_part(
    watch: Record, state: Record, values: Floats, times: Floats, is_own: Flags, part: int, union: Records
) -> None:
    for at in range(len(values)):
        value, time, joint = _signed(watch, values[at]), times[at], union[at]
        is_new, is_involved = watch["feed"] < 0 or time > state["taken"], state["level"] == FIRING
        if is_new and math.isnan(value):
            state["previous"] = math.nan
        elif is_new and is_own[at]:
            is_involved = _take(watch, state, value, time, joint)
        if is_involved:
            joint["involved"] += 1
            joint["firing"] += state["level"] == FIRING
            joint["since"], joint["value"] = min(joint["since"], state["since"]), max(joint["value"], state["latest"])
            if state["worst"] > joint["peak"]:
                joint["peak"], joint["part"] = state["worst"], part


def _take(watch: Record, state: Record, value: float, time: float, joint: Record) -> bool:
    """Returns whether the part fires, or has done since its last value."""
    is_joined, is_clear = not math.isnan(state["previous"]), value <= watch["limit"] - watch["hysteresis"]
    elapsed = time - state["previous"] if is_joined else 0.0
    if state["level"] != FIRING:
        _wait_out_hold(watch, state, value, time, elapsed, joint)
    is_involved = state["level"] == FIRING
    if is_involved:
        state["held"] = (state["held"] + elapsed if state["held"] >= 0 else 0.0) if is_clear else -1.0
        if state["held"] >= watch["clear_after"]:
            state["level"] = IDLE
            joint["ended"] = max(joint["ended"], time - _overshoot(watch, state["held"], watch["clear_after"]))
        joint["known"] += is_joined or state["level"] == FIRING
    state["previous"], state["known"], state["latest"], state["worst"] = time, time, value, max(state["worst"], value)
    if is_clear and state["level"] == IDLE:
        state["cleared"] = time
    return bool(is_involved)


def _wait_out_hold(watch: Record, state: Record, value: float, time: float, elapsed: float, joint: Record) -> None:
    """Between readings that lie over a minute apart, the whole minutes on the line that joins them count too."""
    until, is_past = time, value > watch["limit"]
    has_line = watch["feed"] >= 0 and elapsed > MINUTE and math.isfinite(value + state["latest"])
    crossing = time - elapsed * (value - watch["limit"]) / (value - state["latest"]) if has_line else time
    if state["level"] == IDLE:
        if not is_past:
            return
        state["since"] = min((math.floor(crossing / MINUTE) + 1) * MINUTE, time)
        state["level"], state["held"], state["worst"] = PENDING, time - state["since"], value
    else:
        if not is_past:
            until = max((math.ceil(crossing / MINUTE) - 1) * MINUTE, time - elapsed) if has_line else time - elapsed
        state["held"] += until - (time - elapsed)
    if state["held"] >= watch["hold"]:
        joint["fired"] = min(joint["fired"], until - _overshoot(watch, state["held"], watch["hold"]))
        state["level"], state["held"] = FIRING, -1.0
    elif not is_past:
        state["level"] = IDLE


def _overshoot(watch: Record, held: float, needed: float) -> float:
    """How long ago a wait was over, where readings show that."""
    return held - needed if watch["feed"] >= 0 else 0.0


def _join_parts(watch: int, episode: Record, union: Records, times: Floats, ended: Records, count: int) -> int:
    for at in range(len(union)):
        joint = union[at]
        if joint["involved"] == 0:
            continue
        if math.isnan(episode["fired"]):
            episode["started"], episode["fired"], episode["seen"] = joint["since"], joint["fired"], joint["fired"]
            episode["peak"], episode["most_parts"] = -math.inf, 1.0
        episode["value"], episode["most_parts"] = joint["value"], max(episode["most_parts"], joint["firing"])
        if joint["known"] > 0:
            episode["seen"] = times[at] if joint["firing"] > 0 else joint["ended"]
        if joint["peak"] > episode["peak"]:
            episode["peak"], episode["part"] = joint["peak"], joint["part"]
        if joint["firing"] == 0:
            _close(episode, ended[count], watch, joint["ended"])
            count += 1
    return count


def _close(episode: Record, closed: Record, watch: int, time: float) -> None:
    closed["watch"], closed["ended"], closed["seen"] = watch, time, episode["seen"]
    closed["started"], closed["fired"], closed["value"] = episode["started"], episode["fired"], episode["value"]
    closed["peak"], closed["part"], closed["most_parts"] = episode["peak"], episode["part"], episode["most_parts"]
    episode["fired"] = math.nan
