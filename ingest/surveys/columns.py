"""Columns of a survey that are not what their words alone would say: tubes, counters, and the walls of a furnace."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ingest.files.columns import folded
from ingest.surveys.words import are_years, names_a_wall, number_in, role_of, unit_in, words_of

_COUNTER = re.compile(
    r"(?:(?:s|sr|sl|ser|serial|lfd|item|line|scan|sample|seq|record|rec)\W*)?(?:no|nr|n|num|number|index|idx|#|n°|№)\W*"
    r"|item|line|scan|sample|seq|sequence|record|counter|unnamed: ?0|序号|番号"
)
# A height, an angle or a size, and not the number of a tube.
_MEASURE = re.compile(r"\d ?(?:(?:m|mm|ft|in|deg|h)\b|['\"°%]|o.?clock)")
_REPEATS = re.compile(r"readings?|measured|value|ut|actual")
_FEWEST_COUNTED = 3


def counts_rows(heading: str, cells: Sequence[str]) -> bool:
    """By its heading; or by whole numbers that go up by one, as no wall does."""
    if _COUNTER.fullmatch(folded(heading[:100])):
        return True
    filled = [cell for cell in cells if cell]
    if (
        re.search(r"\d", heading)
        or len(filled) < _FEWEST_COUNTED
        or not all(re.fullmatch(r"\d{1,9}", it) for it in filled)
    ):
        return False
    return all(int(second) - int(first) == 1 for first, second in pairwise(filled))


def holds_walls(heading: str, cells: Sequence[str]) -> bool:
    """Whether its cells say which wall of a furnace each row is of."""
    filled = {cell for cell in cells if cell}
    if not filled or any(map(number_in, filled)) or role_of(heading) in ("tube", "component", "other", "date"):
        return False
    is_headed = bool({"wall", "wand", "area", "zone", "region"} & set(words_of(heading))) and not unit_in(heading)
    is_headed |= {"front", "rear"} <= set(map(folded, filled))
    return all(names_a_wall(cell, is_expected=is_headed) for cell in filled)


def tube_headings(headings: Sequence[str], has_rows_of_heights: bool) -> set[int]:
    """The columns that are headed with the names of tubes, such as "LEFT WALL_1", whatever words are in those."""
    named = {at for at, heading in enumerate(headings) if _may_name_a_tube(heading)}
    others = {role_of(heading) for at, heading in enumerate(headings) if at not in named}
    if len(named) < 2 or "tube" in others or are_years([re.sub(r"\D", "", headings[at]) for at in named]):
        return set()
    words = {word for at in named for word in words_of(headings[at]) if not unit_in(word)}
    own = {word for word in words if role_of(word) not in ("wall", "oxide")}
    # "Wall 1" and "P1" may as well be points on the tube of each row.
    if any(len(word) > 2 for word in own):
        return named
    return named if has_rows_of_heights and not (words and all(map(_REPEATS.fullmatch, words))) else set()


def _may_name_a_tube(heading: str) -> bool:
    words, role = folded(heading[:100]), role_of(heading)
    is_numbered = bool(re.search(r"\d", words)) and not _MEASURE.search(words)
    return (
        role not in ("position", "other", "date") and (is_numbered or names_a_wall(heading)) and "unnamed" not in words
    )


def without_quantity(heading: str) -> str:
    """
    >>> without_quantity("Tube 1 wall thickness (mm)"), without_quantity("Oxide [um] tube 1")
    ('Tube 1', 'tube 1')
    """
    bare = re.sub(r"[\[(][^\])]*[\])]", " ", heading)
    bare = re.sub(r"[^\W\d_]+", lambda word: "" if role_of(word[0]) in ("wall", "oxide") else word[0], bare)
    return " ".join(bare.split()).strip(" _-")
