"""Reading a JSON batch in bounded memory. Parsed whole, 32 MB of small values would take up to 2 GB."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

from fastapi import HTTPException

from physics.errors import InputError

MOST_READINGS = 500_000
# A body with no more values and bytes than this takes some 50 MB at worst, and is parsed whole.
_MOST_PARSED_WHOLE, _LARGEST_WHOLE = 250_000, 6_000_000
# In bytes. A value of this size is always read.
_WINDOW = 200_000
_SHAPE = 'Send {"readings": [{"tag": "T_OUT", "time": "2024-01-01T00:00:00Z", "value": 541.2}]}.'
_NO_LIST = f"The body has no list of readings. {_SHAPE}"
_MOST_KEYS, _LONGEST_WORD = 1000, 10
_SPACE = re.compile(r"[ \t\n\r]*")


def readings_in(body: bytes | bytearray) -> Iterator[Any]:
    """The items of its list "readings". Raises InputError where the body turns out not to be such JSON."""
    # A tag's name may have a few brackets.
    if body.count(b"[") > 4 * MOST_READINGS:
        raise HTTPException(413, f"The body has millions of lists, and a batch needs one. {_SHAPE}")
    try:
        if len(body) > _LARGEST_WHOLE or count_values(body) > _MOST_PARSED_WHOLE:
            yield from _Scanner(body).readings()
        elif isinstance(document := json.loads(body), dict) and isinstance(document.get("readings"), list):
            yield from document["readings"]
        else:
            raise InputError(_NO_LIST)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON: {error}. {_SHAPE}") from None


def count_values(text: bytes | bytearray) -> int:
    """At least as many as it holds."""
    return sum(map(text.count, (b",", b"[", b"{")))


class _Scanner:
    """Parses one value at a time."""

    def __init__(self, body: bytes | bytearray) -> None:
        blocks = (bytes(body[start : start + _WINDOW]) for start in range(0, len(body), _WINDOW))
        self._blocks = codecs.iterdecode(blocks, json.detect_encoding(body), "surrogatepass")
        self._text, self._at, self._is_last = "", 0, False
        self._decode = json.JSONDecoder().raw_decode

    def readings(self) -> Iterator[Any]:
        if self._next() != "{":
            raise InputError(_NO_LIST)
        has_list = False
        for count, _ in enumerate(self._items("}")):
            key = self._value()
            self._take(":")
            if key == "readings" and self._next() == "[" and not has_list:
                has_list = True
                yield from self._entries()
            elif count > _MOST_KEYS:
                raise HTTPException(413, "The body has many keys besides its readings. Leave them out.")
            else:
                self._value()
        if self._next():
            raise ValueError("there is more after its end")
        if not has_list:
            raise InputError(_NO_LIST)

    def _entries(self) -> Iterator[Any]:
        for count, _ in enumerate(self._items("]")):
            if count == MOST_READINGS:
                raise HTTPException(413, f"The batch has over {MOST_READINGS:,} readings. Send it in parts.")
            yield self._value()

    def _items(self, closing: str) -> Iterator[None]:
        """From an opening bracket, stops before each item."""
        self._at += 1
        mark = self._take(closing) if self._next() == closing else ","
        while mark == ",":
            yield
            mark = self._take("," + closing)

    def _take(self, marks: str) -> str:
        if not (mark := self._next()) or mark not in marks:
            raise ValueError(f"it lacks {' or '.join(marks)} before {self._text[self._at :][:20]!a}")
        self._at += 1
        return mark

    def _value(self) -> Any:
        self._next()
        try:
            value, self._at = self._decode(self._text, self._at)
        except json.JSONDecodeError as error:
            if error.pos < len(self._text) - _LONGEST_WORD or self._is_last:
                raise ValueError(f"{error.msg} at {self._text[error.pos :][:20]!a}") from None
            raise HTTPException(413, f"A single value in the body is over {_WINDOW // 1000} kB. Check it.") from None
        return value

    def _next(self) -> str:
        """The next character that is no space, with a window of text behind it."""
        while True:
            self._at = space.end() if (space := _SPACE.match(self._text, self._at)) else self._at
            if self._is_last or len(self._text) - self._at >= _WINDOW:
                return self._text[self._at : self._at + 1]
            block = next(self._blocks, None)
            self._text, self._at, self._is_last = self._text[self._at :] + (block or ""), 0, block is None
