"""The rules of several members of one kind, followed together. Episodes are a pure function of what is observed."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats, Record, Records
from physics.compiler import compiled
from physics.components.metrics import DOES_NOT_APPLY, Rule
from physics.components.results import ComponentResult
from service.alerts.watch_kernel import EPISODE, IDLE, PENDING, UNION, WATCH, follow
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
        self._table = np.array([*self._records(step)], WATCH)
        is_slow = np.array([rule.metric.from_summary is not None for _, rule in self._owners], bool)
        self._fast, self._slow = np.flatnonzero(~is_slow), np.flatnonzero(is_slow)

    def _records(self, step: float) -> Iterator[tuple[float, ...]]:
        first_state = 0
        for index, rule in self._owners:
            row = self._slow_metrics.index(rule.metric) if rule.metric.from_summary else rule.metric.row or 0
            sign, parts = -1.0 if rule.is_below else 1.0, len(self._parts[index])
            # A value that equals the limit does not pass it, whatever rounding its unit or single precision brings.
            limit = sign * rule.limit + 1e-7 * abs(rule.limit)
            timing = rule.hold, rule.hysteresis, rule.clear_after, rule.mean_over, step
            is_step = not rule.metric.from_summary
            floor = rule.metric.floor if is_step and rule.metric.floor is not None and not rule.is_below else -1
            shape = rule.metric.shape if is_step and rule.metric.shape and 0 < rule.hold < step else (-1, -1)
            yield row, floor, *shape, self.first_parts[index], parts, first_state, sign, limit, *timing
            first_state += parts

    def follow_steps(self, states: Records, seen: Floats, times: Floats, end: float) -> list[Episode]:
        """Moves ``states`` on in place, and returns the episodes that ended."""
        return self._follow(self._fast, states, seen, times, end)

    def follow_results(self, states: Records, results: Sequence[ComponentResult], time: float) -> list[Episode]:
        parts = [part for result in results for part in result.tubes or [result]]
        readers = [metric.from_summary for metric in self._slow_metrics if metric.from_summary]
        seen = np.array(
            [[DOES_NOT_APPLY if part.retired_at else read(part) for read in readers] for part in parts], np.float64
        )
        return self._follow(self._slow, states, seen.reshape(len(parts), len(readers), 1), np.array([time]), time)

    def _follow(self, chosen: Records, states: Records, seen: Floats, times: Floats, end: float) -> list[Episode]:
        episodes: list[Episode] = []
        room = np.empty(len(times)), np.empty(len(times), UNION), np.empty(len(times) + _EPISODES_PER_CALL, EPISODE)
        while len(chosen):
            done, count = compiled(follow)(self._table[chosen], states, seen, times, end, *room)
            episodes += [self._episode(chosen[int(each["watch"])], each, each["ended"]) for each in room[2][:count]]
            chosen = chosen[done:]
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


def last_clear(member: Member, rule: Rule, part: str | None, states: Records) -> tuple[float, float]:
    """When a part was last known to be well inside the limit, and its value then. ``states`` are the member's."""
    parts = member.component.parts()
    own = states.reshape(len(member.rules), len(parts))[member.rules.index(rule)]
    state = own[parts.index(part) if part in parts else own["cleared"].argmax()]
    return float(state["cleared"]), float(-state["latest"] if rule.is_below else state["latest"])
