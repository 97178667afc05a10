"""A session with an MQTT broker. A message is acknowledged only once it is stored, so none is lost."""

import queue
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from ingest.loading import Loader
from ingest.readings import MICROSECONDS
from ingest.sources.mqtt_payloads import Message, Payloads
from ingest.sources.selection import page_of
from ingest.sources.source import Cursor, Page, Session

if TYPE_CHECKING:
    from ingest.sources.mqtt import MqttSource

_MESSAGES_PER_PAGE = 5000
# In seconds: how long to wait for more once the queue is empty, in the service and in a single pull; the longest fetch.
_PAUSE, _LAST_PAUSE, _LONGEST_FETCH = 0.05, 1.0, 30.0
# A broker sends only so many before they are acknowledged, and only those can come twice.
_REMEMBERED = 200


class MqttSession(Session):
    def __init__(self, source: "MqttSource", loader: Loader, base: Path, *, is_lasting: bool) -> None:
        super().__init__()
        names = source.names(loader)
        self._source, self._payloads = source, Payloads(loader.options, names)
        self._topics = [(topic, 1) for topic in dict.fromkeys(source.topics or names.values())]
        self._pause = _PAUSE if is_lasting else _LAST_PAUSE
        self._inbox: queue.SimpleQueue[tuple[MQTTMessage, int]] = queue.SimpleQueue()
        self._last_arrival, self._is_settled = 0, threading.Event()
        self._trouble: str | None = None
        name = source.client_id or f"boilerlife-{source.id}"
        self._client = Client(CallbackAPIVersion.VERSION2, name, False, reconnect_on_failure=False, manual_ack=True)
        try:
            self._connect(base)
        except (OSError, ValueError) as error:
            self._trouble = f"the connection failed ({error}). Check the broker, and any ca_file."
        if self._trouble or not self._is_settled.wait(source.timeout) or self._trouble:
            failure = source.failure(self._trouble or f"no answer within {source.timeout:g} s. Check the broker.")
            self.close()
            raise failure

    def _connect(self, base: Path) -> None:
        client, source, address = self._client, self._source, urlsplit(self._source.url)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_disconnect = self._on_message, self._on_disconnect
        client.connect_timeout = source.timeout
        if source.username:
            client.username_pw_set(source.username, source.password)
        if address.scheme == "mqtts":
            client.tls_set_context(source.tls(base))
        client.connect(str(address.hostname), address.port or (8883 if address.scheme == "mqtts" else 1883), 30)
        client.loop_start()

    def _fail(self, trouble: str) -> None:
        self._trouble = self._trouble or trouble
        self._is_settled.set()

    def _on_connect(self, client: Client, data: object, flags: object, reason: Any, properties: object) -> None:
        if reason.is_failure:
            return self._fail(f"it refused the connection ({reason}). Check the credentials.")
        try:
            client.subscribe(self._topics)
        except ValueError:
            self._fail("a topic is not a valid filter. Check `topics` and `tags`.")
        return None

    def _on_subscribe(self, client: Client, data: object, number: int, reasons: list[Any], properties: object) -> None:
        if refused := [topic for (topic, _), reason in zip(self._topics, reasons, strict=False) if reason.is_failure]:
            self._fail(f'it refused the topic "{refused[0]}". Check the account\'s rights.')
        self._is_settled.set()

    def _on_disconnect(self, client: Client, data: object, flags: object, reason: Any, properties: object) -> None:
        self._fail("the connection was lost. Check the broker, and that no other client has this client_id.")

    def _on_message(self, client: Client, data: object, message: MQTTMessage) -> None:
        self._last_arrival = max(round(time.time() * MICROSECONDS), self._last_arrival + 1)
        self._inbox.put((message, self._last_arrival))

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        """The cursor holds the marks of the last messages that were stored, to know one that is sent again."""
        deadline, stored = time.monotonic() + _LONGEST_FETCH, list(cursor.get("stored", ()))
        while time.monotonic() < deadline and (taken := self._take()):
            messages = [
                Message(
                    each.topic,
                    bytes(each.payload),
                    arrived,
                    not each.retain and not (each.dup and _mark(each) in stored),
                )
                for each, arrived in taken
            ]
            stored = [*stored, *(_mark(each) for each, _ in taken)][-_REMEMBERED:]
            events = self._payloads.events(messages)
            with page_of(self._source.id, events, loader, {"stored": stored}, self._payloads.rejects) as page:
                yield page
            for each, _ in taken:
                self._client.ack(each.mid, each.qos)
        if self._trouble:
            raise self._source.failure(self._trouble)

    def _take(self) -> list[tuple[MQTTMessage, int]]:
        taken = []
        with suppress(queue.Empty):
            taken.append(self._inbox.get(timeout=self._pause))
            while len(taken) < _MESSAGES_PER_PAGE:
                taken.append(self._inbox.get_nowait())
        return taken


def _mark(message: MQTTMessage) -> int:
    return message.mid << 32 | zlib.crc32(message.payload)
