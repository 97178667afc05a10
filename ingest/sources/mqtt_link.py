"""A connection to an MQTT broker, whose messages wait here until they are taken and acknowledged."""

import itertools
import selectors
import socket
import ssl
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from ingest.readings import MICROSECONDS
from ingest.sources import mqtt_packets as packets
from ingest.sources.mqtt_packets import Publication

if TYPE_CHECKING:
    from ingest.sources.mqtt import MqttSource

# In seconds. A broker may cut the first down to 10, and then allows half as long again.
_KEEP_ALIVE, _PING_EVERY, _LONGEST_SILENCE = 30, 10, 60
_NOT_READY = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_LOST = "the connection was lost. Check the broker, and that no other client has this client_id."
# The refusals of version 3.1.1, as version 5 numbers them; and those that a broker may give for not knowing that one.
_RENUMBERED = {1: 0x84, 2: 0x85, 3: 0x88, 4: 0x86, 5: 0x87}
_MAY_BE_THE_VERSION = (0x81, 0x82, 0x84, 0x85)


def open_link(source: "MqttSource", base: Path, name: str | None, on_arrival: Callable[[int], None]) -> "Link":
    """With a name, the broker keeps the session. ``on_arrival`` is told how many messages wait. Raises SourceError."""
    for version in (packets.VERSION_5, packets.VERSION_3):
        try:
            link = Link(source, _socket(source, base), version, on_arrival)
        except (OSError, ValueError) as error:
            raise source.failure(f"the connection failed ({error}). Check the broker, and any ca_file.") from error
        if link.connect(name):
            return link
        link.close()
        # A broker that knows only the older version refuses the newer, or just hangs up.
        if not link.may_be_older:
            break
    raise source.failure(link.trouble)


def _socket(source: "MqttSource", base: Path) -> socket.socket:
    address = urlsplit(source.url)
    context = source.tls(base) if address.scheme == "mqtts" else None
    plain = socket.create_connection((address.hostname, address.port or (8883 if context else 1883)), source.timeout)
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return context.wrap_socket(plain, server_hostname=address.hostname) if context else plain


class Link:
    def __init__(
        self, source: "MqttSource", connection: socket.socket, version: int, on_arrival: Callable[[int], None]
    ) -> None:
        self._source, self._socket, self._version, self._on_arrival = source, connection, version, on_arrival
        self.inbox: deque[Publication] = deque()
        # In microseconds since 1970. No two messages share one.
        self.last_arrival = 0
        self.trouble: str | None = None
        self.may_be_older = self._is_connected = False
        # By the number of each subscription, the broker's answer.
        self._answers, self._numbers = dict[int, int](), itertools.cycle(range(1, 0x10000))
        # A TLS socket serves one thread at a time, and one packet must go out whole before the next.
        self._using, self._sending, self._changed = threading.Lock(), threading.Lock(), threading.Condition()
        connection.setblocking(False)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def connect(self, name: str | None) -> bool:
        source = self._source
        account = tuple(filter(None, (source.username, source.password)))
        own = name or f"boilerlife{uuid.uuid4().hex[:12]}"
        self._send(packets.connect(self._version, own, account, _KEEP_ALIVE, is_kept=bool(name)))
        self._wait_for(lambda: self._is_connected)
        return self._is_connected

    def subscribe(self, topics: Collection[str], quality_of_service: int = 1) -> dict[str, str]:
        """Why not, for each that is refused. Raises SourceError."""
        numbers = {topic: next(self._numbers) for topic in topics if packets.is_filter(topic)}
        self._send(
            b"".join(packets.subscribe(self._version, it, topic, quality_of_service) for topic, it in numbers.items())
        )
        self._wait_for(lambda: len(self._answers) >= len(numbers))
        if self.trouble:
            raise self._source.failure(self.trouble)
        codes = {topic: self._answers.pop(number, 0) for topic, number in numbers.items()}
        invalid = {
            it: "It is not a valid topic filter. Check `topics` and `tags`." for it in topics if it not in numbers
        }
        return invalid | {
            topic: f"The broker refused it ({_named(PacketTypes.SUBACK, code)}). Check the account's rights."
            for topic, code in codes.items()
            if code >= 0x80
        }

    def unsubscribe(self, topics: Iterable[str]) -> None:
        valid = filter(packets.is_filter, topics)
        self._send(b"".join(packets.unsubscribe(self._version, next(self._numbers), topic) for topic in valid))

    def take(self, most: int) -> list[Publication]:
        return [self.inbox.popleft() for _ in range(min(len(self.inbox), most))]

    def acknowledge(self, messages: Iterable[Publication]) -> None:
        self._send(packets.acknowledgements(messages))

    def close(self) -> None:
        """The broker is given a moment to hang up, since closing first could discard the last acknowledgements."""
        if self._is_connected and not self.trouble:
            self._send(packets.FAREWELL)
            self._listener.join(1)
        self._fail(_LOST)
        with self._using, suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._listener.join()
        self._socket.close()

    def _wait_for(self, is_done: Callable[[], bool]) -> None:
        with self._changed:
            if not self._changed.wait_for(lambda: self.trouble or is_done(), self._source.timeout):
                self.trouble = f"no answer within {self._source.timeout:g} s. Check the broker."

    def _fail(self, trouble: str, *, may_be_older: bool = False) -> None:
        with self._changed:
            if not self.trouble:
                self.trouble, self.may_be_older = trouble, may_be_older
            self._changed.notify_all()

    def _send(self, content: bytes) -> None:
        rest, deadline = memoryview(content), time.monotonic() + self._source.timeout
        with self._sending:
            while rest and not self.trouble:
                try:
                    with self._using:
                        rest = rest[self._socket.send(rest) :]
                except _NOT_READY:
                    time.sleep(0.005)
                    if time.monotonic() > deadline:
                        self._fail(_LOST)
                except OSError:
                    self._fail(_LOST, may_be_older=True)

    def _listen(self) -> None:
        try:
            with selectors.DefaultSelector() as selector:
                selector.register(self._socket, selectors.EVENT_READ)
                self._read_until_trouble(selector)
        except OSError:
            self._fail(_LOST, may_be_older=True)
        except (ValueError, IndexError):
            self._fail("its answer is not that of an MQTT broker. Check the address.")
        finally:
            self._fail(_LOST)

    def _read_until_trouble(self, selector: selectors.BaseSelector) -> None:
        waiting, needed = bytearray(), 0
        heard = pinged = time.monotonic()
        while not self.trouble:
            try:
                with self._using:
                    block = self._socket.recv(1 << 18)
            except _NOT_READY:
                if not selector.select(1) and time.monotonic() > heard + max(_LONGEST_SILENCE, self._source.timeout):
                    raise TimeoutError from None
            else:
                if not block:
                    raise ConnectionError
                waiting += block
                heard = time.monotonic()
                if len(waiting) >= needed:
                    whole, used, needed = packets.split(bytes(waiting))
                    del waiting[:used]
                    self._take_in(whole)
            if self._is_connected and time.monotonic() > pinged + _PING_EVERY:
                self._send(packets.PING)
                pinged = time.monotonic()

    def _take_in(self, whole: list[tuple[int, bytes]]) -> None:
        now = round(time.time() * MICROSECONDS)
        for head, content in whole:
            if head >> 4 == packets.PUBLISH and self._is_connected:
                self.last_arrival = max(now, self.last_arrival + 1)
                self.inbox.append(packets.publication(self._version, head, content, self.last_arrival))
            else:
                with self._changed:
                    self._note(head >> 4, content)
                    self._changed.notify_all()
                if head >> 4 == packets.PUBREL:
                    self._send(packets.completion(content))
        self._on_arrival(len(self.inbox))

    def _note(self, kind: int, content: bytes) -> None:
        if kind == packets.CONNACK and (code := _RENUMBERED.get(content[1], content[1])):
            refusal = f"it refused the connection ({_named(PacketTypes.CONNACK, code)}). Check the credentials."
            self._fail(refusal, may_be_older=code in _MAY_BE_THE_VERSION)
        elif kind == packets.CONNACK:
            self._is_connected = True
        elif not self._is_connected and kind != packets.DISCONNECT:
            raise ValueError
        elif kind == packets.SUBACK:
            self._answers[int.from_bytes(content[:2])] = content[-1]
        elif kind == packets.DISCONNECT:
            reason = _named(PacketTypes.DISCONNECT, content[0] if content else 0)
            self._fail(f"{_LOST} The broker said: {reason}.", may_be_older=True)


def _named(packet_type: int, code: int) -> str:
    try:
        return str(ReasonCode(packet_type, identifier=code))
    except (KeyError, ValueError):
        return f"code {code}"
