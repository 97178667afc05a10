"""Rows of one tag that a further column tells apart, such as those of two boilers, must not be made one series."""

import re
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ingest.files.cells import Cells, shown
from ingest.files.columns import bare_words
from ingest.readings import Readings, ReadReport
from physics.arrays import Floats, Integers
from physics.errors import InputError, listing

_IDENTITY = re.compile(
    r"(?:boiler|unit|plant|site|station|facility|block|kessel|anlage|caldera|hrsg|asset|equipment|machine|device|train"
    r"|measurement|tag|sensor|机组|锅炉)(?:id|no|nr|number|name|code)?|tags"
)
_MOST_LABELS, _READINGS_KEPT = 20, 200
# Two series take turns at least this often, and lie this many of their own steps apart.
_FEWEST_TURNS, _STEPS_APART = 4, 5


def names_equipment(heading: str) -> bool:
    return bool(_IDENTITY.fullmatch(bare_words(heading)))


@dataclass
class _Labelled:
    """The readings of one tag under one label: their span, and the first of them."""

    span: list[int] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def add(self, times: Integers, values: Floats) -> None:
        ends, room = [*self.span, int(times.min()), int(times.max())], _READINGS_KEPT - len(self.times)
        self.span = [min(ends), max(ends)]
        self.times += times[:room].tolist()
        self.values += values[:room].tolist()


class SeriesLabels:
    def __init__(self, source: str) -> None:
        self._source = source
        # By tag, the column's heading and whether it surely tells series apart; and then by label.
        self._seen: dict[tuple[str, str, bool], dict[str, _Labelled]] = {}

    def note(self, readings: Readings, heading: str, labels: Cells, *, is_sure: bool) -> None:
        """``labels`` are dictionary-encoded, one for each reading."""
        seen, codes = self._seen.setdefault((readings.tag, heading, is_sure), {}), labels.indices.to_numpy()
        for code in np.flatnonzero(np.bincount(codes))[:_MOST_LABELS].tolist():
            label = labels.dictionary[code].as_py().strip()[:100]
            if label and (label in seen or len(seen) < _MOST_LABELS):
                is_own = codes == code
                seen.setdefault(label, _Labelled()).add(readings.times[is_own], readings.values[is_own])

    def judge(self, report: ReadReport) -> None:
        """Raises InputError for series that surely differ and run side by side. Of any others it warns."""
        for (tag, heading, is_sure), seen in self._seen.items():
            pairs = list(combinations(seen.values(), 2))
            labels = listing(map(shown, seen))
            problem = f'"{tag}" has several series, which the column {shown(heading)} tells apart ({labels})'
            if is_sure and any(
                max(one.span[0], other.span[0]) <= min(one.span[1], other.span[1]) for one, other in pairs
            ):
                raise InputError(
                    f"{self._source}: {problem}. Export one at a time, or give each a tag of its own. If they are one "
                    "series, remove that column."
                )
            if pairs and (is_sure or any(_take_turns(*pair) for pair in pairs)):
                report.caution = (
                    f"It seems that {problem}. They are read as one; if that is wrong, export one at a time."
                )


def _take_turns(one: _Labelled, other: _Labelled) -> bool:
    """A shift or a remark changes now and then too, but the readings do not jump with it."""
    order = np.argsort([*one.times, *other.times], kind="stable")
    is_turn = np.diff(order < len(one.times)) != 0
    if is_turn.sum() < max(_FEWEST_TURNS, min(len(one.times), len(other.times)) / 2):
        return False
    jumps = np.nan_to_num(np.abs(np.diff(np.array([*one.values, *other.values])[order])))[is_turn]
    steps = np.nan_to_num(np.abs(np.concatenate([np.diff(one.values), np.diff(other.values)])))
    return bool(np.median(jumps) > _STEPS_APART * np.median(steps))
