"""Moving some members of a plant through a stretch of its history together."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ingest.sieve import Sieve, Sifted
from physics.arrays import Floats, Records
from physics.components.conditions import Conditions
from physics.components.inspection import Inspection
from physics.components.kind import Kind
from physics.components.results import ComponentResult, Event
from service.alerts import watch_kernel
from service.alerts.watches import Episode, Watches
from service.ledger.chunks import Grid, chunk_length
from service.plant.members import Member

# An observed part costs about as much memory as this many input series.
_WIDTH_OF_A_PART = 4


class Standing(NamedTuple):
    """One member's ledger at one time: the records of its model, of its rules, and of its tags' sieve."""

    state: bytes
    watches: bytes
    sieve: bytes


class Team:
    """The members of one kind. Building one is slow for a large plant, and it holds no state, so it can be kept."""

    def __init__(self, kind: Kind, members: Sequence[Member], step: float) -> None:
        self.kind, self.members = kind, members
        self.model = kind.model([member.component for member in members])
        self.watches = Watches(members, step)

    def present(self, seen: Floats) -> dict[str, dict[str, float | None]]:
        """By member, the keys of its result that hold a metric's value in the last step."""
        found: dict[str, dict[str, float | None]] = {member.key: {} for member in self.members}
        for metric in (metric for metric in self.kind.metrics if metric.result_key):
            values = np.fmax.reduceat(seen[:, metric.row, -1], self.watches.first_parts[:-1]).tolist()
            for own, value in zip(found.values(), values, strict=True):
                own[str(metric.result_key)] = metric.quantity.in_json(value) if math.isfinite(value) else None
        return found


def teams_of(members: Sequence[Member], step: float) -> list[Team]:
    kinds = dict.fromkeys(member.kind for member in members)
    return [Team(kind, [member for member in members if member.kind is kind], step) for kind in kinds]


# Is shown a chunk and what a team observed in it.
Observer = Callable[[Team, Conditions, Floats], None]


class Run:
    def __init__(self, grid: Grid, teams: Sequence[Team], inspections: Sequence[Inspection]) -> None:
        self.grid, self._teams = grid, teams
        self._tags = list(dict.fromkeys(tag for team in teams for member in team.members for tag in member.tags))
        self._width = len(self._tags) + max(team.model.width for team in teams)
        self._states: dict[Team, Records] = {}
        self._watches: dict[Team, Records] = {}
        self._sieve = self._new_sieve()
        self._inspections = self._by_step(inspections)
        # The next step to take, and the episodes and events that have ended on the way.
        self.position = grid.first
        self.ended: list[Episode] = []
        self.events: list[Event] = []
        self.on_chunk: Callable[[Conditions], None] = lambda chunk: None

    def open(self) -> dict[str, int]:
        """Starts before the first reading. Returns the step up to which readings had a say in each member's state."""
        reached: dict[Team, int] = dict.fromkeys(self._teams, 0)

        def replay(team: Team) -> Iterator[Conditions]:
            span = self.grid.first, self.grid.stop
            for chunk in self.grid.chunks(self._tags, *span, chunk_length(self._width), self._new_sieve()):
                reached[team] = max(reached[team], chunk.first_step + chunk.steps)
                yield chunk

        for team in self._teams:
            self._states[team] = team.model.open(partial(replay, team))
            self._watches[team] = watch_kernel.new_states(team.watches.first_states[-1])
        return {member.key: step for team, step in reached.items() for member in team.members}

    def resume(self, standings: Mapping[str, Standing], position: int) -> "Run":
        for team in self._teams:
            states, watches, _ = zip(*(standings[member.key] for member in team.members), strict=True)
            self._states[team] = np.frombuffer(bytearray().join(states), team.model.state_type)
            self._watches[team] = np.frombuffer(bytearray().join(watches), watch_kernel.STATE)
        # Sensors come last in a plant, and a component's own record of a tag must win.
        for member in (member for team in reversed(self._teams) for member in team.members):
            self._sieve.restore(member.sieved, standings[member.key].sieve)
        self.position = position
        return self

    def standings(self) -> dict[str, Standing]:
        return {
            member.key: Standing(
                self._states[team][slice(*parts)].tobytes(),
                self._watches[team][slice(*own)].tobytes(),
                self._sieve.saved(member.sieved),
            )
            for team in self._teams
            for member, parts, own in zip(
                team.members, pairwise(team.watches.first_parts), pairwise(team.watches.first_states), strict=True
            )
        }

    def advance(self, stop: int) -> None:
        """Charges the steps before ``stop``, with nobody watching."""
        for chunk in self._chunks(stop, chunk_length(self._width), is_held=False):
            self._states = {team: team.model.advance(state, chunk, self.events) for team, state in self._states.items()}

    def watch(self, stop: int, observer: Observer | None = None, *, is_held: bool = False) -> None:
        """Charges the steps before ``stop``, and follows the rules through them."""
        length = chunk_length(self._width + _WIDTH_OF_A_PART * max(map(len, self._states.values())))
        for chunk in self._chunks(stop, length, is_held=is_held):
            times = np.minimum(chunk.step_starts(), self.grid.end)
            for team in self._teams:
                self._states[team], seen = team.model.observe(self._states[team], chunk, self.events)
                self.ended += team.watches.follow_steps(self._watches[team], seen, times, self.grid.end)
                if observer:
                    observer(team, chunk, seen)

    def judge(self, time: float) -> dict[str, ComponentResult]:
        """The results as of ``time``, by member. The rules on slow metrics take them too."""
        found: dict[str, ComponentResult] = {}
        for team in self._teams:
            if results := team.model.summarise(self._states[team], time, self.grid.plant.settings.status):
                self.ended += team.watches.follow_results(self._watches[team], results, time)
                found |= {member.key: result for member, result in zip(team.members, results, strict=True)}
        return found

    def finish(self) -> dict[str, ComponentResult]:
        """Goes on to the last reading. The rules see held readings there, and the ledger does not."""
        before = dict(self._states), self.position, self._sieve.copy(), list(self.events)
        present: dict[str, dict[str, float | None]] = {}
        self.watch(self.grid.held_stop, lambda team, _, seen: present.update(team.present(seen)), is_held=True)
        self._states, self.position, self._sieve, self.events = before
        self.advance(self.grid.stop)
        for step in sorted(step for step in self._inspections if step >= self.grid.stop):
            self._inspect(step)
        return {key: each.model_copy(update=present[key]) for key, each in self.judge(self.grid.end).items()}

    def open_episodes(self) -> list[Episode]:
        return [episode for team in self._teams for episode in team.watches.open_episodes(self._watches[team])]

    def open_events(self) -> list[Event]:
        return [event for team in self._teams for event in team.model.open_events(self._states[team])]

    def sifted(self) -> dict[str, Sifted]:
        return self._sieve.sifted()

    def _new_sieve(self) -> Sieve:
        tags = (tag for team in self._teams for member in team.members for tag in member.sieved)
        return Sieve(self.grid.plant.tag_rules, tags)

    def _by_step(self, inspections: Sequence[Inspection]) -> dict[int, list[tuple[Team, int, Inspection]]]:
        places = {
            member.component.id: (team, index)
            for team in self._teams
            for index, member in enumerate(team.members)
            if not member.is_sensor
        }
        found: dict[int, list[tuple[Team, int, Inspection]]] = {}
        for inspection in sorted(inspections, key=lambda each: (each.date, each.tube is not None)):
            if inspection.component in places:
                step = self.grid.step_from(inspection.date)
                found.setdefault(step, []).append((*places[inspection.component], inspection))
        return found

    def _inspect(self, step: int) -> None:
        for team, index, inspection in self._inspections.get(step, ()):
            self._states[team] = team.model.inspect(self._states[team], index, inspection)

    def _chunks(self, stop: int, length: int, *, is_held: bool) -> Iterator[Conditions]:
        for edge in sorted({stop, *(step for step in self._inspections if step < stop)}):
            if edge > self.position:
                self._inspect(self.position)
                for chunk in self.grid.chunks(self._tags, self.position, edge, length, self._sieve, is_held=is_held):
                    yield chunk
                    self.on_chunk(chunk)
                self.position = edge
