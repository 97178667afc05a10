"""The public functions that have no better home."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from ingest.files.opening import Data
from physics.components.results import Assessment, Event
from physics.errors import InputError
from physics.units.constants import STANDARD_ATMOSPHERE
from physics.units.parsing import parse_unit, split_quantity
from service.events import EventQuery, Order, events_in_files
from service.ledger import assessment
from service.plant.loading import load_plant
from service.plant.plant import Plant


def assess(plant: Plant | str | PathLike[str], data: Data | Iterable[Data], *more_data: Data) -> Assessment:
    """Assesses a plant over its readings, and stores nothing.

    ``data`` is a file, a DataFrame with a column for each tag, or several of them; where they overlap, the later
    one counts. Raises InputError for input that cannot be used.
    """
    return assessment.assess(_plant(plant), _sources(data, more_data))


def events(
    plant: Plant | str | PathLike[str],
    data: Data | Iterable[Data],
    *more_data: Data,
    component: str | None = None,
    kind: str | None = None,
    order: Order = "time",
) -> pd.DataFrame:
    """The starts, stops, trips and quenches of a plant's headers and pipes, a row for each."""
    found = events_in_files(EventQuery(_plant(plant), component, kind, order=order), _sources(data, more_data))
    return pd.DataFrame([dict(event) for event in found], columns=list(Event.model_fields))


def _plant(plant: Plant | str | PathLike[str]) -> Plant:
    return plant if isinstance(plant, Plant) else load_plant(plant)


def _sources(data: Any, more_data: Iterable[Data]) -> list[Data]:
    is_several = isinstance(data, Iterable) and not isinstance(data, str | pd.DataFrame | pd.Series)
    sources = [*(data if is_several else [data]), *more_data]
    for source in sources:
        if not isinstance(source, str | PathLike | pd.DataFrame):
            raise InputError(f"A {type(source).__name__} cannot be assessed. Pass the path of a file, or a DataFrame.")
    return sources


def to_si(quantity: str) -> float:
    """A quantity in SI: temperatures in K, and pressures as gauge at the standard atmosphere.

    >>> round(to_si("2 in"), 4)
    0.0508
    """
    try:
        number, unit_text = split_quantity(quantity)
        unit = parse_unit(unit_text or "1")
    except ValueError as error:
        raise InputError(f'"{quantity}" {error}') from None
    return number * unit.scale + unit.zero(STANDARD_ATMOSPHERE)
