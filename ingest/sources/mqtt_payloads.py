"""From MQTT messages to events. A message that cannot be understood costs nothing but itself."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ingest.batches import read_times
from ingest.files.cells import printable, shown
from ingest.files.options import ReadOptions
from ingest.files.quality_codes import QualityColumn
from ingest.sources.selection import Event, as_value
from physics.errors import InputError

_TIME_KEYS = ("time", "timestamp", "ts")


class Message(NamedTuple):
    topic: str
    payload: bytes
    # In microseconds since 1970.
    arrived: int
    # A retained message may be of any age, and one that is stored already would be stored again at a new time.
    is_fresh: bool


class _Entry(NamedTuple):
    tag: str
    # None where the message has no time of its own.
    stamp: Any
    value: float | str


class Payloads:
    def __init__(self, options: ReadOptions, names: Mapping[str, str]) -> None:
        self._options, self._served = options, names.keys()
        self._by_topic = {name: tag for tag, name in names.items()}
        self.rejects: Counter[str] = Counter()

    def events(self, messages: Sequence[Message]) -> dict[str, list[Event]]:
        """Starts a new count of ``rejects``."""
        self.rejects, events = Counter(), dict[str, list[Event]]()
        entries = [(message, entry) for message in messages for entry in self._entries(message)]
        faults: dict[int, str] = {}
        times = read_times([str(entry.stamp) for _, entry in entries], self._options, faults).tolist()
        for index, (message, (tag, stamp, value)) in enumerate(entries):
            if stamp is not None and index in faults:
                self.rejects[f"for {tag}, {faults[index].rstrip('.')}"] += 1
            elif stamp is not None or message.is_fresh:
                events.setdefault(tag, []).append((message.arrived if stamp is None else times[index], value))
        return events

    def _entries(self, message: Message) -> Iterator[_Entry]:
        text = message.payload.decode("utf-8-sig", errors="replace").strip()
        try:
            content = json.loads(text)
        except (ValueError, RecursionError):
            content = text
        if isinstance(content, dict) and isinstance(content.get("readings"), list):
            content = content["readings"]
        own = (
            self._by_topic.get(message.topic) or self._tag(message.topic) or self._tag(message.topic.rpartition("/")[2])
        )
        for item in content if isinstance(content, list) else [content] * bool(text):
            found = list(self._of_item(item if isinstance(item, dict) else {"value": item}, own))
            self.rejects[f"a message on {shown(message.topic)} names no tag of this source"] += not found
            yield from found

    def _of_item(self, item: dict[str, Any], own: str | None) -> Iterator[_Entry]:
        """A value of the tag that it or its topic names; or else a value under each tag's name."""
        keys = {key.lower(): value for key, value in item.items()}
        stamp = next((keys[key] for key in _TIME_KEYS if key in keys), None)
        if "value" in keys:
            values = {self._tag(str(keys["tag"])) if "tag" in keys else own: keys["value"]}
        else:
            values = {self._tag(key): value for key, value in item.items() if value is not None}
        fault = self._fault(keys.get("quality"))
        yield from (_Entry(tag, stamp, fault or as_value(value)) for tag, value in values.items() if tag)

    def _tag(self, name: str) -> str | None:
        tag = self._options.names.find(printable(name))
        return tag if tag in self._served else None

    def _fault(self, quality: object) -> str | None:
        if quality is None or self._options.quality == "ignore":
            return None
        text = printable(str(quality))
        try:
            return QualityColumn("", "quality", (), self._options.quality, lambda: {text: 1}).fault(text)
        except InputError:
            return f"has the quality {shown(text)}, which may be good or bad; set `quality` in the plant file"
