"""A session with an MQTT broker. A message is acknowledged only once it is stored, so none is lost."""

import re
import threading
import time
import zlib
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paho.mqtt.matcher import MQTTMatcher

from ingest.files.cells import shown
from ingest.loading import Loader
from ingest.readings import MICROSECONDS
from ingest.sources.mqtt_link import open_link
from ingest.sources.mqtt_packets import Publication
from ingest.sources.mqtt_payloads import Message, Payloads
from ingest.sources.selection import Event, page_of
from ingest.sources.source import LEARNT, Cursor, Page, Session
from ingest.sources.sparkplug import KEPT_BIRTHS, NAMESPACE
from physics.units.constants import HOUR

if TYPE_CHECKING:
    from ingest.sources.mqtt import MqttSource

_MESSAGES_PER_PAGE = 5000
# In seconds: how long to wait for more, in the service and in a single pull; the longest fetch.
_PAUSE, _LAST_PAUSE, _LONGEST_FETCH = 0.05, 1.0, 30.0
# From this many messages on, a broker may be waiting for their acknowledgement before it sends more.
_SMALLEST_WINDOW = 10
# Only messages whose acknowledgement got lost come twice: those of the last pages, and at least this many.
_REMEMBERED = 200
# So many pages of one size, back to back, show that the broker's limit sets the pace. That is reported for an hour.
_PAGES_AT_THE_LIMIT = 25


class MqttSession(Session):
    def __init__(self, source: "MqttSource", loader: Loader, base: Path, *, is_lasting: bool) -> None:
        super().__init__()
        names = source.names(loader)
        self._source, self._is_lasting = source, is_lasting
        self._payloads = Payloads(loader.options, names, source.prefix, source.topics)
        own = list(dict.fromkeys(source.topics or names.values()))
        self._topics, self._is_resumed = with_kept_births(own), False
        self._is_heard = topic_test(self._topics)
        # The marks of the last messages that were stored, and of those before this session, which may come again.
        self._marks, self._old_marks, self._last_page = list[int](), set[int](), 0
        self._heard: dict[str, float] = {}
        # The broker's limit, and when it last set the pace.
        self._limit: tuple[int, float] | None = None
        self._window, self._is_pressing, self._is_closed = _SMALLEST_WINDOW, threading.Event(), threading.Event()
        self._link = open_link(source, base, source.client_id or f"boilerlife-{source.id}", self._note_arrival)
        try:
            refused = self._link.subscribe(self._topics)
            self._refused = {topic: refused[topic] for topic in own if topic in refused}
            if own and len(self._refused) == len(own):
                raise source.failure(f'no topic can be read. "{own[0]}": {refused[own[0]]}')
        except BaseException:
            self.close()
            raise
        if is_lasting:
            threading.Thread(target=self._watch_backlog, daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()
        self._link.close()

    def _note_arrival(self, waiting: int) -> None:
        if waiting >= self._window and not self._is_pressing.is_set():
            self._is_pressing.set()
            self.on_backlog()

    def _watch_backlog(self) -> None:
        """For a broker that stops short of the last page's size, and for a call that came while a fetch was ending."""
        while not self._is_closed.wait(_PAUSE):
            is_quiet = time.time() - self._link.last_arrival / MICROSECONDS > _PAUSE
            if len(self._link.inbox) >= (_SMALLEST_WINDOW if is_quiet else self._window):
                self._is_pressing.set()
                self.on_backlog()

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        is_new = self._resume(cursor)
        deadline, sizes = time.monotonic() + _LONGEST_FETCH, deque[int](maxlen=_PAGES_AT_THE_LIMIT)
        self._wait_for_message()
        while True:
            taken = self._take()
            events, rejects = self._events(taken)
            self._confirm_steady(events, loader)
            if taken or events or is_new:
                moved = {"stored": self._marks, "topics": self._topics, LEARNT: self._payloads.sparkplug.learnt}
                with page_of(self._source.id, events, loader, moved, rejects) as page:
                    yield page
            self._link.acknowledge(taken)
            is_new = False
            sizes.append(len(taken))
            if sizes.count(len(taken)) == sizes.maxlen and _SMALLEST_WINDOW <= len(taken) < _MESSAGES_PER_PAGE:
                self._limit = len(taken), time.monotonic()
            if not taken or time.monotonic() > deadline or not self._has_more():
                break
        self.problems = (
            self._refused | self._payloads.problems(round(time.time() * MICROSECONDS)) | self._pace_problem()
        )
        if self._link.trouble:
            raise self._source.failure(self._link.trouble)

    def _pace_problem(self) -> dict[str, str]:
        """A broker does not say when its queue runs over."""
        if not self._limit or time.monotonic() > self._limit[1] + HOUR:
            return {}
        return {
            "the broker": f"It sends only {self._limit[0]} messages at a time, and more were queueing, which it drops "
            "once its queue is full. Raise its limit on messages in flight."
        }

    def _resume(self, cursor: Cursor) -> bool:
        """Whether the subscriptions differ from those on record. The broker keeps the old ones until it is told."""
        if self._is_resumed:
            return False
        self._is_resumed, self._marks = True, list(cursor.get("stored", ()))
        self._old_marks = set(self._marks)
        self._payloads.follow_sparkplug(cursor.get(LEARNT, {}), self._is_heard)
        self._link.unsubscribe(set(cursor.get("topics", ())) - set(self._topics))
        return cursor.get("topics") != self._topics

    def _wait_for_message(self) -> bool:
        deadline = time.monotonic() + (_PAUSE if self._is_lasting else _LAST_PAUSE)
        while not (self._link.inbox or self._link.trouble) and time.monotonic() < deadline:
            time.sleep(_PAUSE / 10)
        return bool(self._link.inbox)

    def _has_more(self) -> bool:
        """The service leaves a trickle to its next poll, so that each message is not a transaction of its own."""
        if not self._is_lasting:
            return self._wait_for_message()
        return len(self._link.inbox) >= self._window or self._is_pressing.wait(_PAUSE)

    def _take(self) -> list[Publication]:
        """As many as were waiting now can wait next time too, before the broker might stop."""
        taken = self._link.take(_MESSAGES_PER_PAGE)
        self._window = max(len(taken), _SMALLEST_WINDOW)
        self._is_pressing.clear()
        return taken

    def _events(self, taken: list[Publication]) -> tuple[dict[str, list[Event]], Counter[str]]:
        messages, marks, strays = [], [], Counter[str]()
        for each in taken:
            if not self._is_heard(each.topic):
                strays[each.topic] += 1
                continue
            mark = each.number << 32 | zlib.crc32(each.payload)
            is_fresh = not each.is_retained and not (each.is_sent_again and mark in self._old_marks)
            messages.append(Message(each.topic, each.payload, each.arrived, is_fresh))
            if each.number:
                marks.append(mark)
        if marks:
            self._marks = [*self._marks[-max(self._last_page, _REMEMBERED) :], *marks]
            self._last_page = len(marks)
        self._link.unsubscribe(strays)
        events = self._payloads.events(messages)
        old = {f"a message on {shown(topic)} is of an earlier subscription": count for topic, count in strays.items()}
        return events, self._payloads.rejects + Counter(old)

    def _confirm_steady(self, events: dict[str, list[Event]], loader: Loader) -> None:
        """A Sparkplug node is silent about a value that does not change, and that must not become a gap."""
        now, stamp = time.monotonic(), round(time.time() * MICROSECONDS)
        self._heard |= dict.fromkeys(events, now)
        due = [tag for tag, heard in self._heard.items() if now - heard > loader.rules[tag].max_gap / 3]
        if due and not self._link.trouble and not self._link.inbox:
            held = self._payloads.held(stamp)
            events |= {tag: [(stamp, held[tag])] for tag in due if tag in held}
            self._heard |= dict.fromkeys(due, now)


def with_kept_births(topics: Collection[str]) -> list[str]:
    return [*topics, *(KEPT_BIRTHS + topic for topic in topics if topic.startswith(NAMESPACE))]


def unshared(topic_filter: str) -> str:
    return re.sub(r"^\$(?:share/[^/]+|queue)/", "", topic_filter)


def topic_test(filters: Collection[str]) -> Callable[[str], bool]:
    """Whether a topic matches one of them.

    >>> [topic_test(["$share/all/unit2/+"])(topic) for topic in ("unit1/T", "unit2/T")]
    [False, True]
    """
    matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
    for each in filters:
        matcher[unshared(each)] = True
    return lru_cache(maxsize=100_000)(lambda topic: any(matcher.iter_match(topic)))
