"""Which column holds which tag."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence

from ingest.files.cells import trimmed_text
from physics.units.parsing import Unit, parse_unit

_BRACKETED_UNIT = re.compile(r"(.+?)\s*[\[(（［【](.+)[\])）］】]")
_TIME_WORDS = re.compile(
    r"time|date|stamp|zeit|datum|fecha|hora|heure|epoch|[时時][间間刻]|日[期時付]|시간|일시|время|дата|^(?:ts?|utc|aika|tid|tijd|ora)$",
    re.IGNORECASE,
)
_VALUE_WORDS = re.compile(
    r"(?:var|float|int|iptrend|tag|process|raw|mess)?(?:value|val|wert|valor|valeur)|reading|pv|数?[值値]|значение"
)
_TAG_WORDS = re.compile(
    r"(?:tag|var|variable|point|item|signal|sensor|series|metric|channel|attribute|node)(?:name|id|path)?"
    r"|name|path|fqn|field|measurement|tags|kks|测点(?:名称?)?"
)
# PI's server and Ignition's provider before a name, and a word for its value after it.
_VALUE_AFTER = r"[ ._:/-]+(?:valuey?|val|wert)$| ?[\[(]value[\])]$"
_QUALIFIER = re.compile(rf"^(?:\\\\[^\\]+\\|\[[^\]]*\])|{_VALUE_AFTER}")
_VALUE_BESIDE = re.compile(rf"{_VALUE_AFTER}|[ ._:/-]+(?:pv|avg|average|f_cv)$|^value[ ._:/-]+", re.IGNORECASE)
_LONGEST_NAME = 400


def folded(name: str) -> str:
    """A name as it is compared: without case, stray spaces or differences of Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", trimmed_text(name)).casefold().split())


def is_time_heading(heading: str) -> bool:
    return bool(_TIME_WORDS.search(heading))


def bare_words(heading: str) -> str:
    """A heading's letters and digits.

    >>> bare_words("IP_TREND_VALUE"), bare_words("Tag name")
    ('iptrendvalue', 'tagname')
    """
    return re.sub(r"[\W_]", "", folded(re.sub(r"(?<=.)[\[(（［【].*", "", heading[:_LONGEST_NAME])))


def without_value_word(name: str) -> str:
    """
    >>> without_value_word("T_OUT.Value"), without_value_word("T_OUT PV")
    ('T_OUT', 'T_OUT')
    """
    return _VALUE_BESIDE.sub("", name[:_LONGEST_NAME])


def is_value_heading(heading: str) -> bool:
    return bool(_VALUE_WORDS.fullmatch(bare_words(heading)))


def is_unit_heading(heading: str) -> bool:
    return bare_words(heading) in ("unit", "units", "uom", "engunits", "engunit", "unitsabbreviation", "einheit")


def is_tag_heading(heading: str) -> bool:
    return bool(_TAG_WORDS.fullmatch(bare_words(heading)))


def written_unit(text: str) -> Unit | None:
    """The unit that a heading's brackets or a row of units gives, if it is one."""
    bare = trimmed_text(text)
    bare = bare[1:-1] if bare[:1] in "[(（［【" and bare[-1:] in "])）］】" else bare
    try:
        return parse_unit(bare) if bare else None
    except ValueError:
        return None


def split_heading(heading: str) -> tuple[str, Unit | None]:
    """A heading's name, and the unit in brackets after it.

    >>> name, unit = split_heading("T_OUT [°C]")
    >>> name, unit.text
    ('T_OUT', '°C')
    """
    match = _BRACKETED_UNIT.fullmatch(trimmed_text(heading)[:300])
    unit = written_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (trimmed_text(heading), None)


class TagNames:
    """Finds the declared tag that a heading or a cell means. An exact name wins over any other spelling."""

    def __init__(self, tags_by_name: Mapping[str, str]) -> None:
        self._exact = tags_by_name
        self._folded = {folded(name): tag for name, tag in tags_by_name.items()}

    def find(self, text: str) -> str | None:
        if not self._exact or text in self._exact:
            return self._exact.get(text)
        name = folded(text[:_LONGEST_NAME])
        found = self._unqualified(name)
        if not found and "=" in name:
            # The tags of a series, as InfluxDB's shell writes them.
            found = next(filter(None, (self._folded.get(pair.partition("=")[2]) for pair in name.split(","))), None)
        bare = None if found else _BRACKETED_UNIT.fullmatch(name)
        # Reading a unit is slow, so it is tried only for a name that is declared.
        return self._unqualified(folded(split_heading(text)[0])) if bare and self._unqualified(bare[1]) else found

    def _unqualified(self, name: str) -> str | None:
        return self._folded.get(name) or self._folded.get(_QUALIFIER.sub("", name))

    def columns(self, headings: Sequence[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, heading in enumerate(headings):
            if tag := self.find(heading):
                found.setdefault(tag, []).append(column)
        return found


def unit_problem(source: str, tag: str, declared: Unit | None, written: Unit | None) -> str | None:
    """Why the unit that a source gives a tag cannot be the plant file's, if it cannot."""
    # A bracket of another dimension is more likely a label, as in "Main steam (A)", than a unit.
    if not (declared and written and declared.dimension == written.dimension) or is_same_unit(declared, written):
        return None
    return (
        f'{source}: tag "{tag}" is in {written.text} here, but the plant file says {declared.text}. '
        "Correct the one that is wrong."
    )


def is_same_unit(declared: Unit, written: Unit) -> bool:
    return differs_by_a_factor(declared, written) and math.isclose(declared.scale, written.scale)


def differs_by_a_factor(declared: Unit, written: Unit) -> bool:
    """Whether the two differ by a factor at most."""
    is_other_reference = written.reference is not None and written.reference != (declared.reference or "gauge")
    return declared.dimension == written.dimension and declared.offset == written.offset and not is_other_reference
