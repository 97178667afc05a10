"""Moving some members of a plant through a stretch of its history together."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ingest.sieve import Sieve, Sifted
from physics.arrays import Floats, Records
from physics.components.conditions import Conditions
from physics.components.interventions import Intervention
from physics.components.life.outlook import Outlook, with_outlook
from physics.components.results import ComponentResult, Event
from physics.threads import giving_way
from service.alerts import watch_kernel
from service.alerts.watches import Episode
from service.ledger.chunks import Chunk, Grid, chunk_length
from service.ledger.following import follow_readings
from service.ledger.outlooks import look_ahead
from service.ledger.teams import Team

# An observed part of a component counts as this many input series, for the length of a chunk.
_WIDTH_OF_A_PART = 2


class Standing(NamedTuple):
    """One member's ledger at one time: the records of its model, of its rules, and of its tags' sieve."""

    state: bytes
    watches: bytes
    sieve: bytes


# Is shown a chunk and what a team observed in it.
Observer = Callable[[Team, Conditions, Floats], None]
# Gives the outlook of each of a team's members.
Seer = Callable[[Grid, Team, Records], list[Outlook]]


class Run:
    def __init__(self, grid: Grid, teams: Sequence[Team]) -> None:
        self.grid, self._teams = grid, teams
        self._tags = list(dict.fromkeys(tag for team in teams for tag in team.tags))
        self._width = len(self._tags) + max(team.model.width for team in teams)
        self._states: dict[Team, Records] = {}
        self._watches: dict[Team, Records] = {}
        self._sieve = self._new_sieve()
        self._present: dict[str, dict[str, float | None]] = {}
        self._interventions = self._by_step()
        # The next step to take, and the episodes and events that have ended on the way.
        self.position = grid.first
        self.ended: list[Episode] = []
        self.events: list[Event] = []
        # Where only the alerts at the end matter, earlier ones need no exact times.
        self.exact_since = -math.inf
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

    def copy(self) -> "Run":
        """One that goes on by itself, and tells nobody of its chunks."""
        other = copy.copy(self)
        other._states, other._sieve, other._present = dict(self._states), self._sieve.copy(), {}
        other._watches = {team: watches.copy() for team, watches in self._watches.items()}
        other.ended, other.events, other.on_chunk = list(self.ended), list(self.events), lambda chunk: None
        return other

    def leap_to(self, position: int) -> None:
        """Goes on from there with the wear that it has, and with rules that know nothing of what went before."""
        for step in sorted(step for step in self._interventions if self.position <= step < position):
            self._intervene(step)
        self._watches = {team: watch_kernel.new_states(len(states)) for team, states in self._watches.items()}
        self.position, self._sieve = position, self._new_sieve()

    def watches(self) -> dict[str, Records]:
        """The states of each member's rules."""
        return {
            member.key: self._watches[team][slice(*own)]
            for team in self._teams
            for member, own in zip(team.members, pairwise(team.watches.first_states), strict=True)
        }

    def standings(self) -> dict[str, Standing]:
        return {
            member.key: Standing(
                self._states[team][slice(*parts)].tobytes(),
                self._watches[team][slice(*own)].tobytes(),
                self._sieve.saved(member.sieved),
            )
            for team in self._teams
            for member, parts, own in zip(
                giving_way(team.members),
                pairwise(team.watches.first_parts),
                pairwise(team.watches.first_states),
                strict=True,
            )
        }

    def advance(self, stop: int) -> None:
        """Charges the steps before ``stop``, with nobody watching."""
        for chunk in self._chunks(stop, chunk_length(self._width), is_held=False):
            self._states = {team: team.model.advance(state, chunk, self.events) for team, state in self._states.items()}

    def watch(self, stop: int, observer: Observer | None = None, *, is_held: bool = False) -> None:
        """Charges the steps before ``stop``, and follows the rules through them."""
        for chunk in self._chunks(stop, chunk_length(self._width), is_held=is_held):
            for team in self._teams:
                width = len(self._states[team]) * (1 if team.members[0].is_sensor else _WIDTH_OF_A_PART)
                for share in chunk.slices(chunk_length(width)):
                    self._watch_team(team, share, observer)

    def _watch_team(self, team: Team, chunk: Chunk, observer: Observer | None) -> None:
        before, watches = self._states[team], self._watches[team]
        self._states[team], seen = team.model.observe(before, chunk, self.events)
        self.ended += team.watches.follow_steps(watches, seen, np.minimum(chunk.step_starts(), self.grid.end))
        self.ended += follow_readings(self.grid, team, chunk, before, seen, watches, self.exact_since)
        if observer:
            observer(team, chunk, seen)

    def judge(self, time: float, seer: Seer | None = None) -> dict[str, ComponentResult]:
        """The results as of ``time``, by member. The rules on slow metrics take them too."""
        found: dict[str, ComponentResult] = {}
        for team, limits in ((team, self.grid.plant.settings.status) for team in self._teams):
            if results := team.model.summarise(self._states[team], time, limits):
                if seer:
                    outlooks = seer(self.grid, team, self._states[team])
                    results = [with_outlook(*each, limits) for each in zip(giving_way(results), outlooks, strict=True)]
                self.ended += team.watches.follow_results(self._watches[team], results, time)
                found |= {member.key: result for member, result in zip(team.members, results, strict=True)}
        return found

    def finish(self, seer: Seer | None = look_ahead, observer: Observer | None = None) -> dict[str, ComponentResult]:
        """Goes on to the last reading. The rules see held readings there, and the ledger does not."""

        def note(team: Team, chunk: Conditions, seen: Floats) -> None:
            self._present.update(team.present(seen))
            if observer:
                observer(team, chunk, seen)

        before = dict(self._states), self.position, self._sieve.copy(), list(self.events)
        self.watch(self.grid.held_stop, note, is_held=True)
        self._states, self.position, self._sieve, self.events = before
        self.advance(self.grid.stop)
        for step in sorted(step for step in self._interventions if step >= self.grid.stop):
            self._intervene(step)
        return self._at_the_end(seer)

    def judge_instead(self, others: Mapping[Team, tuple[Team, Records]], seer: Seer) -> dict[str, ComponentResult]:
        """After it has finished: the results if each team, with its state, were another of the same members."""
        self._teams = [team for team, _ in others.values()]
        self._watches = {team: self._watches[old] for old, (team, _) in others.items()}
        self._states = dict(others.values())
        return self._at_the_end(seer)

    def _at_the_end(self, seer: Seer | None) -> dict[str, ComponentResult]:
        return {
            key: each.model_copy(update=self._present[key]) for key, each in self.judge(self.grid.end, seer).items()
        }

    def state_of(self, team: Team) -> Records:
        return self._states[team]

    def open_episodes(self) -> list[Episode]:
        return [episode for team in self._teams for episode in team.watches.open_episodes(self._watches[team])]

    def open_events(self) -> list[Event]:
        return [event for team in self._teams for event in team.model.open_events(self._states[team])]

    def sifted(self) -> dict[str, Sifted]:
        return self._sieve.sifted()

    def _new_sieve(self) -> Sieve:
        tags = (tag for team in self._teams for member in team.members for tag in member.sieved)
        return Sieve(self.grid.plant.tag_rules, tags)

    def _by_step(self) -> dict[int, dict[Team, list[Intervention]]]:
        found: dict[int, dict[Team, list[Intervention]]] = {}
        for team in self._teams:
            for each in team.interventions:
                found.setdefault(self.grid.step_from(each.date), {}).setdefault(team, []).append(each)
        return found

    def _intervene(self, step: int) -> None:
        for team, interventions in self._interventions.get(step, {}).items():
            self._states[team] = team.model.intervene(self._states[team], interventions)

    def _chunks(self, stop: int, length: int, *, is_held: bool) -> Iterator[Chunk]:
        for edge in sorted({stop, *(step for step in self._interventions if step < stop)}):
            if edge > self.position:
                self._intervene(self.position)
                span = self.position, edge
                for chunk in self.grid.chunks(
                    self._tags, *span, length, self._sieve, is_held=is_held, reads_ahead=True
                ):
                    yield chunk
                    self.on_chunk(chunk)
                self.position = edge
