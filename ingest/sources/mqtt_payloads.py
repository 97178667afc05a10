"""From MQTT messages to events. A message that cannot be understood costs nothing but itself."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ingest.batches import read_times
from ingest.files.cells import shown
from ingest.files.options import ReadOptions
from ingest.sources.mqtt_json import Entry, entries_in
from ingest.sources.mqtt_names import TagFinder
from ingest.sources.selection import Event
from ingest.sources.sparkplug import KEPT_BIRTHS, NAMESPACE, Sparkplug


class Message(NamedTuple):
    topic: str
    payload: bytes
    # In microseconds since 1970.
    arrived: int
    # A retained message may be of any age, and one that is stored already would be stored again at a new time.
    is_fresh: bool

    @property
    def is_sparkplug(self) -> bool:
        return self.topic.startswith((NAMESPACE, KEPT_BIRTHS))


class Payloads:
    def __init__(
        self, options: ReadOptions, names: Mapping[str, str], prefix: str = "", topics: Collection[str] = ()
    ) -> None:
        self._options, self._finder = options, TagFinder(options, names, prefix, topics)
        self.rejects: Counter[str] = Counter()
        self.follow_sparkplug({}, lambda topic: True)

    def follow_sparkplug(self, learnt: dict[str, Any], is_heard: Callable[[str], bool]) -> None:
        """From the births on record."""
        self.sparkplug = Sparkplug(learnt, is_heard, is_judged=self._options.quality != "ignore")

    def problems(self, now: int) -> dict[str, str]:
        return self._finder.problems(now) | self.sparkplug.problems

    def events(self, messages: Sequence[Message]) -> dict[str, list[Event]]:
        """Starts a new count of ``rejects``."""
        self.rejects, events = Counter(), defaultdict[str, list[Event]](list)
        # Each tag, time as text, and value. Times are read all at once.
        timed: list[tuple[str, str, float | str]] = []
        for message in messages:
            if message.is_sparkplug:
                for tag, entry in self._of_sparkplug(message):
                    events[tag].append((entry.stamp, entry.value))
                continue
            for tag, entry in self._of_text(message):
                if entry.stamp is not None:
                    timed.append((tag, str(entry.stamp), entry.value))
                elif message.is_fresh:
                    events[tag].append((message.arrived, entry.value))
        faults: dict[int, str] = {}
        times = read_times([text for _, text, _ in timed], self._options, faults).tolist() if timed else []
        for index, (tag, _, value) in enumerate(timed):
            if index in faults:
                self.rejects[f"for {tag}, {faults[index].rstrip('.')}"] += 1
            else:
                events[tag].append((times[index], value))
        return dict(events)

    def held(self, now: int) -> dict[str, float | str]:
        """By tag, the value that a living Sparkplug node has not reported as changed."""
        return {tag: it.value for it in self.sparkplug.held() if (tag := self._finder.find(NAMESPACE, it, now))}

    def _of_sparkplug(self, message: Message) -> list[tuple[str, Entry]]:
        """A node reports all that it has, so nothing is amiss in a message without our tags."""
        entries = self.sparkplug.entries(message.topic, message.payload, message.arrived, self.rejects)
        return [(tag, it) for it in entries if (tag := self._finder.find(NAMESPACE, it, message.arrived))]

    def _of_text(self, message: Message) -> list[tuple[str, Entry]]:
        entries = entries_in(message.payload, self._options.quality)
        found = [(tag, it) for it in entries or () if (tag := self._finder.find(message.topic, it, message.arrived))]
        if not found and entries is not None:
            self.rejects[f"a message on {shown(message.topic)} names no tag of this source"] += 1
        return found
