"""Tags whose readings make sense only in another unit than the plant file's."""

from collections.abc import Iterator

import numpy as np

from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from physics.components.kind import Expectation
from physics.components.scope import in_unit
from physics.units import measures
from physics.units.constants import DAY
from service.plant.plant import Plant
from service.plant.tag_rules import measured

_UNITS = {
    measures.TEMPERATURE.dimension: ("degC", "degF", "K"),
    measures.PRESSURE.dimension: ("barg", "psig", "MPa", "kPa", "Pa"),
}
_DAYS_SAMPLED, _MOST_WARNINGS = 5, 5


def unit_warnings(plant: Plant, history: ScreenedHistory) -> list[str]:
    expected = {
        name: each
        for component in plant.components
        for each in component.expectations()
        if each.signal.tag
        for name in measured(each.signal.tag, plant.tags)
    }
    typical = _typical(history, list(expected))
    warnings = [text for name, value in typical.items() for text in _doubts(plant, name, value, expected[name])]
    more = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"The units of {more} more tags are as doubtful."] * (more > 0)


def _typical(history: ScreenedHistory, tags: list[str]) -> dict[str, float]:
    """What each reads on load, judged by a few days that are spread over the history."""
    day = round(DAY * MICROSECONDS)
    extents = [extent for tag in tags if (extent := history.raw.extent(tag))]
    first, last = min((each[0] for each in extents), default=0), max((each[1] for each in extents), default=0)
    found: dict[str, list[float]] = {}
    for start in np.unique(np.linspace(first, max(last + 1 - day, first), _DAYS_SAMPLED).astype(np.int64)).tolist():
        for tag, (_, values) in history.raw.read(tags, start, start + day).items():
            real = values[np.isfinite(values) & ~history.rules[tag].is_sentinel(values)]
            found.setdefault(tag, []).extend(np.quantile(real, [0.75], method="lower") if len(real) else ())
    return {tag: float(np.quantile(values, 0.5, method="higher")) for tag, values in found.items() if values}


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
        yield (
            f'The unit of tag "{name}" looks wrong: it reads about {value:.4g}, which is not credible in {unit.text} '
            f"but would be in {' or '.join(likely)}. Check its unit under [tags]; until then, do not trust the results."
        )
