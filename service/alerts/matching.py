"""Pairing the alerts on record with the episodes that a replay finds, for one rule on one member."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from sqlalchemy import RowMapping

from service.alerts.watches import Episode


class Candidates:
    """The episodes of one rule on one member, each of which can be taken once."""

    def __init__(self, episodes: Sequence[Episode], step: float) -> None:
        self._episodes = sorted(episodes, key=lambda each: each.started)
        self._ends = [math.inf if each.ended is None else each.ended for each in self._episodes]
        self._is_taken, self._step = [False] * len(episodes), step

    def take_for(self, alert: RowMapping) -> Episode | None:
        """An active alert goes with the episode in which it was last seen, so that an earlier dip cannot end it."""
        fitting = list(self._overlapping(alert))
        under_way = [place for place in fitting if self._episodes[place].started <= (alert["seen"] or 0.0)]
        chosen = (under_way[-1:] if alert["ended"] is None else []) or fitting[:1]
        for place in chosen:
            self._is_taken[place] = True
        return self._episodes[chosen[0]] if chosen else None

    def drop_pending(self) -> None:
        self._is_taken = [taken or each.fired is None for each, taken in self._each()]

    def left(self) -> list[Episode]:
        return [each for each, is_taken in self._each() if not is_taken]

    def _each(self) -> Iterator[tuple[Episode, bool]]:
        return zip(self._episodes, self._is_taken, strict=True)

    def _overlapping(self, alert: RowMapping) -> Iterator[int]:
        start, end = alert["started"], math.inf if alert["ended"] is None else alert["ended"]
        first = bisect_right(self._ends, start)
        for place in range(max(first - 1, 0), len(self._episodes)):
            episode = self._episodes[place]
            if episode.started >= end and episode.started > start:
                return
            # One that goes by steps, and lay inside the newest, may since have moved to that step's start.
            has_moved = not episode.rule.follows_readings and 0 <= start - episode.started < self._step
            is_fit = episode.fired is not None or alert["state"] == "pending"
            if is_fit and not self._is_taken[place] and (place >= first or has_moved):
                yield place
