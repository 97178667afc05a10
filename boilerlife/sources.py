"""The tags that sources offer, for a notebook or a set-up script."""

from collections.abc import Mapping
from os import PathLike

import pandas as pd

from service.plant import source_tags as listing
from service.plant.loading import load_plant
from service.plant.plant import Plant


def source_tags(
    plant: Plant | str | PathLike[str] | Mapping[str, object], source: str | None = None, match: str = "*"
) -> pd.DataFrame:
    """A row for each tag of the plant's sources, declared or not, with its unit and description where there is one.

    In place of a plant it takes one [[source]] table as a dict. ``match`` is a pattern with * and ?, in any case.
    Raises InputError, also for a source that cannot be reached.
    """
    if isinstance(plant, Mapping):
        found = listing.tags_of_table(plant, match)
    else:
        found = listing.source_tags(plant if isinstance(plant, Plant) else load_plant(plant), source, match)
    return pd.DataFrame([dict(each) for each in found], columns=list(listing.SourceTag.model_fields))
