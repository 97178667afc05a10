"""How each tag is doing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ingest.readings import MICROSECONDS, Series
from ingest.screened import ScreenedHistory
from physics.units.constants import DAY
from service.alerts.views import Alert
from service.plant.plant import Plant

_TROUBLES = {"stale-sensor": "Silent", "stuck-sensor": "Stuck"}


class TagHealth(NamedTuple):
    name: str
    unit: str
    description: str
    trouble: str | None
    # The last good value of the last day, and the time of the last reading of all.
    value: float | None
    last: float | None
    coverage: float


def troubles(
    plant: Plant, history: ScreenedHistory, alerts: Iterable[Alert], still: Iterable[str]
) -> dict[str, str | None]:
    """Of every measured tag, those that have one first."""
    found = {tag: None if history.raw.extent(tag) else "Never read" for tag in plant.tag_rules}
    found |= {tag: "Never moved" for tag in still if tag in found}
    found |= {
        it.tag: _TROUBLES.get(it.rule, "Alert") for it in alerts if it.tag in found and it.tag and it.state == "firing"
    }
    return dict(sorted(found.items(), key=lambda each: each[1] is None))


def health_of(
    plant: Plant, history: ScreenedHistory, tags: Sequence[tuple[str, str | None]], end: float
) -> list[TagHealth]:
    """Over the day before ``end``."""
    span = round((end - DAY) * MICROSECONDS), round(end * MICROSECONDS)
    windows = history.windows([name for name, _ in tags if history.raw.extent(name)], *span)
    found = []
    for name, trouble in tags:
        tag, extent, series = plant.tags[name], history.raw.extent(name), windows.get(name)
        good = series.values[~np.isnan(series.values)] if series else np.empty(0)
        coverage = _covered(series, span, plant.tag_rules[name].max_gap) / DAY if series else 0.0
        value, last = float(good[-1]) if len(good) else None, extent[1] / MICROSECONDS if extent else None
        found.append(
            TagHealth(name, tag.unit.text if tag.unit else "", tag.description, trouble, value, last, coverage)
        )
    return found


def _covered(series: Series, span: tuple[int, int], max_gap: float) -> float:
    is_joined = (np.diff(series.times) <= max_gap * MICROSECONDS) & ~np.isnan(series.values[1:] + series.values[:-1])
    return float(np.diff(np.clip(series.times, *span)).sum(where=is_joined) / MICROSECONDS)
