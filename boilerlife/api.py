"""The public functions that have no better home."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from ingest.files.opening import Data
from physics.components.results import Assessment
from physics.errors import InputError
from physics.units.constants import STANDARD_ATMOSPHERE
from physics.units.parsing import parse_unit, split_quantity
from service.ledger import assessment
from service.plant.loading import load_plant
from service.plant.plant import Plant


def assess(plant: Plant | str | PathLike[str], data: Data | Iterable[Data], *more_data: Data) -> Assessment:
    """Assesses a plant over its readings, and stores nothing.

    ``data`` is a file, a DataFrame with a column for each tag, or several of them; where they overlap, the later
    one counts. Raises InputError for input that cannot be used.
    """
    given: Any = data
    is_several = isinstance(given, Iterable) and not isinstance(given, str | pd.DataFrame | pd.Series)
    sources = [*(given if is_several else [given]), *more_data]
    for source in sources:
        if not isinstance(source, str | PathLike | pd.DataFrame):
            raise InputError(f"A {type(source).__name__} cannot be assessed. Pass the path of a file, or a DataFrame.")
    return assessment.assess(plant if isinstance(plant, Plant) else load_plant(plant), sources)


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
