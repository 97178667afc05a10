"""A tag as something to watch: for silence, for a frozen value, and for limits of the user's own.

It goes through the ledger as a component does, but it is not in the plant file and has no result.
"""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Flags, Floats, Record, Records
from physics.compiler import compiled
from physics.components import metrics
from physics.components.conditions import Conditions
from physics.components.inspection import Inspection
from physics.components.kind import Component, Kind, Replay
from physics.components.metrics import Metric, Rule
from physics.components.results import ComponentResult
from physics.components.signals import Signal
from physics.components.status import StatusLimits
from physics.units.constants import DAY, HOUR

SILENCE, FROZEN, HIGHEST, LOWEST = range(4)
METRICS = (
    Metric("silence", "without a good reading", metrics.DURATION, SILENCE),
    Metric("frozen", "at one value while the unit moved", metrics.DURATION, FROZEN),
)
# ``liveliness`` is the share of about the last day on load in which the value moved.
_STATE = np.dtype([(name, np.float64) for name in ("silence", "frozen", "value", "liveliness", "weight")], align=True)
_FROZEN_LIMIT, _LEAST_ACQUAINTANCE, _ORDINARY_PAUSE = 6 * HOUR, 3 * HOUR, HOUR / 4


class Sensor(Component):
    """``id`` is the tag."""

    max_gap: float
    # Other tags, which show whether data is arriving at all and whether the unit is moving.
    witnesses: tuple[str, ...]

    def signals(self) -> list[Signal]:
        return [Signal(tag, 1.0, 0.0) for tag in (self.id, *self.witnesses)]


class SensorModel:
    state_type = _STATE

    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors

    @property
    def width(self) -> int:
        return 0

    def open(self, replay: Replay) -> Records:
        return np.zeros(len(self._sensors), _STATE)

    def advance(self, state: Records, conditions: Conditions) -> Records:
        return self.observe(state, conditions)[0]

    def observe(self, state: Records, conditions: Conditions) -> tuple[Records, Floats]:
        advanced, seen = state.copy(), np.empty((len(state), 4, conditions.steps))
        starts, follow = conditions.step_starts(), compiled(_follow)
        traces = conditions.traces
        is_read = {tag: (trace.covered > 0) | ~np.isnan(trace.high) for tag, trace in traces.items()}
        moves = {tag: _differ(trace.mean, trace.high) for tag, trace in traces.items()}
        in_service = {sensor.boiler: _in_service(conditions, sensor.boiler) for sensor in self._sensors}
        for index, sensor in enumerate(self._sensors):
            trace = traces[sensor.id]
            is_judged = starts >= conditions.first_readings.get(sensor.id, math.inf)
            # Of a silent running tag it is not known whether the boiler runs, and that is worth an alert.
            is_running_tag = conditions.operation(sensor.boiler).running_tag == sensor.id
            is_on, is_unknown = in_service[sensor.boiler]
            is_judged &= (is_on | is_unknown) if is_running_tag else is_on
            others_read, others_move = (_any(each, sensor.witnesses, conditions.steps) for each in (is_read, moves))
            flags = (is_read[sensor.id], moves[sensor.id], is_judged & others_read, others_move)
            follow(advanced[index:], trace.mean, flags, conditions.step, seen[index])
            seen[index, HIGHEST], seen[index, LOWEST] = trace.high, trace.low
        return advanced, seen

    def inspect(self, state: Records, component: int, inspection: Inspection) -> Records:
        return state

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        return []


def _differ(first: Floats, second: Floats) -> Flags:
    return np.abs(first - second) > 1e-12 * np.abs(first)


def _any(flags: dict[str, Flags], tags: Sequence[str], steps: int) -> Flags:
    found = np.zeros(steps, bool)
    for tag in tags:
        found |= flags[tag]
    return found


def _in_service(conditions: Conditions, boiler: str | None) -> tuple[Flags, Flags]:
    """The steps that are on load, and those of which that is not known. A declared outage is neither."""
    operation, starts = conditions.operation(boiler), conditions.step_starts()
    is_expected = operation.outage_time(starts, starts + conditions.step) == 0
    if operation.running_tag is None:
        return is_expected, np.zeros(conditions.steps, bool)
    running = conditions.traces[operation.running_tag].high
    return is_expected & (running > operation.running_above), is_expected & np.isnan(running)


def _follow(
    states: Records, means: Floats, flags: tuple[Flags, Flags, Flags, Flags], step: float, seen: Floats
) -> None:
    """Moves the first of ``states`` through the chunk."""
    state = states[0]
    is_read, moves, is_judged, others_move = flags
    for at in range(len(means)):
        state["silence"] = 0.0 if is_read[at] else state["silence"] + step * is_judged[at]
        seen[SILENCE, at] = state["silence"] if is_read[at] or is_judged[at] else math.nan
        seen[FROZEN, at] = math.nan
        if not math.isnan(means[at]):
            has_moved = moves[at] or abs(means[at] - state["value"]) > 1e-12 * abs(means[at])
            state["value"] = means[at]
            if is_judged[at]:
                _note_movement(state, has_moved, others_move[at], step)
            if has_moved:
                state["frozen"] = 0.0
            if is_judged[at] or has_moved:
                seen[FROZEN, at] = state["frozen"]


def _note_movement(state: Record, has_moved: bool, others_move: bool, step: float) -> None:
    """Only a tag that used to move in most steps can freeze: a set point or a coarse gauge stands still by right."""
    if not has_moved and state["liveliness"] > 0.5 and state["weight"] >= _LEAST_ACQUAINTANCE:
        state["frozen"] += step * others_move
    if state["frozen"] <= _ORDINARY_PAUSE:
        state["weight"] = min(state["weight"] + step, max(DAY, 10 * step))
        state["liveliness"] += (has_moved - state["liveliness"]) * step / state["weight"]


def _rules(sensor: Sensor, limits: StatusLimits) -> tuple[Rule, ...]:
    return (
        Rule(
            "stale-sensor",
            METRICS[SILENCE],
            sensor.max_gap,
            "warning",
            "No good readings",
            "Check the sensor, its wiring and the historian's point. Until it returns, the parts that use it are "
            "charged at their mean rate and cannot be watched.",
        ),
        Rule(
            "stuck-sensor",
            METRICS[FROZEN],
            _FROZEN_LIMIT,
            "warning",
            "The reading is stuck",
            "Check the transmitter and its link to the historian. The frozen value is being taken as real.",
        ),
    )


SENSOR = Kind("sensor", Sensor, SensorModel, lambda sensor, units: [], METRICS, _rules)
