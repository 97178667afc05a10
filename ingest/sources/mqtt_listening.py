"""A broker has no list of tags, so they are those that can be heard in a few seconds."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from ingest.sources.mqtt_json import entries_in
from ingest.sources.mqtt_link import open_link
from ingest.sources.mqtt_payloads import Message
from ingest.sources.mqtt_session import unshared, with_kept_births
from ingest.sources.source import LEARNT, OfferedTag, TagSearch
from ingest.sources.sparkplug import Sparkplug

if TYPE_CHECKING:
    from ingest.sources.mqtt import MqttSource

_MOST_MESSAGES = 100_000


def heard_tags(source: "MqttSource", search: TagSearch) -> Iterator[OfferedTag]:
    """It has a session of its own, and joins no shared subscription, so it takes nothing from the service."""
    with closing(open_link(source, search.base, None, lambda waiting: None)) as link:
        topics = [unshared(each) for each in source.searched_topics]
        if (refused := link.subscribe(with_kept_births(topics), quality_of_service=0)).keys() >= set(topics):
            raise source.failure(f'no topic can be read. "{topics[0]}": {refused[topics[0]]}')
        deadline = time.monotonic() + min(source.timeout / 4, 30)
        while time.monotonic() < deadline and len(link.inbox) < _MOST_MESSAGES:
            time.sleep(0.02)
        messages = [Message(it.topic, it.payload, it.arrived, True) for it in link.take(_MOST_MESSAGES)]
    sparkplug, named = Sparkplug(search.cursor.get(LEARNT, {}), lambda topic: False), []
    for message in messages:
        if message.is_sparkplug:
            entries = sparkplug.entries(message.topic, message.payload, message.arrived, Counter())
        else:
            entries = entries_in(message.payload, "ignore") or []
        for entry in entries:
            if not isinstance(entry.value, str):
                named.append(_offered(message.topic, entry.name, entry.short_names))
    yield from sparkplug.offered()
    yield from named


def _offered(topic: str, name: str | None, short_names: tuple[str, ...]) -> OfferedTag:
    if name is None:
        return OfferedTag(topic, topic.rpartition("/")[2])
    return OfferedTag(name, short_names[0]) if short_names else OfferedTag(f"{topic}/{name}", name)
