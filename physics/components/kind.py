"""What the ledger asks of every kind of component."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from physics.arrays import Floats, Records
from physics.components.conditions import Conditions
from physics.components.interventions import Inspection, Intervention, Maintenance
from physics.components.life.subject import Subject
from physics.components.metrics import Metric, Rule
from physics.components.results import ComponentResult, Event
from physics.components.scope import scope_of
from physics.components.signals import Signal
from physics.components.status import StatusLimits
from physics.components.uncertainty import Uncertainty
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

    # Those keys of an inspection that not every kind takes.
    inspection_keys: ClassVar[tuple[str, ...]] = ()

    id: Name
    # The ids that it had before, under which a store may hold its records.
    previously: Annotated[tuple[Name, ...], BeforeValidator(lambda it: [it] if isinstance(it, str) else it)] = ()
    boiler: Name | None = None
    description: str = ""
    uncertainty: Uncertainty = Field(Uncertainty(), validate_default=True)

    @field_validator("uncertainty")
    @classmethod
    def _over_the_plants(cls, own: Uncertainty, info: ValidationInfo) -> Uncertainty:
        return own.over(scope_of(info).uncertainty)

    @abstractmethod
    def signals(self) -> list[Signal]:
        """Every input that it reads."""

    def expectations(self) -> list[Expectation]:
        """By these a tag that is declared in the wrong unit is noticed."""
        return []

    def parts(self) -> list[str]:
        """The name of each part that has a record of its own in the state, such as the tubes of a bank."""
        return [self.id]

    def nominal_wall(self, works: Iterable[Maintenance]) -> float | None:
        """The thickest that it has been ordered with; None if it has no wall to measure."""
        walls = [getattr(self, "wall", 0.0), *(work.wall or 0.0 for work in works if work.component == self.id)]
        return max(walls) or None

    def check_inspection(self, inspection: Inspection, works: Sequence[Maintenance]) -> None:
        """Raises ValueError, with a clause, if the measurement cannot be of this component after these works."""

    def check_maintenance(self, work: Maintenance) -> None:
        """Raises ValueError, with a clause, if that cannot be done to this component."""

    def ramped(self, factor: float) -> "Component":
        """As if it were heated and cooled so many times as fast."""
        return self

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

    def intervene(self, state: Records, interventions: Sequence[Intervention]) -> Records:
        """The state after these, which must be among those that the model was made with."""

    def open_events(self, state: Records) -> list[Event]:
        """Those that are still under way."""

    def summarise(self, state: Records, end: float, limits: StatusLimits) -> list[ComponentResult]:
        """One result per component, as of ``end``."""

    def duty(self, state: Records, chunks: Iterable[Conditions], log: list[Event]) -> Floats:
        """What a stretch of history would do to each part as it is today, as [part, the sums of ``life.duty``]."""

    def subjects(self, state: Records, end: float) -> list[list[Subject]]:
        """For each component, what a forecast must know of each of its parts."""


@dataclass(frozen=True, eq=False)
class Kind:
    # The name of its [[table]] in the plant file, and its `kind` in results.
    name: str
    description: type[Component]
    # From descriptions, and for each of them its inspections and maintenance, in order.
    model: Callable[[Sequence[Any], Sequence[Sequence[Intervention]]], Model]
    # How a description is understood, as headings and text.
    explain: Callable[[Any, DisplayUnits], list[tuple[str, str]]]
    metrics: tuple[Metric, ...]
    # The rules that watch a component unless the plant file changes them.
    built_in_rules: Callable[[Any, StatusLimits], tuple[Rule, ...]]
    result: type[ComponentResult] = ComponentResult
    has_events: bool = False
    # Whether its metal lags behind the readings, so that it does not move along a line from one to the next.
    lags: bool = False
