"""Tags whose readings make sense only in another unit than the plant file's, or that never move."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from physics.arrays import Floats
from physics.components.kind import Expectation
from physics.components.scope import in_unit
from physics.units import measures
from physics.units.constants import DAY
from service.plant.plant import Plant
from service.plant.saturation_doubts import saturation_doubts
from service.plant.still_tags import still_warnings
from service.plant.tag_rules import measured

_UNITS = {
    measures.TEMPERATURE.dimension: ("degC", "degF", "K"),
    measures.PRESSURE.dimension: ("barg", "psig", "MPa", "kPa", "Pa"),
}
_DAYS_SAMPLED, _MOST_WARNINGS = 5, 5


class _Sample(NamedTuple):
    """A tag over a few days that are spread over the history."""

    # What it reads on load.
    typical: float
    is_constant: bool
    is_lively: bool


def unit_warnings(plant: Plant, history: ScreenedHistory) -> list[str]:
    samples = _samples(history, plant.tags_in_use())
    doubts = _unit_doubts(plant, {name: each.typical for name, each in samples.items()})
    warnings = [
        f'The unit of tag "{name}" looks wrong: {why}. Check its unit under [tags]; '
        "until then, do not trust the results."
        for name, why in list(doubts.items())[:_MOST_WARNINGS]
    ]
    if (more := len(doubts) - _MOST_WARNINGS) > 0:
        warnings.append(f"The units of {more} more tags are as doubtful.")
    # Where nothing moves, the readings are a made-up steady state.
    if any(each.is_lively for each in samples.values()):
        warnings += still_warnings(plant, history, [name for name, each in samples.items() if each.is_constant])
    return warnings


def _unit_doubts(plant: Plant, typical: dict[str, float]) -> dict[str, str]:
    expected = {
        name: each
        for component in plant.components
        for each in component.expectations()
        if each.signal.tag
        for name in measured(each.signal.tag, plant.tags)
    }
    found = {
        name: why for name in expected if name in typical for why in _doubts(plant, name, typical[name], expected[name])
    }
    return found | dict(saturation_doubts(plant, {name: value for name, value in typical.items() if name not in found}))


def _samples(history: ScreenedHistory, tags: list[str]) -> dict[str, _Sample]:
    day = round(DAY * MICROSECONDS)
    extents = [extent for tag in tags if (extent := history.raw.extent(tag))]
    first, last = min((each[0] for each in extents), default=0), max((each[1] for each in extents), default=0)
    found: dict[str, list[_Sample]] = {}
    for start in np.unique(np.linspace(first, max(last + 1 - day, first), _DAYS_SAMPLED).astype(np.int64)).tolist():
        for tag, (_, values) in history.raw.read(tags, start, start + day).items():
            if len(real := values[np.isfinite(values) & ~history.rules[tag].is_sentinel(values)]):
                found.setdefault(tag, []).append(_of_a_day(real))
    return {tag: _of_all(days) for tag, days in found.items()}


def _of_a_day(values: Floats) -> _Sample:
    moves, rank = int(np.count_nonzero(np.diff(values))), 3 * (len(values) - 1) // 4
    return _Sample(float(np.partition(values, rank)[rank]), moves == 0, 2 * moves > len(values))


def _of_all(days: list[_Sample]) -> _Sample:
    typical = sorted(day.typical for day in days)
    is_constant = typical[0] == typical[-1] and all(day.is_constant for day in days)
    return _Sample(typical[len(days) // 2], is_constant, any(day.is_lively for day in days))


def _doubts(plant: Plant, name: str, value: float, expected: Expectation) -> Iterator[str]:
    unit, signal = plant.tags[name].unit, expected.signal
    if unit is None or expected.credible[0] <= value * signal.gain + signal.bias <= expected.credible[1]:
        return
    readings = {
        other: in_unit(f"{value!r} {other}", unit, plant.settings.atmosphere)
        for other in _UNITS.get(unit.dimension, ())
    }
    low, high = expected.usual
    if likely := [other for other, reading in readings.items() if low <= reading * signal.gain + signal.bias <= high]:
        yield f"it reads about {value:.4g}, which is not credible in {unit.text} but would be in {' or '.join(likely)}"
