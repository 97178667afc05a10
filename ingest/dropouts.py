"""Dropouts: readings that fall as nothing in a boiler can, because a signal or a logger's link is lost.

A verdict rests on the readings as they were sent, from a bounded time before it to less than ``SPIKE_SPAN`` after it.
So it is the same in every window. The limits are assumptions of this project.
"""

from collections.abc import Mapping

import numpy as np

from ingest.history import History
from ingest.quality import SPIKE_SPAN, DropoutLimits, TagRule, possible
from ingest.readings import MICROSECONDS, Series
from physics.arrays import Flags, Floats, Integers
from physics.units.constants import DAY, HOUR, MINUTE

_MINUTE, _HOUR, _DAY = (round(each * MICROSECONDS) for each in (MINUTE, HOUR, DAY))
# No boiler goes from cold and empty to work in this time. The stamps of one row may lie a minute apart.
_BRIEF, _ONE_ROW = 25 * _MINUTE, _MINUTE
# A historian that averages over up to this long mixes the first and the last zero with real readings.
AVERAGED = SPIKE_SPAN - _BRIEF - _ONE_ROW
# How long a dropout is followed; and how far back its start is looked for, the nearest first.
_LONGEST, _LONGEST_COLD = 32 * _DAY, _DAY
_LOOKS_BACK = (3 * _HOUR, 2 * _DAY, _LONGEST + _DAY + _HOUR)
_STEADY_PRESSURE = 0.1
_NEVER = -(2**62)

FALLS = "jumps to or from about zero faster than a boiler can, as when a signal is lost"
UNDER_PRESSURE = "reads cold while the pressure stays up, as when a signal is lost"


def find_dropouts(
    history: History, rules: Mapping[str, TagRule], found: Mapping[str, Series]
) -> dict[str, dict[str, Integers]]:
    """The times of the dropouts among ``found``, by tag and reason."""
    suspects = {
        tag: series.where(is_low)
        for tag, series in found.items()
        if (limits := rules[tag].dropout) and (is_low := limits.is_suspect(series.values)).any()
    }
    if not suspects:
        return {}
    ends = [int(time) for series in suspects.values() for time in series.times[[0, -1]]]
    evidence = _Evidence(history, rules, min(ends), max(ends))
    verdicts = {tag: evidence.judge(tag, series) for tag, series in suspects.items()}
    return {
        tag: {reason: _with_flanks(found[tag], times, rules[tag]) for reason, times in own.items()}
        for tag, own in verdicts.items()
        if own
    }


def _with_flanks(series: Series, lost: Integers, rule: TagRule) -> Integers:
    """Those times, and that of any reading beside them which is already a spike's jump below its other neighbour."""
    times, values = series
    is_lost, is_close = np.isin(times, lost), np.diff(times) <= AVERAGED
    may_flank = is_close[:-1] & is_close[1:] & ~(rule.dropout or DropoutLimits()).is_suspect(values[1:-1])
    falls, rises = (other - values[1:-1] > rule.spike + rule.spike_share * other for other in (values[:-2], values[2:]))
    is_lost[1:-1] |= may_flank & ((falls & is_lost[2:]) | (rises & is_lost[:-2]))
    flanked: Integers = times[is_lost]
    return flanked


class _Evidence:
    """The readings around the suspects from ``first`` to ``last``."""

    def __init__(self, history: History, rules: Mapping[str, TagRule], first: int, last: int) -> None:
        self._history, self._rules, self._first, self._last = history, rules, first, last
        self._companions: dict[str, Series] = {}
        self._leaders: dict[str, tuple[Series, Integers]] = {}

    def judge(self, tag: str, suspects: Series) -> dict[str, Integers]:
        rule = self._rules[tag]
        limits, left, found = rule.dropout or DropoutLimits(), suspects, {}
        tests = {
            FALLS: self._has_fallen,
            f"drops to zero together with {limits.leader}, as when a logger's link is lost": self._follows,
            UNDER_PRESSURE: self._is_cold_under_pressure,
        }
        for reason, test in tests.items():
            if len(left.times) and (is_lost := test(tag, limits, left)).any():
                found[reason], left = left.times[is_lost], left.where(~is_lost)
        return found

    def _good(self, tag: str, start: int) -> Series:
        series = possible(self._history.read([tag], start, self._last + SPIKE_SPAN)[tag], self._rules[tag])
        return series.where(~np.isnan(series.values))

    def _companion(self, tag: str) -> Series:
        if tag not in self._companions:
            self._companions[tag] = self._good(tag, self._first - _LOOKS_BACK[0])
        return self._companions[tag]

    def _falls(self, tag: str) -> tuple[Series, Integers]:
        """Its readings, from before any dropout that is under way, and when the dropout of each began."""
        limits = self._rules[tag].dropout or DropoutLimits()
        for back in _LOOKS_BACK:
            series = self._good(tag, self._first - back)
            if not limits.is_temperature or (series.between(0, self._first - _HOUR).values > limits.freezing).any():
                break
        return series, _temperature_falls(series, limits) if limits.is_temperature else _pressure_falls(series, limits)

    def _has_fallen(self, tag: str, limits: DropoutLimits, suspects: Series) -> Flags:
        is_low = (suspects.values <= limits.freezing) | (suspects.values == 0)
        if limits.hot == np.inf or not is_low.any():
            return np.zeros(len(is_low), bool)
        series, since = self._falls(tag)
        return np.isin(suspects.times, series.times[since != _NEVER])

    def _follows(self, tag: str, limits: DropoutLimits, suspects: Series) -> Flags:
        """Zeros that began with those of the leader. A later fall to zero is a real stop beside a dead sensor."""
        is_zero: Flags = suspects.values == 0
        if not (limits.leader and is_zero.any() and (self._companion(limits.leader).values == 0).any()):
            return np.zeros(len(is_zero), bool)
        if limits.leader not in self._leaders:
            self._leaders[limits.leader] = self._falls(limits.leader)
        leader, since = self._leaders[limits.leader]
        starts = np.where(leader.values == 0, since, _NEVER)
        began = np.maximum(*(_latest(leader.times, starts, suspects.times + ahead, _NEVER) for ahead in (0, _ONE_ROW)))
        is_lost: Flags = is_zero & (began != _NEVER)
        if is_lost.any():
            own = self._good(tag, int(began[is_lost].min()))
            alive = np.append(_NEVER, own.times[own.values != 0])
            is_lost &= alive[alive.searchsorted(suspects.times) - 1] < began + _ONE_ROW
        return is_lost

    def _is_cold_under_pressure(self, tag: str, limits: DropoutLimits, suspects: Series) -> Flags:
        if not limits.pressure:
            return np.zeros(len(suspects.times), bool)
        name, working = limits.pressure
        pressure = self._companion(name)
        is_up: Flags = _latest(*pressure, suspects.times, np.nan) > working
        is_lost: Flags = is_up & (suspects.values <= limits.freezing) & _is_live(pressure, suspects.times)
        if (is_up & ~is_lost).any():
            is_lost |= np.isin(suspects.times, self._chilled(tag, limits, name, working))
        return is_lost

    def _chilled(self, tag: str, limits: DropoutLimits, name: str, working: float) -> Integers:
        """When it reads like the air around it, after one step down from steam at a pressure that did not notice."""
        start, running = self._first - _LONGEST_COLD - _LOOKS_BACK[0], self._rules[tag].running
        (times, values), pressure = self._good(tag, start), self._good(name, start)
        at_each = _latest(*pressure, times, np.nan)
        is_cold = (values <= limits.cold) & (at_each > working)
        if running:
            is_cold &= _latest(*self._good(running[0], start), times, np.nan) > running[1]
        is_steady = np.abs(at_each - _before(at_each)) <= _STEADY_PRESSURE * at_each
        is_steady &= _is_live(pressure, times)
        is_sudden = (_before(values) >= limits.steam) & (np.diff(times, prepend=_NEVER) <= SPIKE_SPAN)
        chilled: Integers = times[_began(times, is_cold, is_sudden & is_steady, _LONGEST_COLD) != _NEVER]
        return chilled


def _is_live(pressure: Series, moments: Integers) -> Flags:
    """One that stands perfectly still may be made up, or frozen, and is no witness."""
    changes = pressure.times[1:][np.diff(pressure.values) != 0]
    return _latest(changes, np.ones(len(changes), bool), moments, False)


def _temperature_falls(series: Series, limits: DropoutLimits) -> Integers:
    times, values = series
    is_zero, silences = values == 0, np.diff(times, prepend=_NEVER)
    is_sudden = (_before(values) >= limits.hot) & (silences <= np.where(is_zero, _DAY, SPIKE_SPAN))
    since = _began(times, values <= limits.freezing, is_sudden, _LONGEST)
    # A logger that has just started writes zeros too, and only their end gives them away.
    back_at = _return(series, limits.hot)
    return np.where((since == _NEVER) & is_zero & (back_at - times <= _BRIEF), back_at - _BRIEF, since)


def _pressure_falls(series: Series, limits: DropoutLimits) -> Integers:
    """A pressure can be lost at once, in a trip or a burst. It cannot also be back at once."""
    times, values = series
    is_sudden = (_before(values) >= limits.hot) & (np.diff(times, prepend=_NEVER) <= SPIKE_SPAN)
    since = _began(times, values == 0, is_sudden, _BRIEF)
    return np.where(_return(series, limits.hot) - _BRIEF <= since, since, _NEVER)


def _began(times: Integers, is_low: Flags, may_enter: Flags, longest: int) -> Integers:
    """For each reading of a run of low ones that was entered so, the time of its first."""
    entered = np.maximum.accumulate(np.where(is_low & may_enter, times, _NEVER))
    left = np.maximum.accumulate(np.where(is_low, _NEVER, times))
    return np.where((entered > left) & (times - entered <= longest), entered, _NEVER)


def _return(series: Series, hot: float) -> Integers:
    """For each reading, the time of the next that is not zero, if that is hot; or else a time far ahead."""
    alive = series.where(series.values != 0)
    ends = np.append(np.where(alive.values >= hot, alive.times, -_NEVER), -_NEVER)
    return ends[alive.times.searchsorted(series.times)]


def _before(values: Floats) -> Floats:
    return np.append(np.nan, values)[:-1]


def _latest(times: Integers, values: np.ndarray, moments: Integers, otherwise: float) -> np.ndarray:
    """The value of the latest reading at each moment, if there is a fresh one."""
    places = times.searchsorted(moments, "right")
    is_fresh = moments - np.append(_NEVER, times)[places] <= SPIKE_SPAN
    latest: np.ndarray = np.append(np.array(otherwise, values.dtype), values)[places * is_fresh]
    return latest
