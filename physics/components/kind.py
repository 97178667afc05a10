"""What the ledger asks of every kind of component."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from physics.arrays import Records
from physics.components.conditions import Conditions
from physics.components.results import ComponentResult
from physics.components.signals import Signal
from physics.components.status import StatusLimits
from physics.units.display import DisplayUnits
from physics.units.fields import Name, Section

# Walks the history from its start, chunk by chunk, anew on each call.
Replay = Callable[[], Iterator[Conditions]]


class Component(Section):
    """A component as the plant file describes it, in SI."""

    id: Name
    boiler: Name | None = None
    description: str = ""

    @abstractmethod
    def signals(self) -> list[Signal]:
        """Every input that it reads."""

    def can_run_on(self, tags: Collection[str]) -> bool:
        """Whether these tags are enough to assess at least a part of it."""
        return all(signal.tag in tags for signal in self.signals() if signal.tag)


class Model(Protocol):
    """The physics of all of a plant's components of one kind, so that they can be advanced together.

    A state is an array of plain numbers. No method changes the state that it is given.
    """

    @property
    def width(self) -> int:
        """How many series it holds for each step, which decides how long a chunk may be."""

    def open(self, replay: Replay) -> Records:
        """The state before the first reading, prior service included."""

    def advance(self, state: Records, conditions: Conditions) -> Records:
        """The state after the chunk. Chunks come in order, each step once."""

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        """One result per component, as of ``end``."""


@dataclass(frozen=True)
class Kind:
    # The name of its [[table]] in the plant file, and its `kind` in results.
    name: str
    description: type[Component]
    model: Callable[[Sequence[Any]], Model]
    # How a description is understood, as headings and text.
    explain: Callable[[Any, DisplayUnits], list[tuple[str, str]]]
