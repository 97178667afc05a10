"""What the words of a survey mean."""

import re
import unicodedata
from typing import Literal

from ingest.files.columns import folded
from physics.units.constants import INCH

Quantity = Literal["wall", "oxide"]

_UNITS = {
    r"mm|millimet(?:er|re)s?": 1e-3,
    r"[µμu]m|microns?|micromet(?:er|re)s?": 1e-6,
    r"mils?|thou": INCH / 1000,
    r"inch(?:es)?|in(?=\.?\s*(?:[\]);,]|$))": INCH,
}
# In the order in which a heading is tried against them. What is "other" is known to be no reading of a tube.
_ROLES = {
    "other": r"nominal|nom|design|required|allow\w*|limit|spec|mwt|original|previous|loss|rate|remarks?|comments?"
    r"|notes?|%|overlay|clad\w*|deposit|coating|diameter|max|maximum|mean|average|avg",
    "date": r"date|datum|fecha",
    "unit": r"units?|uom",
    "oxide": r"oxid\w*|scale|magnetite?",
    "wall": r"wall|thickness|thk|wt|ut|readings?|measured|remaining|actual|value|wand\w*",
    "position": r"elevations?|elev|el|level|height|position|location|station|point|distance|h[öo]he",
    "tube": r"tubes?|rohr\w*|tag",
    "group": r"pendant|assembly|element|platen|panel|row|coil",
    "component": r"component|section|bank",
}
_SUMMARY = re.compile(
    r"(?:min|max|mean|median|av(?:era)?g|total|count|std|nominal)(?:imum|e|ev)?\b|(?:note|remark)s?\b"
)
_TUBE_NAME = re.compile(r"(?:tube|rohr|t)[ _#.-]*(?:no[. ]*)?\d+\w*")
_COMPASS, _SIDE = r"(?:north|south|east|west)(?:ern)?|nord|süd|ost", r"front|rear|back|left|right|side|[lr]hs?|division"
_WALL_NAME = re.compile(
    rf"(?<![^\W_])(?:(?:(?:{_COMPASS}|{_SIDE})[ _-]*(?:hand[ _-]*)?){{1,3}}(?:water[ _-]?)?(?:wall|wand)"
    rf"|{_COMPASS}|roof|floor)(?![^\W_\d])|[前后後左右][侧側]?[墙牆壁]",
    re.IGNORECASE,
)
# An inspector marks the readings that matter most: "3.9*", "4.0 (pit)", "<3.0".
_NUMBER = re.compile(r"[<~≈]?\s*([-+]?[\d.,]*\d(?:e[-+]?\d+)?)\s*(?:[a-zµμ\"]{1,6}\.?)?\s*(?:[*!?]+|[\[(].*)?")


def unit_in(text: str) -> float | None:
    """To metres.

    >>> unit_in("Oxide (in)"), unit_in("wall_mm"), unit_in("Wall in tube")
    (0.0254, 0.001, None)
    """
    words = folded(text[:300]).replace("_", " ")
    return next((scale for name, scale in _UNITS.items() if re.search(rf"(?<![^\W\d])(?:{name})(?!\w)", words)), None)


def stated_unit(lines: list[str], quantity: Quantity) -> float | None:
    """From titles. A size, as in "50 mm tubes", is no statement, and a phrase on the other quantity does not count."""
    for line in lines:
        for phrase in re.split(r"[;,]| and ", re.sub(r"\d\s*(?:mm|inch\w*|in)\b", "", line[:1000])):
            if (scale := unit_in(phrase)) and (role_of(phrase) == quantity or not _names_the_other(phrase, quantity)):
                return scale
    return None


def _names_the_other(phrase: str, quantity: Quantity) -> bool:
    return bool(re.search(r"oxid|scale thick" if quantity == "wall" else r"wall|thickness", phrase.lower()))


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|%", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100])))


def wall_named_in(text: str) -> str | None:
    """
    >>> wall_named_in("Unit 2, left side wall (mm)"), wall_named_in("Wall, left")
    ('left side wall', None)
    """
    found = _WALL_NAME.search(text[:300])
    return found[0] if found else None


def names_a_wall(text: str, *, is_expected: bool = False) -> bool:
    """Of a furnace. "Left" alone is a side of a tube, unless a wall ``is_expected``."""
    return bool(wall_named_in(text) or (is_expected and re.match(rf"(?:{_SIDE}|[a-z]{{1,2}}$)(?!\w)", folded(text))))


def role_of(heading: str) -> str | None:
    words = words_of(heading)
    roles = [next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, it)), None) for it in words]
    if re.search(r"[\\/]", heading) and {"tube", "position"} <= set(roles):
        return roles[0]  # a corner such as "Elevation \ Tube" names the rows first
    if "oxide" in roles and not {"other"} & {
        role for role, word in zip(roles, words, strict=True) if "max" not in word
    }:
        return "oxide"
    is_size = bool({"od", "id"} & set(words)) and (unit_in(heading) or len(words) == 1) and "wall" not in roles
    return "other" if is_size else next((role for role in _ROLES if role in roles), None)


def is_of_oxide(titles: list[str]) -> bool:
    """Of a table whose headings do not say. "After scale removal" is still of walls."""
    said = " ".join(titles).lower()
    return bool(re.search(r"oxid|magnetit|scale (?:thick|read|survey|\()|^scale$", said)) and not re.search(
        r"wall|wand|and thick", said
    )


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.match(folded(text)))


def are_years(headings: list[str]) -> bool:
    """Elevations in millimetres lie further apart."""
    years = [int(each) for each in headings if re.fullmatch(r"(?:19|20)\d\d", each)]
    return len(years) == len(headings) > 1 and max(years) - min(years) < 50


def is_elevation(heading: str) -> bool:
    """
    >>> [is_elevation(each) for each in ("Elev. 41 m", "+12.5 ft", "Elevation (m)", "2019")]
    [True, True, False, False]
    """
    is_named = role_of(heading) == "position" and bool(re.search(r"\d", heading))
    return is_named or bool(re.fullmatch(r"[-+]?[\d.,]+ ?(?:m|ft|')", folded(heading[:100])))


def is_tube_name(text: str) -> bool:
    return bool(_TUBE_NAME.fullmatch(folded(text[:100])))


def _in_ascii(text: str) -> str:
    """Only full-width forms are folded, since the same folding would turn 6² into 62."""
    return text if text.isascii() else re.sub("[\uff01-\uff5e]+", lambda it: unicodedata.normalize("NFKC", it[0]), text)


def number_in(text: str) -> str | None:
    """As it is written."""
    found = _NUMBER.fullmatch(_in_ascii(text[:100]).lower())
    return found[1] if found else None
