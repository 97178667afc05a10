"""Quality columns. The same number is good in one historian and bad in the next, so no doubt is settled quietly."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple, get_args

from ingest.files.columns import bare_words, folded
from physics.errors import InputError, listing

Scheme = Literal["opc-da", "opc-ua", "aveva", "ip21", "phd", "wincc", "ignition", "ignore"]
# A scheme, or the codes that are good.
QualitySetting = Scheme | tuple[int, ...]


class _Codes(NamedTuple):
    good: Collection[int]
    # Uncertain ones count as bad.
    bad: tuple[Collection[int], ...]

    def has(self, code: int) -> bool:
        return code in self.good or any(code in each for each in self.bad)


_SCHEMES: dict[str, _Codes] = {
    "opc-da": _Codes({*range(192, 196), *range(216, 220)}, (range(36), range(64, 92))),
    "opc-ua": _Codes({0, *range(1024, 2048), *range(1 << 16, 1 << 24, 1 << 16)}, (range(1 << 30, 1 << 32),)),
    "aveva": _Codes({0, 133}, ({1, 16},)),
    "ip21": _Codes({0, 4}, ({1, 2, 5, 6},)),
    "phd": _Codes({100}, (range(-1, 100),)),
    "wincc": _Codes({1}, ({0, 2},)),
    "ignition": _Codes({0, 1, 2, 192}, (range(256, 1024),)),
    "aveva-detail": _Codes({44, 150, 151, 192, 252}, ()),
}
_CHOICES = ", ".join(f'"{name}"' for name in get_args(Scheme)[:-1])
# Headings that only one product writes, and those that any may.
_OWN_HEADINGS = {
    "opcquality": "opc-da",
    "qualitydetail": "aveva-detail",
    "statuscode": "opc-ua",
    "confidence": "phd",
    "iptrendqstatus": "ip21",
}
_QUALITY = (
    r"(?:opc|data|tag|value)? ?(?:quality|qualität|qualite|qualité|calidad|güte|qual)"
    r"(?: ?(?:code|flag|name|status|string))?"
)
_HEADINGS = re.compile(rf"{_QUALITY}|dataintegrity|validity")
_LOOSE_HEADINGS = re.compile(r"(?:value|q|tag)?status(?:text)?|good|isgood|valid|questionable|q")
_AFTER_A_TAG = r"status(?: ?(?:code|text))?|confidence|validity|questionable|q|good|valid|state|flag"
# Beside a tag's name, after or before it.
_OF_A_TAG = (
    re.compile(rf"(?P<owner>.+?)[ ._:/(\[-]+(?P<kind>{_QUALITY}|{_AFTER_A_TAG})[)\]]?", re.IGNORECASE),
    re.compile(rf"(?P<kind>{_QUALITY}|status)[ ._:/(\[-]+(?P<owner>.+?)[)\]]?", re.IGNORECASE),
)
_FRACTION = re.compile(r"[-+]?\d*[.,]0*[1-9]\d*")
_GOOD_WORDS = re.compile(r"good.*|(?:ok|okay|valid|normal|gut|true|yes|g)\b.*|.*\(good\)", re.IGNORECASE)
_PLAIN_WORDS = re.compile(r"good|bad|uncertain|suspect", re.IGNORECASE)
_CODE = re.compile(r"-?\d{1,10}(?:[.,]0+)?|0x[0-9a-f]{1,8}", re.IGNORECASE)


def is_quality_heading(heading: str, cells: Collection[str], *, is_expected: bool) -> bool:
    """A "Status" column may be the unit's, so it counts only where one ``is_expected`` or its cells show it."""
    words = bare_words(heading)
    if words in _OWN_HEADINGS or _HEADINGS.fullmatch(words):
        return True
    is_loose, filled = _LOOSE_HEADINGS.fullmatch(words), [cell for cell in cells if cell]
    is_worded = bool(filled) and 2 * sum(bool(_PLAIN_WORDS.match(cell)) for cell in filled) > len(filled)
    return bool(is_expected and (is_loose or is_worded)) or bool(is_loose and any(map(_PLAIN_WORDS.match, filled)))


def quality_of_tag(heading: str, cells: Collection[str] = ()) -> tuple[str, str] | None:
    """For a heading such as "T_OUT.Quality", the two parts. A column of fractions measures something."""
    match = next(filter(None, (each.fullmatch(heading[:400]) for each in _OF_A_TAG)), None)
    # A state may be that of a pump, so its cells must show that it is a quality.
    if match and match["kind"].lower() in ("state", "flag") and cells and not any(map(_PLAIN_WORDS.match, cells)):
        return None
    return (match["owner"], match["kind"]) if match and not any(map(_FRACTION.fullmatch, cells)) else None


def _code(text: str) -> int | None:
    if not _CODE.fullmatch(text):
        return None
    number = int(text, 16) if "x" in text.lower() else int(re.split("[.,]", text)[0])
    # An OPC UA code that was written as a signed number.
    return number + (1 << 32) if number < -(1 << 20) else number


class QualityColumn:
    """``all_cells`` counts the whole column. It is asked only for a number that the heading does not explain."""

    def __init__(
        self,
        source: str,
        heading: str,
        neighbours: Collection[str],
        setting: QualitySetting | None,
        all_cells: Callable[[], Mapping[str, int]],
    ) -> None:
        self._source, self._heading, self._all_cells = source, heading, all_cells
        self._words = bare_words(heading)
        own = _own_scheme(self._words, set(map(bare_words, neighbours)))
        # Any product may head a column so, and then the user knows better.
        chosen = (setting or own) if self._words in ("statuscode", "confidence") else (own or setting)
        self._good = _SCHEMES[chosen].good if isinstance(chosen, str) else chosen
        # How its numbers are read, once that is known.
        self.reading = f"as {chosen} codes" if isinstance(chosen, str) else f"{chosen} as good" if chosen else ""
        self._caution = ""

    def fault(self, text: str) -> str | None:
        """Why a reading with this cell is bad, or None if it is good."""
        code, is_flag = _code(text), self._words in ("good", "isgood", "valid", "questionable")
        if not text:
            return None
        if self._words == "questionable":
            return "is questionable" if code or text.lower() in ("true", "yes") else None
        if code is None or is_flag:
            is_good = bool(_GOOD_WORDS.fullmatch(folded(text))) or code == 1
        else:
            is_good = code in self._good_codes()
        return None if is_good else f'has the quality "{text[:40]}"{self._caution if code == 0 else ""}'

    def _good_codes(self) -> Collection[int]:
        if self._good is None:
            counts: Counter[int] = Counter()
            for text, count in self._all_cells().items():
                if (code := _code(text)) is not None:
                    counts[code] += count
            self._good = self._proven(counts)
        return self._good

    def _proven(self, counts: Counter[int]) -> Collection[int]:
        fitting = [name for name, scheme in _SCHEMES.items() if all(map(scheme.has, counts))]
        verdicts = {frozenset(code for code in counts if code in _SCHEMES[name].good) for name in fitting}
        if len(verdicts) == 1:
            self.reading = f"as {fitting[0]} codes"
            return verdicts.pop()
        if "opc-da" in fitting and 2 * counts[192] > counts.total():
            # Ignition 8 writes 192 too, and for it 0 is good. Dropping those readings is the safe side, and is said.
            self.reading = "as opc-da codes"
            self._caution = ', which is bad in OPC beside 192; if it is good, set quality = "ignition"'
            return _SCHEMES["opc-da"].good
        doubt = "mean good in one historian and bad in another" if fitting else "belong to no known historian"
        raise InputError(
            f'{self._source}: the quality column "{self._heading}" is ambiguous: its codes '
            f"({listing(map(str, sorted(counts)))}) {doubt}. At the top of the plant file, set quality to one of "
            f"{_CHOICES}; to the good codes, as in quality = [0]; "
            'or to "ignore".'
        )


def _own_scheme(words: str, neighbours: Collection[str]) -> str | None:
    if words == "validity" and "varname" in neighbours:
        return "wincc"
    if words == "quality" and any(each in ("qualitydetail", "vvalue") or each.startswith("ww") for each in neighbours):
        return "aveva"
    return _OWN_HEADINGS.get(words)
