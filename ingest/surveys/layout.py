"""What the rows and the columns of a survey's tables mean."""

import re
import sys
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import accumulate, zip_longest
from typing import NamedTuple

from ingest.files.cells import shown
from ingest.files.columns import folded
from ingest.surveys.columns import counts_rows, holds_walls, tube_headings, without_quantity
from ingest.surveys.pages import MOST_CELLS, Page
from ingest.surveys.words import (
    Quantity,
    are_years,
    is_elevation,
    is_of_oxide,
    is_summary,
    is_tube_name,
    number_in,
    role_of,
    stated_unit,
    unit_in,
)
from physics.errors import InputError, listing

LONG, BY_ROW, BY_COLUMN = "a row for each reading", "a row for each tube", "a column for each tube"
_ROWS_SEARCHED, _MOST_TABLES = 50, 1000
# Columns may be of unequal length, but not by this much.
_MOST_SPANNED = 4 * MOST_CELLS
_ROWS_SAMPLED, _LONGEST_NAME = 100, 200
_QUANTITIES: dict[str | None, Quantity] = {"wall": "wall", "oxide": "oxide"}

_Row = tuple[int, list[str]]


class Cell(NamedTuple):
    """One reading, as it is written."""

    text: str
    quantity: Quantity
    # To metres, if the file says.
    scale: float | None
    tube: str
    position: str
    date: str
    component: str
    # Where a reader finds it.
    place: str
    # What stands over it: its row's component, its sheet's name, and its table's titles from the nearest up.
    titles: tuple[str, ...] = ()


class UnclearError(InputError):
    """In a workbook that is ordinary for a cover sheet."""


def tables_of(page: Page, tubes: Collection[str]) -> Iterator["Table"]:
    """Tables may stand one under another. One without titles of its own goes on from the one before."""
    rows, known = [row for row in enumerate(page.rows, 1) if any(row[1])], set(map(folded, tubes))
    titles: list[str] = []
    for _ in range(_MOST_TABLES):
        first = next((at for at in range(min(len(rows), _ROWS_SEARCHED)) if _is_headings(rows, at)), None)
        if first is None:
            return
        titles = [" ".join(filter(None, row)) for _, row in rows[:first]] or titles
        stop = _end_of_table(rows, first)
        yield Table(page, titles, rows[first:stop], known, rows[first - 1][1] if first else [])
        rows = rows[stop:]
    raise InputError(f"{page.name}: has over {_MOST_TABLES:,} tables. Put its readings under one row of headings.")


def _has_numbers(row: list[str]) -> bool:
    return any(map(number_in, row))


def _is_headings(rows: list[_Row], at: int) -> bool:
    """A row that is as wide as the numbers under it, or that says what they are."""
    row, below = rows[at][1], [each for _, each in rows[at + 1 : at + 4]]
    filled, widest = sum(map(bool, row)), max((sum(map(bool, each)) for each in below), default=0)
    if not any(map(_has_numbers, below)) or (filled <= 2 and row[0].endswith(":")):
        return False
    roles = set(map(role_of, row))
    is_upper_row = not _has_numbers(below[0]) and sum(map(bool, below[0])) > 1 and any(row[1:]) and "wall" in roles
    is_telling = filled > 1 and "tube" in roles and bool(roles & _QUANTITIES.keys())
    return is_upper_row or is_telling or filled >= max(widest - 1, min(widest, 2))


def _end_of_table(rows: list[_Row], first: int) -> int:
    for at in range(first + 2, len(rows)):
        lead = next(filter(None, rows[at][1]))
        if (
            not re.search(r"\d", lead)
            and role_of(lead) in ("tube", "position", "group", "date")
            and _is_headings(rows, at)
        ):
            return next(it + 1 for it in range(at - 1, first - 1, -1) if it == first or sum(map(bool, rows[it][1])) > 1)
    return len(rows)


class Table:
    """Raises UnclearError if it is not clear which way its readings run."""

    def __init__(
        self, page: Page, titles: list[str], rows: list[_Row], known: Collection[str], above: list[str]
    ) -> None:
        self._page, self._titles, self._known = page, titles, known
        self._headings, rows = rows[0][1], rows[1:]
        # A second row of headings holds units, or the parts of a heading that is merged over several columns.
        lower = rows.pop(0)[1] if rows[1:] and not _has_numbers(rows[0][1]) and sum(map(bool, rows[0][1])) else []
        pairs = list(zip_longest(self._headings, lower, fillvalue=""))
        uppers = accumulate(pairs, lambda left, own: (own[0] or (left[0] if own[1] else ""), own[1]))
        self._units = [unit_in(under) if len(under) < 12 else None for _, under in pairs]
        self._headings = [
            f"{over} {'' if unit else under}".strip() for (over, under), unit in zip(uppers, self._units, strict=True)
        ]
        if len(rows) * len(pairs) > _MOST_SPANNED:
            raise InputError(f"{page.name}: its table spans over {_MOST_SPANNED:,} cells, as no survey does. Check it.")
        self._rows = [(line, row + [""] * (len(pairs) - len(row))) for line, row in rows if _is_of_readings(row)]
        self._tubes = self._tube_columns()
        self._roles = [self._role(at) for at in range(len(pairs))]
        is_oxide = is_of_oxide([page.title]) or (is_of_oxide(titles) and role_of(page.title) != "wall")
        self._quantity: Quantity = "oxide" if is_oxide else "wall"
        self.layout = self._layout()
        self._elevations = self._walls_by_elevation()
        self._roles = ["wall" if at in self._elevations else role for at, role in enumerate(self._roles)]
        self._set_counters_aside()
        self._columns = dict(self._find_columns())
        self._names = self._tube_names(above) if self.layout == BY_COLUMN else {}
        if self.layout == BY_ROW and are_years([self._headings[at] for at in self._columns]):
            raise InputError(f'{page.name}: has a column for each year. Give each reading a row, with its "Date".')

    def _names_a_tube(self, text: str) -> bool:
        return folded(text) in self._known or is_tube_name(text)

    def _sample(self, column: int) -> list[str]:
        return [row[column] for _, row in self._rows[:_ROWS_SAMPLED]]

    def _tube_columns(self) -> set[int]:
        first, cells = self._headings[0], self._sample(0)
        if any(map(self._names_a_tube, cells)):
            return set()
        # Tubes are numbered from one, and the rows of a scan or a data frame from zero.
        is_index = cells[:1] == ["0"] and counts_rows(first, cells)
        has_heights = "position" in map(role_of, self._headings)
        return tube_headings(self._headings, is_index or has_heights)

    def _role(self, column: int) -> str | None:
        heading = self._headings[column]
        if column in self._tubes or self._names_a_tube(heading):
            return None
        return "area" if heading and holds_walls(heading, self._sample(column)) else role_of(heading)

    def _set_counters_aside(self) -> None:
        """Beside named tubes, a first column with no number in its heading says where along them."""
        has_names = self.layout == BY_COLUMN and (self._tubes or sum(map(is_tube_name, self._headings)) > 1)
        for at, heading in enumerate(self._headings):
            # One reading for each tube in each "Row" is a count of the file's rows, and not of the bank's.
            is_of_rows = self.layout == BY_COLUMN and folded(heading) == "row" and "position" not in self._roles
            if is_of_rows and counts_rows(heading, self._sample(at)):
                self._roles[at] = "position"
            if self._roles[at] or at in self._tubes or self._names_a_tube(heading) or (at and not heading):
                continue
            if (has_names and at == 0 and not re.search(r"\d", heading)) or counts_rows(heading, self._sample(at)):
                self._roles[at] = "position" if self.layout == BY_COLUMN and "position" not in self._roles else "other"

    def _tube_names(self, above: list[str]) -> dict[int, str]:
        """A tube's wall and its oxide may have a column each; and numbers may start anew under each wall's name."""
        names = {at: self._headings[at] for at in self._columns}
        if len(set(self._columns.values())) > 1:
            return {at: without_quantity(name) for at, name in names.items()}
        if len(set(names.values())) < len(names) and sum(map(bool, above)) > 1:
            cells = [*above, *[""] * len(self._headings)]
            walls = list(accumulate(cells, _own_or_left))
            return {at: f"{walls[at]} {name}".strip() for at, name in names.items()}
        return names

    def _layout(self) -> str:
        has_quantity, named = bool(_QUANTITIES.keys() & self._roles), [each for each in self._headings if each]
        if "tube" in self._roles:
            return LONG if has_quantity else BY_ROW
        if self._tubes or any(map(self._names_a_tube, named)):
            return BY_COLUMN
        if "position" in self._roles:
            return LONG if has_quantity else BY_COLUMN
        if any(self._names_a_tube(row[0]) for _, row in self._rows) or (has_quantity and not self._headings[0]):
            self._roles[0] = "tube"
            return LONG if has_quantity else BY_ROW
        if "group" in self._roles or ("component" in self._roles and has_quantity):
            return LONG if has_quantity else BY_ROW
        if self._headings[0] and all(re.fullmatch(r"[A-Za-z]{0,4}[ _-]?\d+", each) for each in named):
            return BY_COLUMN
        raise UnclearError(
            f'{self._page.name}: it is not clear which are the tubes. Put headings over the readings, with "Tube" over '
            'a column of tubes or "Elevation" over one of elevations.'
        )

    def _walls_by_elevation(self) -> set[int]:
        """Columns such as "Elev. 41 m", in a table of tubes whose only named quantity is the oxide."""
        if self.layout != LONG or "wall" in self._roles or "tube" not in self._roles:
            return set()
        return {at for at, heading in enumerate(self._headings) if is_elevation(heading)}

    def _find_columns(self) -> Iterator[tuple[int, Quantity]]:
        for at, (heading, role) in enumerate(zip(self._headings, self._roles, strict=True)):
            if self.layout == LONG:
                if role in _QUANTITIES:
                    yield at, _QUANTITIES[role]
            elif heading and (role is None or (role == "position" and self.layout == BY_ROW)):
                # A tube's least reading may be one that has no column of its own.
                is_least = self.layout == BY_ROW and self._quantity == "wall" and folded(heading).startswith("min")
                if is_least or not is_summary(heading):
                    yield at, "oxide" if at in self._tubes and role_of(heading) == "oxide" else self._quantity

    def unused(self) -> str | None:
        """A warning of the columns of numbers that are neither read nor known to be something else."""
        names = [
            shown(heading)
            for at, (heading, role) in enumerate(zip(self._headings, self._roles, strict=True))
            if role is None and at not in self._columns and any(number_in(row[at]) for _, row in self._rows[:20])
        ]
        advice = 'If one holds readings, put "Wall" or "Oxide" in its heading.'
        return f"{self._page.name}: these columns are not used: {listing(names)}. {advice}" if names else None

    def cells(self) -> Iterator[Cell]:
        scales = {at: self._scale(at, quantity) for at, quantity in self._columns.items()}
        sources, said = dict(self._sources()), dict[int, str]()
        counts, tube_columns = Counter(self._columns.values()), self._roles.count("tube")
        merged = [at for at, role in enumerate(self._roles) if role in ("tube", "group", "area", "component")]
        titles = (self._page.title, *reversed(self._titles))
        for line, row in self._rows:
            place = f"{self._page.name}: line {line}"
            if any(row[len(self._headings) :]):
                raise InputError(f"{place} has more cells than there are headings. Correct it.")
            # Merged cells leave a name on its first row only.
            said = dict(enumerate(row)) | {at: said.get(at, "") for at in merged if not row[at]}
            for at, quantity in ((at, quantity) for at, quantity in self._columns.items() if row[at]):
                own, heading = {role: said[source] for role, source in sources[at].items()}, self._headings[at]
                tube, position = own.get("tube", ""), own.get("position", "")
                if self.layout == BY_COLUMN:
                    tube, position = self._names[at], position or f"line {line}"
                elif counts[quantity] > tube_columns:
                    position = f"{position} {heading}".strip()
                scale = unit_in(row[at]) or unit_in(own.get("unit", "")) or scales[at]
                name = "-".join(filter(None, (own.get("group"), tube)))
                name, component = f"{own.get('area', '')} {name}".strip(), own.get("component", "")
                over = (component, *titles) if component else titles
                yield Cell(
                    row[at],
                    quantity,
                    scale,
                    sys.intern(name[:_LONGEST_NAME]),
                    position[:_LONGEST_NAME],
                    own.get("date", ""),
                    component,
                    place,
                    over,
                )

    def _sources(self) -> Iterator[tuple[int, dict[str, int]]]:
        """The columns that say more of a reading. Of tables side by side, each has the nearest on its left."""
        found = {role: at for at, role in reversed(list(enumerate(self._roles))) if role}
        for at, role in enumerate(self._roles):
            if at in self._columns:
                yield at, found
            found = found | {role: at} if role else found

    def _scale(self, column: int, quantity: Quantity) -> float | None:
        heading = self._headings[column]
        # In a grid, a heading such as "10 in" is an elevation.
        is_grid = self.layout != LONG or column in self._elevations
        own = unit_in(heading) if not is_grid or re.search(r"(?<!\d)\s*[\[(]\D+[\])]$", heading) else None
        titles = [*self._titles, self._page.title] if self._page.is_sheet else self._titles
        return own or self._units[column] or stated_unit(titles, quantity)


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _is_of_readings(row: list[str]) -> bool:
    lead = next(filter(None, row))
    return not (is_summary(lead) or lead.startswith("#"))
