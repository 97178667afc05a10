"""Numbers as historians and spreadsheets write them."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.files.cells import Cells, cast_or_none, flags, is_text, matches, trimmed
from ingest.files.columns import differs_by_a_factor, written_unit
from ingest.files.options import DecimalMark
from physics.arrays import Flags, Floats
from physics.units.parsing import Unit

# Exports write these where a tag has no sample at that row's time. They are silence, not a bad reading.
_NO_READING = r"(?i:|nan|null|none|undefined|na|n/a|-)"
_SPACES = r" '’\x{00A0}\x{202F}\x{2009}"
_MOST_ENDINGS, _UNIT_AT_END = 20, r"(\d) [^-+\d.,\s]\S*$"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
# 1,234 and 1.234 can be read either way.
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


def _pattern(mark: DecimalMark) -> str:
    grouping = f"[{',' if mark == '.' else '.'}{_SPACES}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+)"
    return rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"


def _cleaned(cells: Cells) -> Cells:
    cleaned = pc.replace_substring(trimmed(cells), "−", "-")
    # Only these are folded, since the same folding would turn 10² into 102.
    is_full_width = matches(cleaned, r"[\x{FF0B}-\x{FF19}0-9.,+-]*[\x{FF10}-\x{FF19}][\x{FF0B}-\x{FF19}0-9.,]*")
    return pc.if_else(is_full_width, pc.utf8_normalize(cleaned, "NFKC"), cleaned) if is_full_width.any() else cleaned


def decimal_evidence(columns: Iterable[Cells]) -> DecimalMark | None:
    """The mark that most of the cells that can only be read one way have."""
    votes = 0
    for cells in (pc.replace_substring_regex(_cleaned(each), _UNIT_AT_END, r"\1") for each in columns):
        votes += int(matches(cells, _pattern(".")).sum()) - int(matches(cells, _pattern(",")).sum())
    return None if votes == 0 else "." if votes > 0 else ","


def doubtful_cell(cells: Cells) -> str | None:
    """A cell whose value depends on the decimal mark."""
    doubtful = _cleaned(cells).filter(matches(_cleaned(cells), _EITHER))
    return str(doubtful[0]) if len(doubtful) else None


def is_stub(above: float, value: float) -> bool:
    """Whether a value is just the first digits of a number like the one above it.

    >>> [is_stub(538.5, value) for value in (5, 53, 54, 0, 53.5, 21, 537)]
    [True, True, True, False, False, False, False]
    """
    if not (value and float(value).is_integer() and np.isfinite(above)):
        return False
    lost = len(str(int(abs(above)))) - len(str(int(abs(value))))
    return lost > 0 and abs(float(int(above / 10**lost)) - value) <= (abs(value) >= 10)


def parse_numbers(cells: Cells, mark: DecimalMark) -> tuple[Floats, Flags]:
    """Each cell's value, NaN where it is text; and which cells hold anything at all."""
    if not is_text(cells):
        values = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return values, ~np.isnan(values)
    quick = cast_or_none(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64()) if mark == "." else None
    if quick is not None:
        return parse_numbers(quick, mark)
    cleaned = _cleaned(cells)
    numbers = pc.if_else(matches(cleaned, _pattern(mark)), cleaned, None)
    digits = pc.replace_substring(pc.replace_substring_regex(numbers, rf"[^-+\deE{mark}]", ""), mark, ".")
    values = pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)
    return values, flags(pc.is_valid(cleaned)) & ~matches(cleaned, _NO_READING)


def split_units(cells: Cells, unit: Unit | None) -> tuple[Cells, Floats | None]:
    """Grafana writes "541 °C", or "1.2 MW" among "900 kW". Gives the numbers, and their factors to ``unit``.

    A cell whose ending is not such a unit is left as it is, and so counts as text.
    """
    parts = pc.extract_regex(
        _cleaned(cells), rf"^(?P<number>[-+]?[\d.,]*\d)[{_SPACES}]?(?P<unit>[^-+\d.,\s].{{0,20}})$"
    )
    if unit is None or parts.null_count == len(parts):
        return cells, None
    endings = parts.field("unit").dictionary_encode()
    written = [written_unit(text) for text in endings.dictionary[:_MOST_ENDINGS].to_pylist()]
    factors = np.full(len(endings.dictionary), np.nan)
    factors[: len(written)] = [
        each.scale / unit.scale if each and differs_by_a_factor(unit, each) else np.nan for each in written
    ]
    found = np.where(flags(pc.is_valid(parts)), factors[endings.indices.to_numpy()], np.nan)
    return pc.if_else(np.isnan(found), cells, parts.field("number")), np.nan_to_num(found, nan=1.0)
