"""A tag that is exported twice. That does no harm while both columns say the same."""

import numpy as np

from ingest.files.layout import Layout
from ingest.readings import Readings
from physics.errors import InputError


class Repeats:
    """For one block of rows."""

    def __init__(self, source: str, layout: Layout, position_word: str) -> None:
        self._source, self._layout, self._position_word = source, layout, position_word
        self._earlier: dict[str, list[Readings]] = {}

    def new_among(self, readings: Readings) -> Readings:
        """Those that no earlier column has. Raises InputError if one has another value for the same row and time."""
        if readings.tag not in self._layout.repeated:
            return readings
        for other in self._earlier.setdefault(readings.tag, []):
            _, own, theirs = np.intersect1d(readings.lines, other.lines, assume_unique=True, return_indices=True)
            is_shared = readings.times[own] == other.times[theirs]
            own, theirs = own[is_shared], theirs[is_shared]
            differs = ~np.isclose(readings.values[own], other.values[theirs], rtol=0, atol=0, equal_nan=True)
            if differs.any():
                raise InputError(self._problem(readings.tag, int(readings.lines[own][differs][0])))
            readings = readings.where(~np.isin(readings.lines, readings.lines[own]))
        if len(readings.lines):
            self._earlier[readings.tag].append(readings)
        return readings

    def _problem(self, tag: str, line: int) -> str:
        numbers = " and ".join([str(each.values[0] + 1) for each in self._layout.channels if each.tag == tag][:5])
        return (
            f'{self._source}: tag "{tag}" heads columns {numbers}, which differ in {self._position_word} {line}. '
            "Remove or rename all but one."
        )
