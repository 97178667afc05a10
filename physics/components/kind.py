"""What the ledger asks of every kind of component."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from physics.arrays import Floats, Records
from physics.components.conditions import Conditions
from physics.components.inspection import Inspection
from physics.components.metrics import Metric, Rule
from physics.components.results import ComponentResult, Event
from physics.components.signals import Signal
from physics.components.status import StatusLimits
from physics.units.display import DisplayUnits
from physics.units.fields import Name, Section

# Walks the history from its start, chunk by chunk, anew on each call.
Replay = Callable[[], Iterator[Conditions]]


class Expectation(NamedTuple):
    """What a signal usually reads on load, and beyond what that would be no longer credible. In SI."""

    signal: Signal
    usual: tuple[float, float]
    credible: tuple[float, float]


class Component(Section):
    """A component as the plant file describes it, in SI."""

    id: Name
    boiler: Name | None = None
    description: str = ""

    @abstractmethod
    def signals(self) -> list[Signal]:
        """Every input that it reads."""

    def expectations(self) -> list[Expectation]:
        """By these a tag that is declared in the wrong unit is noticed."""
        return []

    def parts(self) -> list[str]:
        """The name of each part that has a record of its own in the state, such as the tubes of a bank."""
        return [self.id]

    def check_inspection(self, inspection: Inspection) -> None:
        """Raises ValueError, with a clause, if the measurement cannot be of this component."""

    def can_run_on(self, tags: Collection[str]) -> bool:
        """Whether these tags are enough to assess at least a part of it."""
        return all(signal.tag in tags for signal in self.signals() if signal.tag)


class Model(Protocol):
    """The physics of all of a plant's components of one kind, so that they can be advanced together.

    A state is an array of plain numbers, one record for each part. No method changes the state that it is given.
    """

    @property
    def state_type(self) -> np.dtype[Any]:
        """The layout of a record, by which a stored state is read back."""

    @property
    def width(self) -> int:
        """How many series it holds for each step, which decides how long a chunk may be."""

    def open(self, replay: Replay) -> Records:
        """The state before the first reading, prior service included."""

    def advance(self, state: Records, conditions: Conditions, log: list[Event]) -> Records:
        """The state after the chunk. Chunks come in order, each step once. Events that end are added to ``log``."""

    def observe(self, state: Records, conditions: Conditions, log: list[Event]) -> tuple[Records, Floats]:
        """As ``advance``, with the values of its metrics as [part, row, step]. NaN is unknown."""

    def inspect(self, state: Records, component: int, inspection: Inspection) -> Records:
        """The state as corrected by a measurement of the component with this index."""

    def open_events(self, state: Records) -> list[Event]:
        """Those that are still under way."""

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        """One result per component, as of ``end``."""


@dataclass(frozen=True, eq=False)
class Kind:
    # The name of its [[table]] in the plant file, and its `kind` in results.
    name: str
    description: type[Component]
    model: Callable[[Sequence[Any]], Model]
    # How a description is understood, as headings and text.
    explain: Callable[[Any, DisplayUnits], list[tuple[str, str]]]
    metrics: tuple[Metric, ...]
    # The rules that watch a component unless the plant file changes them.
    built_in_rules: Callable[[Any, StatusLimits], tuple[Rule, ...]]
    result: type[ComponentResult] = ComponentResult
    has_events: bool = False
