"""Failed sensors that can be told only by their past: a frozen value, and an open thermocouple at its stop.

Each tag has a small state, which is carried from chunk to chunk and kept in checkpoints. A verdict rests on that state
and on the readings up to its step, so it does not depend on where a chunk begins.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache, reduce
from typing import NamedTuple, Self

import numpy as np

from ingest.quality import SPIKE_SPAN, TagRule
from ingest.readings import Series
from physics.arrays import Flags, Floats, Integers, Record, Records
from physics.compiler import compiled
from physics.components.conditions import TRACE_VALUES, Trace
from physics.errors import listing
from physics.units.constants import DAY, HOUR
from physics.units.display import hours_text

# ``liveliness`` is the share of about the last day on load in which the value moved. ``pegged`` is the value at which
# it is stuck, or NaN. The totals are the seconds, and the readings, that did not count.
_FIELDS = ("value", "frozen", "repeats", "liveliness", "weight", "pegged", "frozen_total", "pegged_total")
# ``company`` is the liveliness of its witnesses. ``move`` is its last change and ``swing`` the usual size of one, and
# ``jitter`` the share of the last few that turned round. ``stalled_total`` is the part of ``frozen_total`` in which
# no witness had moved either, and ``has_stalled`` says that none has since it stopped.
_FIELDS_OF_A_STALL = ("company", "move", "swing", "jitter", "has_stalled", "stalled_total")
STATE = np.dtype([(name, np.float64) for name in (*_FIELDS, *_FIELDS_OF_A_STALL)])
_LEAST_ACQUAINTANCE, _ORDINARY_PAUSE = 6 * HOUR, HOUR / 4
# A historian that compresses may store a steady value twice, hours apart.
_LEAST_REPEATS = 6
_LIVELY = 0.8
# A random walk turns round at half of its moves, and a ramp or a made-up curve at next to none. A move of so many
# swings is a step to another state.
_NOISY, _MOVES_REMEMBERED, _STEP_IN_SWINGS = 0.15, 16, 20


class Sifted(NamedTuple):
    """What did not count of a tag."""

    frozen_seconds: float
    pegged_readings: float
    # The part of the frozen time in which its witnesses stood still too.
    stalled_seconds: float = 0.0


def sieve_warnings(sifted: Mapping[str, Sifted]) -> list[str]:
    found = sorted(sifted.items())
    alone = [(tag, each.frozen_seconds - each.stalled_seconds) for tag, each in found]
    frozen = listing(f"{tag} ({hours_text(seconds)})" for tag, seconds in alone if seconds)
    stalled = listing(f"{tag} ({hours_text(each.stalled_seconds)})" for tag, each in found if each.stalled_seconds)
    pegged = listing(f"{tag} ({each.pegged_readings:,.0f} readings)" for tag, each in found if each.pegged_readings)
    texts = {
        "Counted as a gap, because frozen while the unit moved: {}. If that is real, see `frozen_after`.": frozen,
        "Counted as a gap, because frozen together, as when a logger repeats its last values: {}. "
        "If that is real, see `frozen_after`.": stalled,
        "Counted as a gap, because stuck very high as an open thermocouple is: {}.": pegged,
    }
    return [text.format(names) for text, names in texts.items() if names]


class Sieve:
    def __init__(self, rules: Mapping[str, TagRule], tags: Iterable[str]) -> None:
        self._rules, self._places = rules, {tag: place for place, tag in enumerate(dict.fromkeys(tags))}
        self._states = np.zeros(len(self._places), STATE)
        self._states["pegged"] = np.nan

    def copy(self) -> Self:
        other = type(self)(self._rules, self._places)
        other._states[:] = self._states
        return other

    def saved(self, tags: Iterable[str]) -> bytes:
        return self._states[[self._places[tag] for tag in tags]].tobytes()

    def restore(self, tags: Iterable[str], content: bytes) -> None:
        self._states[[self._places[tag] for tag in tags]] = np.frombuffer(content, STATE)

    def sifted(self) -> dict[str, Sifted]:
        """By tag, where there is any."""
        totals = self._states[["frozen_total", "pegged_total", "stalled_total"]].tolist()
        found = {
            tag: Sifted(frozen, pegged, stalled) if self._rules[tag].drops_frozen else Sifted(0.0, pegged)
            for tag, (frozen, pegged, stalled) in zip(self._places, totals, strict=True)
        }
        return {tag: each for tag, each in found.items() if any(each)}

    def unpegged(self, tag: str, series: Series, start: int, end: int) -> Series:
        """Marks as bad a run of one impossibly steady, very hot value that began with a jump or after a bad one."""
        rule = self._rules[tag]
        if tag not in self._places or rule.pegged_from == math.inf:
            return series
        state = self._states[self._places[tag]]
        if math.isnan(state["pegged"]) and not (series.values >= rule.pegged_from).any():
            return series
        good = np.flatnonzero(~np.isnan(series.values))
        times, values = series.times[good], series.values[good]
        previous = np.maximum(good - 1, 0)
        is_sudden = (good > 0) & ~(values - series.values[previous] <= rule.spike)
        is_sudden[:-1] &= times[1:] - series.times[previous[:-1]] <= SPIKE_SPAN
        is_pegged = _pegged(
            values, is_sudden & (values >= rule.pegged_from), int(times.searchsorted(start)), state["pegged"]
        )
        first, stop = times.searchsorted((start, end))
        if stop > first:
            state["pegged"] = values[stop - 1] if is_pegged[stop - 1] else math.nan
            state["pegged_total"] += is_pegged[first:stop].sum()
        marked = series.values.copy()
        marked[good[is_pegged]] = np.nan
        return Series(series.times, marked)

    def frozen(self, traces: Mapping[str, Trace], counts: Mapping[str, Integers], step: float) -> dict[str, Floats]:
        """For each tag and step, how long it has been frozen: 0 if it is not, NaN if that cannot be told."""
        tags, steps = list(self._places), len(next(iter(counts.values()), ()))
        moves = {
            each: _moves(traces[each]) for each in {*tags, *(it for tag in tags for it in self._rules[tag].witnesses)}
        }

        @cache
        def any_moves(witnesses: tuple[str, ...]) -> Flags:
            return reduce(np.logical_or, (moves[each] for each in witnesses), np.zeros(steps, bool))

        @cache
        def on_load(running: tuple[str, float] | None) -> Flags:
            return traces[running[0]].high > running[1] if running else np.ones(steps, bool)

        def follow(tag: str) -> Floats:
            rule, trace = self._rules[tag], traces[tag]
            is_on = on_load(rule.running) & (trace.mean != 0) if rule.rests_at_zero else on_load(rule.running)
            found, flags = np.empty(steps), (moves[tag], is_on, any_moves(rule.witnesses))
            states = self._states[self._places[tag] :]
            compiled(_follow)(states, trace.mean, counts[tag], flags, (step, rule.frozen_after), found)
            return found

        return {tag: follow(tag) for tag in tags}


def _moves(trace: Trace) -> Flags:
    moves = np.empty(len(trace.mean), bool)
    compiled(_find_moves)(trace.mean, trace.high, moves)
    return moves


def _find_moves(means: Floats, highs: Floats, moves: Flags) -> None:
    for at in range(len(means)):
        moves[at] = _differs(means[at], highs[at])


def _differs(value: float, other: float) -> bool:
    return abs(value - other) > 1e-12 * abs(value)


def without(trace: Trace, is_frozen: Flags) -> Trace:
    values = {name: np.where(is_frozen, np.nan, getattr(trace, name)) for name in TRACE_VALUES}
    return trace._replace(**values, covered=np.where(is_frozen, 0.0, trace.covered))


def _pegged(values: Floats, may_enter: Flags, first: int, carried: float) -> Flags:
    """``carried`` is the value at which the readings before the one at ``first`` were pegged, or NaN."""
    runs = np.cumsum(np.diff(values, prepend=values[:1]) != 0)
    entries = np.flatnonzero(may_enter[:-1] & (values[:-1] == values[1:]))
    # The reading before ``first`` may lie too far back to be here, and then the run goes on at ``first``.
    edge = max(first - 1, 0)
    continued = runs[edge : edge + 1][values[edge : edge + 1] == carried]
    # From an entry on, and not before it: a verdict must not reach back to readings that are already charged.
    entered = np.maximum.accumulate(np.where(np.isin(np.arange(len(runs)), entries), runs, -1))
    is_pegged: Flags = (entered == runs) | np.isin(runs, continued)
    return is_pegged


def _follow(
    states: Records,
    means: Floats,
    counts: Integers,
    flags: tuple[Flags, Flags, Flags],
    limits: tuple[float, float],
    found: Floats,
) -> None:
    """Moves the first of ``states`` through the chunk."""
    state, (moves, is_on, others_move), (step, frozen_after) = states[0], flags, limits
    for at in range(len(means)):
        has_moved = moves[at] | _differs(means[at], state["value"])
        if not math.isnan(means[at]):
            if has_moved and counts[at] > 0:
                _note_move(state, means[at] - state["value"])
            state["value"], state["repeats"] = means[at], state["repeats"] + counts[at]
            if has_moved:
                state["frozen"] = state["repeats"] = 0.0
            if is_on[at]:
                _learn(state, has_moved, others_move[at], step)
        is_frozen = state["frozen"] > frozen_after and state["repeats"] >= _LEAST_REPEATS
        if is_frozen and not math.isnan(means[at]):
            state["frozen_total"] += step
            state["stalled_total"] += step * state["has_stalled"]
        found[at] = state["frozen"] if is_frozen else 0.0 if has_moved else math.nan


def _note_move(state: Record, move: float) -> None:
    has_turned, is_step = move * state["move"] < 0, abs(move) > _STEP_IN_SWINGS * state["swing"]
    state["jitter"] = 0.0 if is_step else state["jitter"] + (has_turned - state["jitter"]) / _MOVES_REMEMBERED
    state["move"], state["swing"] = move, state["swing"] + (abs(move) - state["swing"]) / _MOVES_REMEMBERED


def _learn(state: Record, has_moved: bool, others_move: bool, step: float) -> None:
    """Only a tag that used to move in most steps can freeze: a set point or a coarse gauge stands still by right.

    If its lively witnesses stop as well, the unit may be steady or the logger stalled. Only a stall ends a tag's noise.
    """
    if not has_moved and state["liveliness"] > _LIVELY and state["weight"] >= _LEAST_ACQUAINTANCE:
        is_stall = state["company"] > _LIVELY and state["jitter"] > _NOISY and state["value"] != 0
        if state["frozen"] <= _ORDINARY_PAUSE:
            state["has_stalled"] = is_stall
        elif others_move:
            state["has_stalled"] = 0.0
        state["frozen"] += step * (others_move or is_stall)
    if state["frozen"] <= _ORDINARY_PAUSE:
        state["weight"] = min(state["weight"] + step, max(DAY, 10 * step))
        state["liveliness"] += (has_moved - state["liveliness"]) * (step / state["weight"])
        state["company"] += (others_move - state["company"]) * (step / state["weight"])
