"""Putting episodes on record, so that each is one alert however often it is replayed, and by whom.

An alert ends only because later readings are inside its limit, or because those that raised it were corrected. Its
times stay as they were told, unless readings came late or were corrected.
"""

import json
import math
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, RowMapping, select

from ingest.readings import MICROSECONDS
from physics.arrays import Records
from physics.components.metrics import Rule
from physics.units.constants import HOUR
from service.alerts import records, wording
from service.alerts.announcing import announce
from service.alerts.matching import Candidates
from service.alerts.watches import Episode, last_known
from service.ledger.chunks import Grid
from service.plant.members import Member
from service.store import tables
from service.store.database import Store
from service.store.lots import lots_of
from service.store.readings import stored_span

_EPISODES_AT_ONCE, _MOST_NAMES = 40, 500
_columns = tables.alerts.c
_Key = tuple[str, str]


@dataclass(frozen=True)
class Judged:
    """What the rules made of a history, up to the end of ``grid``."""

    grid: Grid
    episodes: Sequence[Episode]
    # The states of the rules at the end, for each member whose alerts may be withdrawn if they were not found.
    watches: Mapping[str, Records]
    # By member: from when its history differs from what was judged before.
    revised: Mapping[str, float] = field(default_factory=dict)
    # A live step leaves alone the rules that judge a result's figures, and the times that are on record.
    is_live: bool = False
    # For each member that a live step has leapt ahead with: the time before which it has seen nothing.
    unseen_before: Mapping[str, float] = field(default_factory=dict)
    # Whether another plant file has come into force meanwhile, whose new rules may already have fired.
    is_outdated: bool = False


def firing_rules(connection: Connection) -> list[tuple[str, str]]:
    query = select(_columns.subject, _columns.rule).where(_columns.state == "firing")
    return [(subject, rule) for subject, rule in connection.execute(query)]


def record_history(store: Store, judged: Judged, settled: float) -> list[Episode]:
    """In short transactions, those that ended by ``settled`` and touch no active alert. Returns the rest."""
    with store.reading() as connection:
        opened = {_key_of(alert): alert["started"] for alert in _active(connection)}
    past: list[Episode] = []
    rest: list[Episode] = []
    for each in judged.episodes:
        is_past = each.ended is not None and each.ended <= min(settled, opened.get(_key(each), math.inf))
        (past if is_past else rest).append(each)
    if len(past) <= _EPISODES_AT_ONCE:
        return [*past, *rest]
    past.sort(key=lambda each: each.started)
    for lot in lots_of(past, _EPISODES_AT_ONCE):
        worded = {id(each): fields_of(judged.grid, each) for each in lot}
        with store.writing() as connection:
            _Recorder(connection, judged, now := time.time(), worded).add(lot)
            announce(connection, judged.grid.plant, now)
    return rest


def record_episodes(connection: Connection, judged: Judged, now: float, final_before: float = math.inf) -> None:
    """If newer readings have come meanwhile, only what ended by ``final_before`` is taken; live steps do the rest."""
    recorder, found = _Recorder(connection, judged, now), _candidates(judged.episodes, judged.grid)
    for alert in _active(connection):
        is_live = recorder.is_judged_live(alert)
        is_outrun = is_live and final_before < math.inf
        if (judged.is_live and not is_live) or (is_outrun and (alert["seen"] or 0.0) > judged.grid.end):
            continue
        if alert["state"] == "firing" and alert["seen"] < judged.unseen_before.get(alert["subject"], 0.0):
            # Only the ledger can tell whether it has ended meanwhile.
            found.pop(_key_of(alert), None)
            continue
        own = found.get(_key_of(alert)) or Candidates([], 0.0)
        if (match := own.take_for(alert)) is None:
            if is_outrun or not recorder.withdraws(alert):
                # It stands, so a breach that is only pending is part of it.
                own.drop_pending()
        elif not is_outrun or _is_final(match, final_before):
            recorder.update(alert, match)
    left = (each for own in found.values() for each in own.left() if _is_final(each, final_before))
    # After a leap, what is long over comes on record with the rest of the history.
    recorder.add([it for it in left if it.member.key not in judged.unseen_before or (it.ended or now) > now - HOUR])


def _is_final(episode: Episode, before: float) -> bool:
    return bool(episode.rule.metric.from_summary) or (math.inf if episode.ended is None else episode.ended) <= before


def _key(episode: Episode) -> _Key:
    return episode.member.key, episode.rule.id


def _key_of(alert: RowMapping) -> _Key:
    return alert["subject"], alert["rule"]


def _candidates(episodes: Iterable[Episode], grid: Grid) -> dict[_Key, Candidates]:
    found: dict[_Key, list[Episode]] = {}
    for episode in episodes:
        found.setdefault(_key(episode), []).append(episode)
    return {key: Candidates(own, grid.step) for key, own in found.items()}


def _active(connection: Connection) -> list[RowMapping]:
    query = select(tables.alerts).where(_columns.ended.is_(None), ~_columns.subject.startswith("service:"))
    return sorted(connection.execute(query).mappings(), key=lambda row: (row["state"] == "pending", -row["started"]))


def _resolved_during(connection: Connection, episodes: Collection[Episode], step: float) -> Sequence[RowMapping]:
    """The newest first, since an episode that now spans several alerts belongs to the last."""
    query = select(tables.alerts).where(_columns.ended >= min(each.started for each in episodes))
    if all(each.ended is not None for each in episodes):
        query = query.where(_columns.started <= max(each.ended or 0.0 for each in episodes) + step)
    for column, names in zip((_columns.subject, _columns.rule), zip(*map(_key, episodes), strict=True), strict=True):
        query = query.where(column.in_(set(names))) if len(set(names)) <= _MOST_NAMES else query
    return sorted(connection.execute(query).mappings(), key=lambda row: -row["started"])


def fields_of(grid: Grid, episode: Episode) -> dict[str, Any]:
    member, rule, plant = episode.member, episode.rule, grid.plant
    name, has_ended = member.component.id, episode.ended is not None
    fields = {
        "subject": member.key,
        "rule": rule.id,
        "definition": json.dumps(rule.definition()),
        "component": None if member.is_sensor else name,
        "tag": name if member.is_sensor else None,
        "part": None if episode.part == name else episode.part,
        "parts": episode.parts,
        "severity": rule.severity,
        "state": "resolved" if has_ended else "pending" if episode.fired is None else "firing",
        "started": episode.started,
        "fired": episode.fired,
        "ended": episode.ended,
        "seen": episode.seen,
        "metric": rule.metric.name,
        "unit": rule.metric.quantity.unit,
        "title": f"{rule.title}: {wording.place(episode)}",
        "message": wording.message(plant, episode),
        "resolution": wording.recovery(plant, episode) if has_ended else None,
    }
    numbers = {"value": episode.value, "peak": episode.peak, "limit": rule.limit}
    return fields | {name: _in_json(rule, value) for name, value in numbers.items()}


class _Recorder:
    def __init__(
        self, connection: Connection, judged: Judged, now: float, worded: Mapping[int, dict[str, Any]] | None = None
    ) -> None:
        """``worded`` holds, by an episode's identity, fields that were made before the transaction."""
        self._connection, self._judged, self._grid, self._now = connection, judged, judged.grid, now
        self._worded, self._still_firing = worded or {}, set[_Key]()

    def is_judged_live(self, alert: RowMapping) -> bool:
        rule = self._find(alert)[1]
        return rule is not None and not rule.metric.from_summary

    def add(self, episodes: Sequence[Episode]) -> None:
        """Those that belong to no active alert."""
        if not episodes:
            return
        found = _candidates(episodes, self._grid)
        for alert in _resolved_during(self._connection, episodes, self._grid.step):
            if (own := found.get(_key_of(alert))) and (match := own.take_for(alert)):
                self.update(alert, match)
        for episode in sorted((each for own in found.values() for each in own.left()), key=lambda each: each.started):
            # Word that an earlier breach is over would read as the end of the one that still fires.
            is_told = episode.ended is not None and _key(episode) in self._still_firing
            records.create(self._connection, self._fields(episode) | {"was_announced": is_told}, self._now)

    def update(self, alert: RowMapping, episode: Episode) -> None:
        told = self._as_told(alert, episode) if alert["fired"] is not None and episode.fired is not None else episode
        records.change(self._connection, alert, self._fields(episode if told[2:] == episode[2:] else told), self._now)
        if alert["state"] == "firing" and episode.ended is None:
            self._still_firing.add(_key(episode))

    def _fields(self, episode: Episode) -> dict[str, Any]:
        return self._worded.get(id(episode)) or fields_of(self._grid, episode)

    def _as_told(self, alert: RowMapping, episode: Episode) -> Episode:
        """A newer reading of a slow tag, or a little more scale, shifts a crossing slightly. That is no news."""
        if self._judged.is_live or (episode.rule.metric.is_forecast and alert["state"] == "firing"):
            slack = math.inf
        else:
            slack = 0.0 if self._is_revised(alert) else self._grid.reach + self._grid.step
        if episode.ended is not None and alert["ended"] is not None and abs(episode.ended - alert["ended"]) <= slack:
            episode = episode._replace(ended=alert["ended"])
        is_kept = abs(episode.started - alert["started"]) <= slack or self._has_forerunner(alert, episode)
        if is_kept and (episode.ended is None or episode.ended >= alert["fired"]):
            episode = episode._replace(started=alert["started"], fired=alert["fired"])
        return episode

    def _is_revised(self, alert: RowMapping) -> bool:
        last: float = max(alert["seen"] or 0.0, alert["ended"] or 0.0)
        return self._judged.revised.get(alert["subject"], math.inf) <= last

    def _has_forerunner(self, alert: RowMapping, episode: Episode) -> bool:
        """Alerts that were separate as they happened stay so, even if they turn out to be one episode."""
        own = _columns.subject == alert["subject"], _columns.rule == alert["rule"], _columns.id != alert["id"]
        between = _columns.ended > episode.started, _columns.ended <= alert["started"]
        return self._connection.scalar(select(_columns.id).where(*own, *between).limit(1)) is not None

    def _find(self, alert: RowMapping) -> tuple[Member | None, Rule | None]:
        member = self._grid.plant.members_by_key.get(alert["subject"])
        return member, next((rule for rule in member.rules if rule.id == alert["rule"]), None) if member else None

    def withdraws(self, alert: RowMapping) -> bool:
        """Ends an active alert that the replay did not find, unless all that happened is that its data was lost."""
        member, rule = self._find(alert)
        if self._judged.is_outdated or (member and member.key not in self._judged.watches):
            return False
        ended = max(self._grid.end, alert["started"])
        more: dict[str, float | None] = {}
        if member is None or rule is None:
            reason = "Its rule, or what the rule watched, is no longer in the plant file."
        elif alert["part"] and alert["part"] not in member.component.parts():
            reason, more = "Its tube is no longer in the plant file.", {"value": None}
        elif json.dumps(rule.definition()) != alert["definition"]:
            reason = "Its rule was changed in the plant file, and the new one does not fire."
        else:
            last = last_known(member, rule, alert["part"], self._judged.watches[member.key])
            inside = last.time if last.is_inside and self._is_revised(alert) else last.cleared
            if alert["state"] == "firing" and inside < self._last_stored_of(alert):
                return False
            reason, more = self._reason(member, alert), {"value": _in_json(rule, last.value)}
        records.withdraw(self._connection, alert, ended, reason, self._now, **more)
        return True

    def _last_stored_of(self, alert: RowMapping) -> float:
        """Its newest readings may have been taken back. Those that are only bad, lost or hidden still count."""
        span = stored_span(self._connection)
        return float(min(alert["seen"] or alert["started"], span[1] / MICROSECONDS if span else math.inf))

    def _reason(self, member: Member, alert: RowMapping) -> str:
        plant, history = self._grid.plant, self._grid.timeline.history
        # Only the last readings can have turned out to be spikes since it was judged.
        span = (round(time * MICROSECONDS) for time in (alert["seen"] - self._grid.reach, alert["seen"]))
        for tag, spikes in history.spikes(member.sieved, *span).items():
            if len(spikes.times) and spikes.times[-1] >= (alert["started"] - self._grid.step) * MICROSECONDS:
                reading = f"{tag} = {spikes.values[-1]:.5g} at {plant.local(spikes.times[-1] / MICROSECONDS)}"
                return f"The reading that raised it ({reading}) was rejected as a spike: the next did not confirm it."
        return "Judged again with all that is now known, the limit was not passed, or not for long enough."


def _in_json(rule: Rule, value: float) -> float | None:
    return rule.metric.quantity.in_json(value) if math.isfinite(value) else None
