"""The public functions that have no better home."""

from collections.abc import Iterable
from os import PathLike

import pandas as pd

from physics.components.results import Assessment
from physics.errors import InputError
from physics.units.constants import STANDARD_ATMOSPHERE
from physics.units.parsing import parse_unit, split_quantity
from service import ledger
from service.intake import Data
from service.plant.loading import load_plant
from service.plant.plant import Plant


def assess(plant: Plant | str | PathLike[str], data: Data | Iterable[Data], *more_data: Data) -> Assessment:
    """Assesses a plant over its readings, and stores nothing.

    ``data`` is a file, a DataFrame with a column for each tag, or several of them; where they overlap, the later
    one counts. Raises InputError for input that cannot be used.
    """
    sources = [data] if isinstance(data, str | PathLike | pd.DataFrame) else list(data)
    return ledger.assess(plant if isinstance(plant, Plant) else load_plant(plant), [*sources, *more_data])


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
