"""From a survey's readings to one wall and one oxide for each tube.

The thinnest reading sets a tube's wall, unless it stands alone. Real wastage is a patch, which also shows in a reading
next to it: along the tube, around it, or at the same height on a neighbour. The limits are assumptions of this project.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

# A reading is out of line by this many standard deviations of the survey, and by at least this share.
_DEVIATIONS, _SHARES = 5.0, {"wall": 0.08, "oxide": 0.5}
# A neighbour bears it out by departing this share as far, and by this many standard deviations.
_BORNE_OUT, _NEIGHBOUR_DEVIATIONS = 1 / 3, 2.5
# Fewer readings along one side of a tube cannot outvote one of their own.
_FEWEST_TO_OUTVOTE = 3
_DEVIATION_PER_MEDIAN = 1.4826


class Reading(NamedTuple):
    tube: str
    position: str
    # In metres.
    value: float
    place: str


class Verdict(NamedTuple):
    """Of one tube."""

    # The worst that counts.
    reading: Reading
    # Those to measure again, each with whether it counts meanwhile.
    doubtful: list[tuple[Reading, bool]]


class _Side(NamedTuple):
    """The readings along one side of a tube, with their heights and how much worse each is than their level."""

    readings: list[Reading]
    heights: list[tuple[float, ...]]
    level: float
    departures: list[float]


def screen(readings: Sequence[Reading], quantity: str) -> Iterator[Verdict]:
    """The numbers in a tube's name give its place along the wall, and those in a position its height."""
    sign, tubes = -1.0 if quantity == "wall" else 1.0, dict[str, dict[str, list[Reading]]]()
    by_tube: dict[str, list[Reading]] = {}
    for each in readings:
        by_tube.setdefault(each.tube, []).append(each)
    for tube in sorted(by_tube, key=lambda name: (re.split(r"\d", name)[0], _numbers(name))):
        for each in sorted(by_tube[tube], key=lambda it: _numbers(it.position)):
            tubes.setdefault(tube, {}).setdefault(re.sub(r"[\W\d]", "", each.position.lower()), []).append(each)
    overall = median(each.value for each in readings)
    sides = [{name: _side(own, overall, sign) for name, own in each.items()} for each in tubes.values()]
    deviation = _DEVIATION_PER_MEDIAN * median(
        abs(it) for own in sides for side in own.values() for it in side.departures
    )
    by_height = [{name: dict(zip(it.heights, it.departures, strict=True)) for name, it in own.items()} for own in sides]
    for index, own in enumerate(sides):
        doubtful: list[tuple[Reading, bool]] = []
        for name, side in own.items():
            around = [found for other, found in by_height[index].items() if other != name]
            beside = [by_height[it].get(name, {}) for it in (index - 1, index + 1) if 0 <= it < len(sides)]
            lone = _lone(side, [*around, *beside], deviation, _SHARES[quantity])
            doubtful += [(each, len(side.readings) < _FEWEST_TO_OUTVOTE) for each in lone]
        outvoted = {id(each) for each, counts in doubtful if not counts}
        counted = (each for side in own.values() for each in side.readings if id(each) not in outvoted)
        yield Verdict(max(counted, key=lambda each: sign * each.value), doubtful)


@lru_cache(maxsize=20_000)
def _numbers(label: str) -> tuple[float, ...]:
    return tuple(float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?", label))


def _side(readings: list[Reading], overall: float, sign: float) -> _Side:
    level = median(each.value for each in readings) if len(readings) >= _FEWEST_TO_OUTVOTE else overall
    return _Side(
        readings, [_numbers(it.position) for it in readings], level, [sign * (it.value - level) for it in readings]
    )


def _lone(
    side: _Side, others: Sequence[dict[tuple[float, ...], float]], deviation: float, share: float
) -> Iterator[Reading]:
    for at, departure in enumerate(side.departures):
        if departure > max(_DEVIATIONS * deviation, share * side.level):
            along = [*side.departures[max(at - 1, 0) : at], *side.departures[at + 1 : at + 2]]
            nearest = max([0.0, *along, *(each.get(side.heights[at], 0.0) for each in others)])
            if nearest < max(_BORNE_OUT * departure, _NEIGHBOUR_DEVIATIONS * deviation):
                yield side.readings[at]
