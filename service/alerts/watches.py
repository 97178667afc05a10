"""The rules of several members of one kind, followed together. Episodes are a pure function of what is observed."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from physics.arrays import Flags, Floats, Record, Records
from physics.compiler import compiled
from physics.components.metrics import DOES_NOT_APPLY, Rule
from physics.components.results import ComponentResult
from service.alerts.watch_kernel import EPISODE, IDLE, PENDING, UNION, WATCH, are_calm, follow
from service.plant.members import Member

_EPISODES_PER_CALL = 1000


class Episode(NamedTuple):
    """A time during which a rule was breached. Times are in seconds since 1970 and values in SI."""

    member: Member
    rule: Rule
    started: float
    # None while it waits out its hold time.
    fired: float | None
    ended: float | None
    # When it was last known to be under way.
    seen: float
    value: float
    peak: float
    # The worst part, and the most parts that were breached at once.
    part: str
    parts: int


class Watches:
    def __init__(self, members: Sequence[Member], step: float) -> None:
        self._members, self._parts = members, [member.component.parts() for member in members]
        self.first_parts = list(accumulate(map(len, self._parts), initial=0))
        self._owners = [(index, rule) for index, member in enumerate(members) for rule in member.rules]
        sizes = (len(parts) * len(member.rules) for parts, member in zip(self._parts, members, strict=True))
        # Where each member's records begin in the state.
        self.first_states = list(accumulate(sizes, initial=0))
        self._slow_metrics = list(dict.fromkeys(rule.metric for _, rule in self._owners if rule.metric.from_summary))
        # The tags whose readings a member's rules follow. Many members share theirs.
        self.feeds = list(dict.fromkeys(member.sieved for member in members))
        self._table = np.array([*self._records(step)], WATCH)
        rules = [rule for _, rule in self._owners]
        is_slow = np.array([rule.metric.from_summary is not None for rule in rules], bool)
        self._by_results, self._by_readings = np.flatnonzero(is_slow), np.flatnonzero(self._table["feed"] >= 0)
        self._by_steps = np.flatnonzero(~is_slow & (self._table["feed"] < 0))
        prompt = [rule for rule in rules if rule.follows_readings]
        self.follows_readings = bool(prompt)
        self._steps_suffice = {
            is_dense: all(_shows_in_steps(rule, step, is_dense) for rule in prompt) for is_dense in (False, True)
        }

    def _records(self, step: float) -> Iterator[tuple[float, ...]]:
        first_state, feeds = 0, {tags: place for place, tags in enumerate(self.feeds)}
        for index, rule in self._owners:
            row = self._slow_metrics.index(rule.metric) if rule.metric.from_summary else rule.metric.row or 0
            sign, parts = -1.0 if rule.is_below else 1.0, len(self._parts[index])
            # A value that equals the limit does not pass it, whatever rounding its unit or single precision brings.
            limit = sign * rule.limit + 1e-7 * abs(rule.limit)
            timing = rule.hold, rule.hysteresis, rule.clear_after, rule.mean_over, step
            floor = -1 if rule.metric.floor is None or rule.is_below else rule.metric.floor
            feed = feeds[self._members[index].sieved] if rule.follows_readings else -1
            yield row, floor, feed, self.first_parts[index], parts, first_state, sign, limit, *timing
            first_state += parts

    def follow_steps(self, states: Records, seen: Floats, times: Floats) -> list[Episode]:
        """Moves ``states`` on in place, and returns the episodes that ended. So do the next three."""
        return self._follow(self._by_steps, states, seen, times)

    def follow_instants(self, states: Records, seen: Floats, times: Floats, feeds: Flags) -> list[Episode]:
        """``feeds`` marks, for each of ``self.feeds``, the instants of its own readings."""
        return self._follow(self._by_readings, states, seen, times, feeds)

    def follow_results(self, states: Records, results: Sequence[ComponentResult], time: float) -> list[Episode]:
        parts = [part for result in results for part in result.tubes or [result]]
        readers = [metric.from_summary for metric in self._slow_metrics if metric.from_summary]
        seen = np.array(
            [[DOES_NOT_APPLY if part.retired_at else read(part) for read in readers] for part in parts], np.float64
        )
        return self._follow(self._by_results, states, seen.reshape(len(parts), len(readers), 1), np.array([time]))

    def follow_roughly(self, states: Records, seen: Floats, ends: Floats) -> list[Episode]:
        """The rules that follow readings, by the steps alone."""
        return self._follow(self._by_readings, states, seen, ends)

    def is_calm(self, states: Records, seen: Floats, *, is_dense: bool) -> bool:
        """Whether these steps show that no reading is near a limit. If ``is_dense``, some lie inside the steps."""
        table, room = self._table[self._by_readings], np.empty(seen.shape[2])
        return self._steps_suffice[is_dense] and compiled(are_calm)(table, states, seen, room)

    def _follow(
        self, chosen: Records, states: Records, seen: Floats, times: Floats, feeds: Flags | None = None
    ) -> list[Episode]:
        episodes: list[Episode] = []
        table, room = self._table[chosen], _room(len(times))
        if feeds is None:
            table["feed"], feeds = -1, np.ones((1, len(times)), bool)
        while len(chosen):
            done, count = compiled(follow)(table, states, seen, times, feeds, *room)
            episodes += [self._episode(chosen[int(each["watch"])], each, each["ended"]) for each in room[2][:count]]
            chosen, table = chosen[done:], table[done:]
        return episodes

    def open_episodes(self, states: Records) -> Iterator[Episode]:
        active = np.flatnonzero(states["level"] != IDLE)
        for index in np.unique(np.searchsorted(self._table["first_state"], active, "right") - 1).tolist():
            watch = self._table[index]
            own = states[watch["first_state"] : watch["first_state"] + watch["parts"]]
            if not math.isnan(own[0]["fired"]):
                yield self._episode(index, own[0], None)
                continue
            pending = np.flatnonzero(own["level"] == PENDING)
            worst = pending[own["worst"][pending].argmax()]
            figures = (
                own["since"][pending].min(),
                np.nan,
                np.nan,
                own["since"][worst],
                own["latest"][worst],
                own["worst"][worst],
            )
            yield self._episode(index, np.array((index, *figures, worst, len(pending)), EPISODE), None)

    def _episode(self, watch: int, found: Record, ended: float | None) -> Episode:
        (index, rule), sign = self._owners[watch], float(self._table["sign"][watch])
        return Episode(
            self._members[index],
            rule,
            float(found["started"]),
            None if math.isnan(found["fired"]) else float(found["fired"]),
            None if ended is None else float(ended),
            float(found["seen"]),
            sign * float(found["value"]),
            sign * float(found["peak"]),
            self._parts[index][int(found["part"])],
            int(found["most_parts"]),
        )


def _room(count: int) -> tuple[Floats, Records, Records]:
    return np.empty(count), np.empty(count, UNION), np.empty(count + _EPISODES_PER_CALL, EPISODE)


def _shows_in_steps(rule: Rule, step: float, is_dense: bool) -> bool:
    """Whether a breach that fires cannot hide inside a step."""
    is_worst = rule.metric.in_step == "worst" and rule.is_below == rule.metric.lowest_is_worst
    return rule.hold >= 2 * step or is_worst or not (is_dense or rule.metric.in_step == "mean")


class LastKnown(NamedTuple):
    """Of one part under one rule."""

    value: float
    time: float
    is_inside: bool
    # When it was last well inside the limit.
    cleared: float


def last_known(member: Member, rule: Rule, part: str | None, states: Records) -> LastKnown:
    """``states`` are the member's."""
    parts = member.component.parts()
    own = states.reshape(len(member.rules), len(parts))[member.rules.index(rule)]
    state = own[parts.index(part) if part in parts else own["cleared"].argmax()]
    value = float(-state["latest"] if rule.is_below else state["latest"])
    return LastKnown(value, float(state["known"]), bool(state["level"] == IDLE), float(state["cleared"]))
