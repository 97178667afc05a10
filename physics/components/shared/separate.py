"""A model for a kind whose components are advanced one by one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from physics.arrays import Floats, Records
from physics.components.conditions import Conditions
from physics.components.inspection import Inspection
from physics.components.kind import Replay
from physics.components.results import ComponentResult, Event
from physics.components.status import StatusLimits

# What one component holds for each step while it is advanced.
_WIDTH = 50


class Engine(ABC):
    """The physics of one component. Each ``state`` is an array of its one record, which is changed in place."""

    @abstractmethod
    def open(self, state: Records, conditions: Conditions) -> None: ...

    @abstractmethod
    def advance(self, state: Records, conditions: Conditions, log: list[Event]) -> Callable[[], Floats]:
        """Returns a function that gives what was observed, as [row, step]."""

    @abstractmethod
    def inspect(self, state: Records, inspection: Inspection) -> None: ...

    @abstractmethod
    def open_events(self, state: Records) -> list[Event]: ...

    @abstractmethod
    def summarise(self, state: Records, end: float, limits: StatusLimits) -> ComponentResult: ...


class SeparateModel:
    width = _WIDTH

    def __init__(self, state_type: np.dtype[Any], engine: Callable[[Any], Engine], descriptions: Sequence[Any]) -> None:
        self.state_type, self._engines = state_type, [engine(each) for each in descriptions]

    def open(self, replay: Replay) -> Records:
        state, conditions = np.zeros(len(self._engines), self.state_type), next(replay())
        for engine, own in self._each(state):
            engine.open(own, conditions)
        return state

    def advance(self, state: Records, conditions: Conditions, log: list[Event]) -> Records:
        advanced = state.copy()
        for engine, own in self._each(advanced):
            engine.advance(own, conditions, log)
        return advanced

    def observe(self, state: Records, conditions: Conditions, log: list[Event]) -> tuple[Records, Floats]:
        advanced = state.copy()
        return advanced, np.stack([engine.advance(own, conditions, log)() for engine, own in self._each(advanced)])

    def inspect(self, state: Records, component: int, inspection: Inspection) -> Records:
        corrected = state.copy()
        self._engines[component].inspect(corrected[component : component + 1], inspection)
        return corrected

    def open_events(self, state: Records) -> list[Event]:
        return [event for engine, own in self._each(state) for event in engine.open_events(own)]

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        return [engine.summarise(own, end, limits) for engine, own in self._each(state)]

    def _each(self, state: Records) -> list[tuple[Engine, Records]]:
        return [(engine, state[index : index + 1]) for index, engine in enumerate(self._engines)]
