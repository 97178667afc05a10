"""Columns of text cells, as Arrow arrays."""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from physics.arrays import Flags

Cells: TypeAlias = Any

# Spreadsheets pad with no-break spaces and force text with an apostrophe or ="...".
_PADDING = " \t\n\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{BYTE ORDER MARK}\x00\x1a"
_TEXT_MARKS = "\"'="


def as_text(cells: Cells) -> Cells:
    """Cells of any type. A missing one is empty."""
    if pa.types.is_floating(cells.type):
        # Arrow writes large numbers with an exponent, and a count of seconds must keep its digits.
        texts = ["" if value is None or value != value else f"{value:.17g}" for value in cells.to_pylist()]
        return pa.array(texts, pa.string())
    return pc.fill_null(pc.cast(cells, pa.string()), "")


def cast_or_none(cells: Cells, kind: Any) -> Cells | None:
    """None unless all of them are of that kind. Each cell that fails is slow, so a few are tried first."""
    try:
        pc.cast(cells[:50], kind)
        return pc.cast(cells, kind)
    except pa.ArrowInvalid:
        return None


def is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type))


def trimmed(cells: Cells) -> Cells:
    return pc.utf8_trim(cells, _PADDING + _TEXT_MARKS)


def trimmed_text(text: str) -> str:
    """A name may well end in a quote of its own, so text marks come off only if it starts with one."""
    bare = text.strip(_PADDING)
    return bare.strip(_PADDING + _TEXT_MARKS) if bare.startswith(tuple(_TEXT_MARKS)) else bare


def flags(booleans: Any) -> Flags:
    return np.asarray(pc.fill_null(booleans, False).to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: Cells, pattern: str) -> Flags:
    """Which cells match the whole of an RE2 pattern."""
    return flags(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def shown(text: str) -> str:
    """A cell's text, safe and short enough for a message."""
    return f'"{printable(text[:40])}{"…" if len(text) > 40 else ""}"'
