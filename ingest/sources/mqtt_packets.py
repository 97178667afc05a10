"""The packets that a subscriber sends and gets, in MQTT 5 and 3.1.1.

paho reads a socket byte by byte and builds a table of properties for each message, which alone takes longer than a
message may at 10,000 a second.
"""

from collections.abc import Iterable
from typing import NamedTuple

CONNACK, PUBLISH, PUBREL, SUBACK, DISCONNECT = 2, 3, 6, 9, 14
# The protocol's levels.
VERSION_5, VERSION_3 = 5, 4
PING, FAREWELL = b"\xc0\x00", b"\xe0\x00"
# The most that version 5 allows of messages that are not yet acknowledged. Mosquitto then sends that many, and not 20.
_RECEIVE_MAXIMUM = b"\x21\xff\xff"
_SESSION_FOR_EVER = b"\x11\xff\xff\xff\xff"


class Publication(NamedTuple):
    topic: str
    payload: bytes
    # In microseconds since 1970.
    arrived: int
    # Its packet identifier; 0 with QoS 0.
    number: int
    flags: int

    @property
    def is_retained(self) -> bool:
        return bool(self.flags & 1)

    @property
    def is_sent_again(self) -> bool:
        return bool(self.flags & 8)


def _length(count: int) -> bytes:
    """
    >>> _length(127).hex(), _length(16_384).hex()
    ('7f', '808001')
    """
    return bytes([count]) if count < 128 else bytes([count & 127 | 128]) + _length(count >> 7)


def _read_length(content: bytes, at: int) -> tuple[int, int]:
    """And where it ends. Raises IndexError if it is cut short."""
    count = 0
    for shift in (0, 7, 14, 21):
        count, at = count | (content[at] & 127) << shift, at + 1
        if content[at - 1] < 128:
            return count, at
    raise ValueError("a packet's length is not that of MQTT")


def _packet(head: int, content: bytes) -> bytes:
    return bytes([head]) + _length(len(content)) + content


def _text(text: str) -> bytes:
    if len(encoded := text.encode()) > 0xFFFF:
        raise ValueError("a name or a password is too long for MQTT")
    return len(encoded).to_bytes(2) + encoded


def _properties(version: int, content: bytes = b"") -> bytes:
    return _length(len(content)) + content if version == VERSION_5 else b""


def connect(version: int, name: str, account: tuple[str, ...], keep_alive: int, *, is_kept: bool) -> bytes:
    """``account`` is empty, or a user's name, or that and a password."""
    flags = (0, 0x80, 0xC0)[len(account)] | (0 if is_kept else 0x02)
    properties = _properties(version, _RECEIVE_MAXIMUM + _SESSION_FOR_EVER * is_kept)
    head = _text("MQTT") + bytes([version, flags]) + keep_alive.to_bytes(2) + properties
    return _packet(0x10, head + b"".join(map(_text, (name, *account))))


def subscribe(version: int, number: int, topic: str, quality_of_service: int) -> bytes:
    return _packet(0x82, number.to_bytes(2) + _properties(version) + _text(topic) + bytes([quality_of_service]))


def unsubscribe(version: int, number: int, topic: str) -> bytes:
    return _packet(0xA2, number.to_bytes(2) + _properties(version) + _text(topic))


def acknowledgements(messages: Iterable[Publication]) -> bytes:
    """PUBACK; or PUBREC, for what a session that another program began brings with QoS 2."""
    return b"".join(
        (b"\x50\x02" if it.flags & 4 else b"\x40\x02") + it.number.to_bytes(2) for it in messages if it.number
    )


def completion(release: bytes) -> bytes:
    """The PUBCOMP that answers a PUBREL."""
    return b"\x70\x02" + release[:2]


def split(content: bytes) -> tuple[list[tuple[int, bytes]], int, int]:
    """Each whole packet's first byte and content; where the rest starts; and how long that must grow, if it shows."""
    packets, at, size = list[tuple[int, bytes]](), 0, len(content)
    while at < size:
        try:
            count, start = _read_length(content, at + 1)
        except IndexError:
            break
        if start + count > size:
            return packets, at, start + count - at
        packets.append((content[at], content[start : start + count]))
        at = start + count
    return packets, at, 0


def publication(version: int, head: int, content: bytes, arrived: int) -> Publication:
    """Raises IndexError or ValueError."""
    at = 2 + (content[0] << 8 | content[1])
    topic, number = content[2:at].decode(errors="replace"), 0
    if head & 6:
        number, at = content[at] << 8 | content[at + 1], at + 2
    if version == VERSION_5:
        at = sum(_read_length(content, at)) if content[at] else at + 1
    return Publication(topic, content[at:], arrived, number, head)


def is_filter(topic: str) -> bool:
    """A broker hangs up on one that is not.

    >>> [is_filter(each) for each in ("a/+/b/#", "a/#/b", "TC#1")]
    [True, False, False]
    """
    *levels, last = topic.split("/")
    named = "".join(each for each in (*levels, "" if last == "#" else last) if each != "+")
    return 0 < len(topic.encode()) <= 0xFFFF and not set(named) & {"#", "+", "\0"}
