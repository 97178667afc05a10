"""A tag as something to watch: for silence, for a frozen value, and for limits of the user's own.

It goes through the ledger as a component does, but it is not in the plant file and has no result.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from physics.arrays import Flags, Floats, Records
from physics.compiler import compiled
from physics.components import metrics
from physics.components.conditions import Conditions, Trace
from physics.components.interventions import Intervention
from physics.components.kind import Component, Kind, Replay
from physics.components.life.duty import new_sums
from physics.components.life.subject import Subject
from physics.components.metrics import Metric, Rule
from physics.components.results import ComponentResult, Event
from physics.components.signals import Signal
from physics.components.status import StatusLimits

SILENCE, FROZEN, HIGHEST, LOWEST, MEAN = range(5)
METRICS = (
    Metric("silence", "without a good reading", metrics.DURATION, SILENCE, counts_steps=True),
    Metric("frozen", "at one value on load", metrics.DURATION, FROZEN, counts_steps=True),
)
_STATE = np.dtype([("silence", np.float64)])


class Sensor(Component):
    """``id`` is the tag."""

    max_gap: float
    frozen_after: float
    # Other tags, which show whether data is arriving at all.
    witnesses: tuple[str, ...]

    def signals(self) -> list[Signal]:
        return [Signal(tag, 1.0, 0.0) for tag in (self.id, *self.witnesses)]


class SensorModel:
    state_type = _STATE

    def __init__(self, sensors: Sequence[Sensor], interventions: Sequence[Sequence[Intervention]]) -> None:
        self._sensors = sensors

    @property
    def width(self) -> int:
        return 0

    def open(self, replay: Replay) -> Records:
        return np.zeros(len(self._sensors), _STATE)

    def advance(self, state: Records, conditions: Conditions, log: list[Event]) -> Records:
        return self.observe(state, conditions, log)[0]

    def observe(self, state: Records, conditions: Conditions, log: list[Event]) -> tuple[Records, Floats]:
        advanced, seen = state.copy(), np.empty((len(state), 5, conditions.steps))
        traces, unknown = conditions.traces, np.full(conditions.steps, np.nan)
        frozen = {tag: conditions.frozen.get(tag, unknown) for tag in traces}
        is_read = {tag: _is_read(trace, frozen[tag]) for tag, trace in traces.items()}
        in_service = {boiler: _in_service(conditions, boiler) for boiler in {each.boiler for each in self._sensors}}

        @cache
        def is_judged(boiler: str | None, is_running_tag: bool, witnesses: tuple[str, ...]) -> Flags:
            # Of a silent running tag it is not known whether the boiler runs, and that is worth an alert.
            is_on, is_unknown = in_service[boiler]
            is_arriving = np.logical_or.reduce([is_read[tag] for tag in witnesses], initial=False)
            found: Flags = (is_on | is_unknown if is_running_tag else is_on) & is_arriving
            return found

        for index, sensor in enumerate(self._sensors):
            tag, rows = sensor.id, seen[index]
            judged = is_judged(sensor.boiler, conditions.operation(sensor.boiler).running_tag == tag, sensor.witnesses)
            compiled(_follow)(advanced[index:], is_read[tag], judged, conditions.step, rows[SILENCE])
            rows[FROZEN], (rows[MEAN], rows[HIGHEST], rows[LOWEST]) = frozen[tag], traces[tag][:3]
        return advanced, seen

    def intervene(self, state: Records, interventions: Sequence[Intervention]) -> Records:
        return state

    def open_events(self, state: Records) -> list[Event]:
        return []

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        return []

    def duty(self, state: Records, chunks: Iterable[Conditions], log: list[Event]) -> Floats:
        return new_sums(len(state))

    def subjects(self, state: Records, end: float) -> list[list[Subject]]:
        return []


def _is_read(trace: Trace, frozen: Floats) -> Flags:
    found = np.empty(len(frozen), bool)
    compiled(_find_read)(trace.covered, trace.high, frozen, found)
    return found


def _find_read(covered: Floats, highs: Floats, frozen: Floats, found: Flags) -> None:
    for at in range(len(found)):
        found[at] = (covered[at] > 0) | (not math.isnan(highs[at])) | (frozen[at] > 0)


def _in_service(conditions: Conditions, boiler: str | None) -> tuple[Flags, Flags]:
    """The steps that are on load, and those of which that is not known. A declared outage is neither."""
    operation, starts = conditions.operation(boiler), conditions.step_starts()
    is_expected = operation.outage_time(starts, starts + conditions.step) == 0
    if operation.running_tag is None:
        return is_expected, np.zeros(conditions.steps, bool)
    running = conditions.traces[operation.running_tag].high
    return is_expected & (running > operation.running_above), is_expected & np.isnan(running)


def _follow(states: Records, is_read: Flags, is_judged: Flags, step: float, silences: Floats) -> None:
    """Moves the first of ``states`` through the chunk."""
    silence = states[0]["silence"]
    for at in range(len(silences)):
        silence = 0.0 if is_read[at] else silence + step * is_judged[at]
        silences[at] = silence if is_read[at] or is_judged[at] else math.nan
    states[0]["silence"] = silence


def _rules(sensor: Sensor, limits: StatusLimits) -> tuple[Rule, ...]:
    rules = (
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
            sensor.frozen_after,
            "warning",
            "The reading is stuck",
            "Check the transmitter and its link to the historian. Until it moves, its time counts as a gap, unless it "
            "is a running tag.",
        ),
    )
    return tuple(rule for rule in rules if math.isfinite(rule.limit))


SENSOR = Kind("sensor", Sensor, SensorModel, lambda sensor, units: [], METRICS, _rules)
