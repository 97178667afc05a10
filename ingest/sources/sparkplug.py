"""Following Sparkplug B edge nodes through their births, data and deaths. It only listens, and asks for no rebirth."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ingest.files.cells import printable, shown
from ingest.sources.mqtt_json import Entry
from ingest.sources.source import OfferedTag
from ingest.sources.sparkplug_format import Metric, Payload, decode
from physics.errors import missing_extra

NAMESPACE = "spBv1.0/"
# Where a Sparkplug aware broker keeps the last birth of each node and device.
KEPT_BIRTHS = "$sparkplug/certificates/"
_OF_THE_PROTOCOL = ("bdSeq", "Node Control/", "Device Control/")


class Birth(NamedTuple):
    """What a birth says of a metric. Members of a template share its alias."""

    alias: int | None
    datatype: int
    unit: str
    description: str


class Sparkplug:
    """An owner is "group/node" or "group/node/device", and a metric's whole name starts with its owner."""

    def __init__(self, learnt: dict[str, Any], is_heard: Callable[[str], bool], *, is_judged: bool = True) -> None:
        """``is_heard`` tells whether a topic is subscribed to."""
        self._is_heard, self._is_judged = is_heard, is_judged
        # By owner, its "session" number and its "metrics". It is JSON, and is replaced whenever it changes.
        self.learnt = learnt
        self._births: dict[str, dict[tuple[str, str], Birth]] = {}
        self._aliases: dict[str, dict[int | None, str]] = {}
        for owner in learnt:
            self._index(owner)
        # By node, its last sequence number; and by owner, when it died.
        self._sequences: dict[str, int] = {}
        self._deaths: dict[str, int] = {}
        # By owner and whole name, the values that still hold, as far as an unbroken run of messages shows.
        self._held: dict[str, dict[str, Entry]] = {}
        self.problems: dict[str, str] = {}

    def _index(self, owner: str) -> None:
        metrics = self.learnt.get(owner, {}).get("metrics", ())
        self._births[owner] = {(name, member): Birth(*rest) for name, member, *rest in metrics}
        self._aliases[owner] = {it.alias: name for (name, _), it in self._births[owner].items() if it.alias is not None}

    def offered(self) -> Iterator[OfferedTag]:
        for owner, births in self._births.items():
            for (name, member), birth in births.items():
                label = (name + member).rpartition("/")[2]
                if not name.startswith(_OF_THE_PROTOCOL):
                    yield OfferedTag(f"{owner}/{name}{member}", label, birth.unit, birth.description)

    def held(self) -> Iterator[Entry]:
        return (entry for entries in self._held.values() for entry in entries.values())

    def entries(self, topic: str, content: bytes, arrived: int, rejects: Counter[str]) -> list[Entry]:
        """Their stamps are in microseconds. A command is what somebody wants, not what was measured."""
        _, group, kind, *path = [*topic.removeprefix(KEPT_BIRTHS).split("/"), ""]
        if kind[1:] not in ("BIRTH", "DATA", "DEATH") or len(path) != {"N": 2, "D": 3}.get(kind[0]):
            return []
        node, owner = f"{group}/{path[0]}", "/".join([group, *path[:-1]])
        try:
            payload = decode(content)
        except (ValueError, ImportError) as error:
            fault = missing_extra("mqtt") if isinstance(error, ImportError) else "is not Sparkplug B"
            rejects[f"a message on {shown(topic)} {fault}"] += 1
            self._forget_held(node)
            return []
        if topic.startswith(KEPT_BIRTHS):
            self._note_birth(owner, payload)
            return []
        if kind == "NDEATH":
            return self._death(owner, arrived) if self._is_of_this_session(owner, payload) else []
        self._follow(node, kind, payload.sequence, rejects)
        if kind == "DDEATH":
            return self._death(owner, 1000 * payload.stamp if payload.stamp else arrived)
        if kind.endswith("DATA"):
            return list(self._values(node, owner, payload, arrived, rejects))
        self._note_birth(owner, payload)
        # A birth may date a steady value from its last change, before the death that it has to end.
        died, born = self._deaths.pop(owner, 0), 1000 * (payload.stamp or 0)
        entries = self._values(node, owner, payload, arrived, rejects)
        return [each._replace(stamp=born) if each.stamp < died < born else each for each in entries]

    def _follow(self, node: str, kind: str, sequence: int | None, rejects: Counter[str]) -> None:
        """A node numbers all its messages, its devices' too, from 0 to 255."""
        group, _, name = node.partition("/")
        last = self._sequences.pop(node, None)
        topics = (f"NDATA/{name}", f"NDEATH/{name}", f"DDATA/{name}/\N{REPLACEMENT CHARACTER}")
        if sequence is not None and all(self._is_heard(f"{NAMESPACE}{group}/{each}") for each in topics):
            self._sequences[node] = sequence
            if kind != "NBIRTH" and last is not None and (missed := (sequence - last - 1) % 256):
                rejects[f"a message of {shown(node)} never came"] += missed
                self._forget_held(node)
        if kind == "NBIRTH":
            self._forget_held(node)

    def _forget_held(self, owner: str) -> None:
        self._held = {each: own for each, own in self._held.items() if not _is_under(each, owner)}

    def _note_birth(self, owner: str, payload: Payload) -> None:
        metrics = [
            [it.name, it.member, it.alias, it.datatype, it.text("engunit", "unit", "units"), it.description]
            for it in payload.metrics
            if it.name
        ]
        self.learnt = self.learnt | {owner: {"session": _session(payload), "metrics": metrics}}
        self._index(owner)
        self.problems.pop(printable(owner), None)

    def _is_of_this_session(self, node: str, death: Payload) -> bool:
        """The will of a connection that timed out can come after the birth of the next."""
        born, dying = self.learnt.get(node, {}).get("session"), _session(death)
        return born is None or dying is None or born == dying

    def _death(self, owner: str, stamp: int) -> list[Entry]:
        """Its values are stale from now on, and its next birth may give the aliases other meanings."""
        owners = {each for each in (*self._births, *self._held) if _is_under(each, owner)}
        entries = {
            entry.name: entry._replace(stamp=stamp, value="is stale, since its node or device went offline")
            for each in owners
            for entry in (
                *(_entry(each, name + member, 0, "") for name, member in self._births.get(each, ())),
                *self._held.get(each, {}).values(),
            )
        }
        self._forget_held(owner)
        self._sequences.pop(owner, None)
        self._deaths |= dict.fromkeys(owners, stamp)
        for each in owners & self.learnt.keys():
            metrics = [[name, member, None, *rest] for name, member, _, *rest in self.learnt[each]["metrics"]]
            self.learnt = self.learnt | {each: self.learnt[each] | {"metrics": metrics}}
            self._index(each)
        return list(entries.values())

    def _values(self, node: str, owner: str, payload: Payload, arrived: int, rejects: Counter[str]) -> Iterator[Entry]:
        sent = 1000 * payload.stamp if payload.stamp else arrived
        for metric in payload.metrics:
            name = metric.name or self._aliases.get(owner, {}).get(metric.alias)
            if name is None:
                self._note_unborn(owner, rejects)
            elif name.startswith(_OF_THE_PROTOCOL):
                continue
            elif metric.is_historical and not metric.stamp:
                rejects[f"a historical value of {shown(owner)} has no time"] += 1
            else:
                stamp = 1000 * metric.stamp if metric.stamp else sent
                entry = _entry(owner, name + metric.member, stamp, self._value(owner, name, metric))
                if not metric.is_historical and node in self._sequences:
                    self._held.setdefault(owner, {})[name + metric.member] = entry
                yield entry

    def _value(self, owner: str, name: str, metric: Metric) -> float | str:
        birth = self._births.get(owner, {}).get((name, metric.member))
        return (metric.fault() if self._is_judged else None) or metric.value(birth.datatype if birth else 0)

    def _note_unborn(self, owner: str, rejects: Counter[str]) -> None:
        rejects[f"a value of {shown(owner)} has an alias that no birth explains"] += 1
        self.problems[printable(owner)] = (
            "Its birth was missed, so its aliases have no names. Have your SCADA host request a rebirth of the node."
        )


def _entry(owner: str, name: str, stamp: int, value: float | str) -> Entry:
    return Entry(f"{owner}/{name}", (name, name.rpartition("/")[2]), stamp, value)


def _session(payload: Payload) -> float | str | None:
    return next((each.value(0) for each in payload.metrics if each.name == "bdSeq"), None)


def _is_under(owner: str, parent: str) -> bool:
    return f"{owner}/".startswith(f"{parent}/")
