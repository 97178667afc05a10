"""Which tag a value in an MQTT message belongs to. Two units' values must never end up in one tag."""

from collections.abc import Collection, Mapping
from functools import lru_cache

from ingest.files.cells import printable
from ingest.files.options import ReadOptions
from ingest.readings import MICROSECONDS
from ingest.sources.mqtt_json import Entry
from physics.units.constants import HOUR

# After such a silence, another name that ends alike may take a tag over, as when a gateway is renamed.
_LONGEST_CLAIM = round(HOUR * MICROSECONDS)


class TagFinder:
    def __init__(self, options: ReadOptions, names: Mapping[str, str], prefix: str, topics: Collection[str]) -> None:
        self._options, self._names, self._prefix, self._topics = options, names, prefix, topics
        self._by_name = {name: tag for tag, name in names.items()}
        self._match = lru_cache(maxsize=100_000)(self._match_anew)
        # By tag: the whole name that it was last found under by a part alone, and when.
        self._claims: dict[str, tuple[str, int]] = {}
        # By tag: why some values that may be its own are left out, and when that last happened.
        self.clashes: dict[str, tuple[str, int]] = {}

    def find(self, topic: str, entry: Entry, now: int) -> str | None:
        tag, whole = self._match(topic, entry.name, entry.short_names, entry.is_guess)
        if tag and whole:
            first, heard = self._claims.get(tag, (whole, now))
            if first != whole and now - heard < _LONGEST_CLAIM:
                problem = f'Both "{printable(first[:200])}" and "{printable(whole[:200])}" may be this tag'
                self.clashes[tag] = f"{problem}, and only the first is stored. Give its whole name in `tags`.", now
                return None
            self._claims[tag] = whole, now
        return tag

    def problems(self, now: int) -> dict[str, str]:
        return {tag: problem for tag, (problem, seen) in self.clashes.items() if now - seen < _LONGEST_CLAIM}

    def _match_anew(
        self, topic: str, name: str | None, short_names: tuple[str, ...], is_guess: bool
    ) -> tuple[str | None, str | None]:
        """The tag; and the whole name, if only a part of it led there."""
        if name is None or is_guess:
            if tag := self._by_name.get(topic) or self._declared(topic):
                return tag, None
            if name is None:
                return self._by_part(topic, topic, (topic.rpartition("/")[2], *short_names))
        is_ours = topic.startswith(self._prefix) or topic in self._topics
        named = self._by_name.get(name) or self._by_name.get(f"{topic}/{name}")
        if tag := named or (self._declared(name) if is_ours else None):
            return tag, None
        found = self._by_part(topic, name, short_names)
        return found if found[0] or not is_guess else self._by_part(topic, topic, (topic.rpartition("/")[2],))

    def _by_part(self, topic: str, whole: str, parts: tuple[str, ...]) -> tuple[str | None, str | None]:
        """A tag that has a name of its own at the source is found by that alone."""
        is_ours = whole.startswith(self._prefix) or topic.startswith(self._prefix)
        for part in parts if is_ours else ():
            if tag := self._by_name.get(self._prefix + part):
                return tag, whole
            if (tag := self._declared(part)) and self._names[tag] == self._prefix + tag:
                return tag, whole
        return None, None

    def _declared(self, name: str) -> str | None:
        tag = self._options.names.find(printable(name[:1000]))
        return tag if tag in self._names else None
