"""Reading a survey file. A reading that cannot be used is listed and left out, and the rest goes in."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from statistics import median
from typing import NamedTuple

import pyarrow as pa

from ingest.files.cells import printable, shown
from ingest.files.numbers import decimal_evidence, parse_numbers
from ingest.files.opening import NamedFile
from ingest.files.options import DateOrder
from ingest.files.times import NO_TIME, parse_times, proven_date_order
from ingest.readings import MICROSECONDS, as_datetime
from ingest.surveys.areas import area_names
from ingest.surveys.layout import Cell, UnclearError, tables_of
from ingest.surveys.pages import Page, pages_of
from ingest.surveys.screening import Reading, Verdict, screen
from ingest.surveys.words import Quantity, number_in
from physics.components.shared.description import THICKEST_MEASURED
from physics.errors import InputError, listing
from physics.units.constants import INCH
from physics.units.display import both

# These lie so far apart that only one of them can put a wall near its nominal.
_WALL_UNITS = {"mm": 1e-3, "inches": INCH, "mils": INCH / 1000}
_LIKELY_WALLS = 0.3, 3.0
# As a share of the wall.
_THICKEST_OXIDE = 0.6
_MOST_TUBES = 100_000
_NO_TUBES = re.compile(r"calib|kalib|cover|read ?me", re.IGNORECASE)


@dataclass(frozen=True)
class SurveyOptions:
    # From what a row or a sheet calls a component, or "", to its id and its nominal wall. Raises KeyError.
    component: Callable[[str], tuple[str, float]]
    tubes: Collection[str] = ()
    # For what the file does not say. The scales are to metres.
    date: float | None = None
    wall_scale: float | None = None
    oxide_scale: float | None = None
    zone: dt.tzinfo = dt.UTC
    date_order: DateOrder | None = None


class Gauged(NamedTuple):
    component: str
    date: float
    tube: str
    wall: float | None = None
    oxide: float | None = None
    # A thinner reading that stood alone.
    suspect_wall: float | None = None


@dataclass
class Survey:
    tubes: list[Gauged] = field(default_factory=list)
    # How it was understood; and what was left out, or should be measured again.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


# Cells with their numbers, by component, its nominal wall, date and quantity.
_Groups = dict[tuple[str, float, float, Quantity], list[tuple[Cell, float]]]


def read_survey(file: NamedFile, options: SurveyOptions) -> Survey:
    """Raises InputError if the file as a whole cannot be used."""
    survey, groups = Survey(), _Groups()
    for page, cells in _tables(file, options, survey):
        for cell, date, number in zip(cells, _dates(page.name, cells, options), _numbers(cells), strict=True):
            if date is None:
                survey.warnings.append(f"{cell.place} is left out: {shown(cell.date)} is not a date.")
            elif component := _component(cell, page.title, options, survey):
                groups.setdefault((*component, date, cell.quantity), []).append((cell, number))
    if sum(len({cell.tube for cell, _ in own}) for own in groups.values()) > _MOST_TUBES:
        raise InputError(f"{file.name}: has over {_MOST_TUBES:,} walls and oxides of tubes. Split it.")
    _name_areas(groups, options, survey)
    found: dict[tuple[str, float, str], dict[str, float | None]] = {}
    for (name, nominal, date, quantity), own in groups.items():
        for reading, doubtful in _verdicts(file.name, own, nominal, options, survey):
            suspect = min((each.value for each, _ in doubtful if each.value < reading.value), default=None)
            values = (
                {"wall": reading.value, "suspect_wall": suspect} if quantity == "wall" else {"oxide": reading.value}
            )
            found.setdefault((name, date, reading.tube), {}).update(values)
    survey.tubes = [
        Gauged(*key, own.get("wall"), own.get("oxide"), own.get("suspect_wall")) for key, own in found.items()
    ]
    survey.warnings = list(dict.fromkeys(survey.warnings))
    if not survey.tubes:
        raise InputError(
            f'{file.name}: has no reading that can be used. It needs headings such as "Tube" and "Wall (mm)", or a '
            "column for each tube, with numbers under them.",
            *survey.warnings[:5],
        )
    return survey


def _name_areas(groups: _Groups, options: SurveyOptions, survey: Survey) -> None:
    """Where tubes of one number lie under different titles, each is named with its own."""
    for component in dict.fromkeys(key[0] for key in groups):
        own = {key: cells for key, cells in groups.items() if key[0] == component}
        is_bank = bool(options.tubes) and component not in options.tubes
        if areas := area_names([[cell for cell, _ in cells] for cells in own.values()], is_bank=is_bank):
            for cells in own.values():
                cells[:] = [(it._replace(tube=f"{areas[it.titles]} {it.tube}".strip()), number) for it, number in cells]
            names = listing(map(shown, dict.fromkeys(filter(None, areas.values()))))
            survey.notes.append(f"{names} have tubes of the same names, so each tube is named with its own.")


def _tables(file: NamedFile, options: SurveyOptions, survey: Survey) -> list[tuple[Page, list[Cell]]]:
    found, unclear = [], []
    for page in (page for page in pages_of(file) if not page.is_sheet or not _NO_TUBES.search(page.title)):
        try:
            for table in tables_of(page, options.tubes):
                if cells := list(table.cells()):
                    found.append((page, cells))
                    survey.notes.append(f"{page.name}: {table.layout}, with {len(cells):,} readings.")
                survey.warnings += filter(None, [table.unused()])
        except UnclearError as error:
            unclear.append(str(error))
    if unclear and not found:
        raise InputError(*unclear)
    survey.warnings += [f"{problem} It is left out." for problem in unclear]
    return found


def _component(cell: Cell, title: str, options: SurveyOptions, survey: Survey) -> tuple[str, float] | None:
    for name in (cell.component,) if cell.component else (title, ""):
        try:
            return options.component(name)
        except KeyError:
            continue
    if not cell.component:
        raise InputError(f"{cell.place}: does not say which component it is of. Give `component` with the file.")
    survey.warnings.append(f"The readings of {shown(cell.component)} are left out: that is not the component's id.")
    return None


def _dates(name: str, cells: Sequence[Cell], options: SurveyOptions) -> list[float | None]:
    texts = list(dict.fromkeys(cell.date for cell in cells if cell.date))
    if cells and not texts and options.date is None:
        raise InputError(f"{name}: has no column of dates. Give the survey's `date` with the file.")
    written = pa.array(texts, pa.string())
    stamps = parse_times(written, cache(lambda: options.date_order or proven_date_order([written], name)))
    known: dict[str, float | None] = {}
    for text, stamp, is_zoned in zip(texts, stamps.times.tolist(), stamps.is_zoned.tolist(), strict=True):
        is_date = stamp != NO_TIME and 0 <= stamp / MICROSECONDS < 7e9
        # Readings of one day are one inspection.
        day = as_datetime(stamp).astimezone(options.zone if is_zoned else dt.UTC) if is_date else None
        known[text] = dt.datetime(day.year, day.month, day.day, tzinfo=options.zone).timestamp() if day else None
    dates, last = [], options.date
    for cell in cells:
        dates.append(last := known[cell.date] if cell.date else last)
    return dates


def _numbers(cells: Sequence[Cell]) -> list[float]:
    """NaN for text. "Less than" is how a gauge says that it resolved no oxide."""
    written = ["0" if it.text[0] == "<" and it.quantity == "oxide" else number_in(it.text) or "" for it in cells]
    texts = pa.array(written, pa.string())
    mark = decimal_evidence([texts]) or ("," if any("," in each for each in written) else ".")
    return list(parse_numbers(texts, mark)[0].tolist())


def _verdicts(
    name: str, cells: Sequence[tuple[Cell, float]], nominal: float, options: SurveyOptions, survey: Survey
) -> list[Verdict]:
    quantity, readings, unread = cells[0][0].quantity, list[Reading](), Counter[str]()
    scale = _scale(name, quantity, [it for cell, it in cells if not cell.scale and it > 0], nominal, options, survey)
    least, most = (1e-4, THICKEST_MEASURED * nominal) if quantity == "wall" else (0.0, _THICKEST_OXIDE * nominal)
    label = cache(printable)
    for cell, number in cells:
        labels = label(cell.tube[:200]), label(cell.position[:100])
        reading = Reading(*labels, number * (cell.scale or scale), cell.place)
        if not (number > 0 or (number == 0 and quantity == "oxide")):
            unread[shown(cell.text)] += 1
        elif least <= reading.value <= most:
            readings.append(reading)
        else:
            survey.warnings.append(f"{_told(reading, quantity)} cannot be right, and is left out.")
    if unread:
        survey.notes.append(f"{name}: no reading in {unread.total():,} of its {quantity} cells ({listing(unread, 4)}).")
    verdicts = list(screen(readings, quantity)) if readings else []
    for reading, counts in (each for verdict in verdicts for each in verdict.doubtful):
        meanwhile = "Its tube has too few others to outvote it" if counts else "It is left out until then"
        survey.warnings.append(f"{_told(reading, quantity)} stands alone. Measure it again. {meanwhile}.")
    return verdicts


def _told(reading: Reading, quantity: Quantity) -> str:
    at = f" at {reading.position}" if reading.position and not reading.position.startswith("line ") else ""
    tube = f" of tube {reading.tube}" if reading.tube else ""
    return f"{reading.place}: the {quantity}{tube}{at}, {both(quantity, reading.value)},"


def _scale(
    name: str, quantity: Quantity, numbers: Sequence[float], nominal: float, options: SurveyOptions, survey: Survey
) -> float:
    """For the ``numbers`` that come without a unit."""
    if (stated := options.wall_scale if quantity == "wall" else options.oxide_scale) or not numbers:
        return stated or 1.0
    for unit, scale in _WALL_UNITS.items() if quantity == "wall" else ():
        if _LIKELY_WALLS[0] < median(numbers) * scale / nominal < _LIKELY_WALLS[1]:
            survey.notes.append(f"{name}: its walls have no unit. Only {unit} fit a nominal {both('wall', nominal)}.")
            return scale
    example = "Wall (mm)" if quantity == "wall" else "Oxide (mil)"
    raise InputError(f'{name}: its {quantity} has no unit. Write one, as in "{example}", or give `{quantity}_unit`.')
