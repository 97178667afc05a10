"""Tube 1 of the north wall is not tube 1 of the south wall. Only a sheet's name or a table's title may say so."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ingest.surveys.layout import Cell
from ingest.surveys.words import is_elevation, names_a_wall, role_of, unit_in, wall_named_in, words_of

_FILLER = re.compile(r"survey|data|results?|table|report|all|in|of|and|continued|cont|page|sheet")
_YEAR = re.compile(r"(?:19|20)\d\d(?:[-./]\d\d?){0,2}")
_LONGEST = 60


def area_names(groups: Sequence[Sequence[Cell]], *, is_bank: bool) -> dict[tuple[str, ...], str]:
    """For the ``titles`` of one component's cells, what to put before the names of their tubes, if need be.

    Each group is of one date and quantity. A bank's tubes have names already, so its sheets are more likely to be
    sides or passes, unless they name a wall.
    """
    titles = list(dict.fromkeys(cell.titles for cells in groups for cell in cells))
    shared = set.intersection(*map(set, titles))
    areas = {own: next(_areas([it for it in own if it not in shared], is_bank), "") for own in titles}
    spellings: dict[tuple[str, ...], str] = {}
    areas = {own: spellings.setdefault(_essence(area), area) for own, area in areas.items()}
    is_wall = {area: names_a_wall(area, is_expected=True) for area in areas.values()}
    for cells in groups if len(is_wall) > 1 else ():
        seen: dict[tuple[str, str], str] = {}
        for cell, area in ((cell, areas[cell.titles]) for cell in cells):
            # Sheets of the upper and the lower part of the same tubes share no position.
            if area and seen.setdefault((cell.tube, "" if is_wall[area] else cell.position), area) != area:
                return areas
    return {}


def _areas(titles: Iterable[str], is_bank: bool) -> Iterator[str]:
    titles = [title[:300] for title in titles]
    yield from filter(None, map(wall_named_in, titles))
    for title in () if is_bank else titles:
        if _essence(title) and not is_elevation(title) and not re.fullmatch(r"[-+]?[\d.,]+", title):
            yield title[:_LONGEST]


def _essence(title: str) -> tuple[str, ...]:
    """Its words less those that say what was measured, and when."""
    bare = _YEAR.sub(" ", title)
    words = [it for it in words_of(bare) if role_of(it) not in ("wall", "oxide", "date", "unit") and not unit_in(it)]
    own = tuple(word for word in words if not _FILLER.fullmatch(word))
    return (*own, *re.findall(r"\d+", bare)) if own or "wall" in words_of(bare) else ()
