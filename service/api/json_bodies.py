"""Reading a JSON batch in bounded memory. Parsed whole, 32 MB of small values would take up to 2 GB."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

from fastapi import HTTPException

MOST_READINGS = 500_000
# A body with no more commas and brackets than this takes some 100 MB at worst, and is parsed whole.
_MOST_MARKS, _LARGEST_WHOLE = 500_000, 12_000_000
# In bytes. A value of this size is always read.
_WINDOW = 200_000
_KEYS = ("tag", "time", "value", "quality")
_MOST_KEYS, _LONGEST_WORD = 1000, 10
_SPACE = re.compile(r"[ \t\n\r]*")


def readings_in(body: bytes) -> list[Any] | None:
    """The list under "readings", if there is one. Raises ValueError or RecursionError if the body is not JSON."""
    if len(body) <= _LARGEST_WHOLE and sum(map(body.count, (b",", b"[", b"{"))) <= _MOST_MARKS:
        document = json.loads(body)
        entries = document.get("readings") if isinstance(document, dict) else None
        return entries if isinstance(entries, list) else None
    return _Scanner(body).readings()


class _Scanner:
    """Parses one value at a time, and keeps only what a reading can use."""

    def __init__(self, body: bytes) -> None:
        blocks = (body[start : start + _WINDOW] for start in range(0, len(body), _WINDOW))
        self._blocks = codecs.iterdecode(blocks, json.detect_encoding(body), "surrogatepass")
        self._text, self._at, self._is_last = "", 0, False
        self._decode = json.JSONDecoder().raw_decode
        # Tags and times come again and again.
        self._texts: dict[str, str] = {}

    def readings(self) -> list[Any] | None:
        if self._next() != "{":
            return None
        found = None
        for count, _ in enumerate(self._items("}")):
            key = self._value()
            self._take(":")
            if key == "readings" and self._next() == "[" and found is None:
                found = self._entries()
            elif count > _MOST_KEYS:
                raise HTTPException(413, "The body has many keys besides its readings. Leave them out.")
            else:
                self._value()
        if self._next():
            raise ValueError("there is more after its end")
        return found

    def _entries(self) -> list[Any]:
        entries: list[Any] = []
        for _ in self._items("]"):
            if len(entries) == MOST_READINGS:
                raise HTTPException(413, f"The batch has over {MOST_READINGS:,} readings. Send it in parts.")
            entry = self._value()
            entries.append(
                {key: self._small(entry[key]) for key in _KEYS if key in entry} if type(entry) is dict else None
            )
        return entries

    def _small(self, value: object) -> object:
        if isinstance(value, list | dict):
            value = "[…]" if isinstance(value, list) else "{…}"
        return self._texts.setdefault(value, value) if isinstance(value, str) else value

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
