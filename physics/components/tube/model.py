"""All of a plant's tubes as one model, whether they are one bank or many separate entries."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise

import numpy as np

from physics.arrays import Floats, Records
from physics.compiler import compiled
from physics.components.conditions import Conditions
from physics.components.inspection import Inspection
from physics.components.kind import Replay
from physics.components.results import ComponentResult, Event
from physics.components.shared.initial import begin_ledger
from physics.components.shared.timekeeping import Clock
from physics.components.signals import Signal
from physics.components.status import StatusLimits
from physics.components.tube.description import Tube
from physics.components.tube.duty_trials import Duty
from physics.components.tube.inputs import Inputs
from physics.components.tube.inspected import correct
from physics.components.tube.kernel import advance_tubes
from physics.components.tube.observation import NEIGHBOUR_EXCESS, NEIGHBOURS, ROWS, observe_neighbours
from physics.components.tube.parameters import tube_records
from physics.components.tube.prior_service import charge_prior_service
from physics.components.tube.rates import new_batch
from physics.components.tube.state import STATE
from physics.components.tube.summary import summarise

# Threads take the tubes in shares of this many tube-steps: enough to be worth a call, and small enough that a core
# which is busy elsewhere holds nobody up.
_WORK_PER_SHARE = 150_000


class TubeModel:
    state_type = STATE

    def __init__(self, descriptions: Sequence[Tube]) -> None:
        self._descriptions = descriptions
        self._inputs = Inputs()
        self._tubes, self._tables = tube_records(descriptions, self._inputs)
        edges = accumulate((len(tube.thermocouples()) for tube in descriptions), initial=0)
        self._slices = [slice(first, stop) for first, stop in pairwise(edges)]

    @property
    def width(self) -> int:
        return len(self._inputs)

    def open(self, replay: Replay) -> Records:
        conditions = next(replay())
        state = np.zeros(len(self._tubes), STATE)
        for tube, own in zip(self._descriptions, self._slices, strict=True):
            for index, fluid in enumerate(tube.thermocouples(), own.start):
                signals = tube.shared_signals() + ([fluid] if isinstance(fluid, Signal) else [])
                begin_ledger(state[index : index + 1], tube.initial, tube.boiler, signals, conditions)
        described = [tube for tube in self._descriptions for _ in tube.thermocouples()]
        charge_prior_service(state, described, Duty(self._tubes, self._tables, self._inputs, replay, state["begin"]))
        return state

    def advance(self, state: Records, conditions: Conditions, log: list[Event]) -> Records:
        return self._run(state, conditions, self._inputs.over(conditions), np.empty((len(state), 0, 0)))

    def observe(self, state: Records, conditions: Conditions, log: list[Event]) -> tuple[Records, Floats]:
        series, seen = self._inputs.over(conditions), np.empty((len(state), ROWS, conditions.steps))
        advanced = self._run(state, conditions, series, seen)
        seen[:, NEIGHBOUR_EXCESS] = np.nan
        for bank in (bank for bank in self._slices if bank.stop - bank.start > 2):
            compiled(observe_neighbours)(self._tubes[bank], series, seen[bank], np.zeros(NEIGHBOURS))
        return advanced, seen

    def inspect(self, state: Records, component: int, inspection: Inspection) -> Records:
        corrected = state.copy()
        for index, name in enumerate(self._descriptions[component].parts(), self._slices[component].start):
            if inspection.tube in (None, name):
                correct(self._tubes[index], corrected[index], inspection)
        return corrected

    def open_events(self, state: Records) -> list[Event]:
        return []

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        return [
            summarise(tube, self._tubes[own], self._tables.laws, state[own], end, limits)
            for tube, own in zip(self._descriptions, self._slices, strict=True)
        ]

    def _run(self, state: Records, conditions: Conditions, series: Floats, seen: Floats) -> Records:
        advanced = state.copy()
        clock = Clock(conditions.step, conditions.first_step, conditions.end)
        kernel = compiled(advance_tubes)
        shares = max(min(len(state), len(state) * conditions.steps // _WORK_PER_SHARE), 1)

        def advance_share(tubes: Records, states: Records, values: Floats) -> None:
            kernel(tubes, states, self._tables, series, clock, new_batch(), values)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(advance_share, *(np.array_split(each, shares) for each in (self._tubes, advanced, seen))))
        return advanced
