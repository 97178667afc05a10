"""The values of a JSON file, one at a time: the items of an outer list, or one document after another."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ingest.files.text import detect_encoding, text_pieces
from physics.errors import InputError

# A value is parsed whole. In bytes: the most that it may take, and about what each of its parts takes.
_MOST_MEMORY = 220_000_000
_PER_CONTAINER, _PER_ITEM, _PER_KEY, _PER_CHARACTER = 120, 50, 90, 2
_PIECE = 500_000
_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_NEXT = re.compile(r"[^\s,]")


def is_json(path: Path) -> bool:
    pieces = text_pieces(path, detect_encoding(path), 200)
    start = next(pieces, "")
    pieces.close()
    return bool(_START.match(start))


class JsonValues:
    def __init__(self, path: Path, name: str) -> None:
        self._name, self._pieces = name, text_pieces(path, detect_encoding(path), _PIECE)
        self._text, self._at, self._decoder = "", 0, json.JSONDecoder()

    def __iter__(self) -> Iterator[Any]:
        """Raises InputError."""
        is_in_list = False
        while first := self._next_character():
            if first == "[]"[is_in_list]:
                is_in_list, self._at = not is_in_list, self._at + 1
            else:
                yield self._value()
        if is_in_list:
            raise self._damaged("it ends inside a list")

    def _next_character(self) -> str:
        while True:
            found = _NEXT.search(self._text, self._at)
            self._at = found.start() if found else len(self._text)
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        while True:
            try:
                value, self._at = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.pos > len(self._text) - 100 or error.msg.startswith("Unterminated")
                if not (may_go_on and self._read_on()):
                    raise self._damaged(error.msg.removesuffix(" at").lower()) from None
            except (RecursionError, ValueError):
                raise self._damaged("it is nested too deeply, or has too long a number") from None
            else:
                return value

    def _read_on(self) -> bool:
        """Up to four times what is left, as far as memory allows. False at the end of the file."""
        pieces = [self._text[self._at :]]
        wanted, memory = 3 * len(pieces[0]), _memory(pieces[0])
        if memory > _MOST_MEMORY:
            raise InputError(
                f"{self._name}: is too large for JSON of its shape, which is held in memory. Export a shorter span, "
                "or CSV, or one object for each reading in a plain list."
            )
        for piece in self._pieces:
            pieces.append(piece)
            wanted, memory = wanted - len(piece), memory + _memory(piece)
            if wanted <= 0 or memory > _MOST_MEMORY:
                break
        self._text, self._at = "".join(pieces), 0
        return len(pieces) > 1

    def _damaged(self, why: str) -> InputError:
        return InputError(f"{self._name}: the JSON is damaged or cut short ({why}). Export it again.")


def _memory(text: str) -> int:
    containers, items = text.count("[") + text.count("{"), text.count(",")
    keys, characters = min(text.count(":"), containers + items), len(text) * (1 if text.isascii() else 4)
    return _PER_CONTAINER * containers + _PER_ITEM * items + _PER_KEY * keys + _PER_CHARACTER * characters
