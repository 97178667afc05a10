"""Saying why a component's numbers moved between two assessments."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from ingest.readings import MICROSECONDS, as_datetime
from physics.components.results import Change, ComponentResult
from physics.errors import listing
from physics.units.display import DISPLAY
from service.plant.plant import Plant

_SENTENCES = {
    ("readings", "late"): "Readings of {tags} arrived late, from {since}.",
    ("readings", "corrected"): "Readings of {tags} were corrected, from {since}.",
    ("readings", ""): "The beginning of its history changed; it now starts at {since}.",
    ("plant file", ""): "The plant file describes it, or its tags, differently.",
    ("outage", ""): "An outage from {since} was declared, changed or withdrawn.",
    ("inspection", ""): "An inspection of {since} was added, changed or withdrawn.",
    ("prior service", ""): "Its prior service was charged anew, at the duty that is now known.",
    ("program", ""): "boilerlife was updated.",
}


def changes(
    plant: Plant, result: ComponentResult, reasons: Sequence[list[Any]], before: Mapping[str, Any] | None
) -> Iterator[Change]:
    """``before`` is the component in the last kept assessment."""
    effect = _effect(plant, result, before) if before else ""
    for (cause, detail), group in groupby(sorted(reasons), key=lambda reason: (reason[0], reason[1])):
        if cause in ("program", "prior service") and not effect:
            continue
        _, _, tags, times = zip(*group, strict=True)
        sentence = _SENTENCES[cause, detail].format(tags=listing(tags), since=plant.local(min(times)))
        since = as_datetime(round(min(times) * MICROSECONDS))
        yield Change(component=result.id, cause=cause, since=since, text=f"{sentence}{effect}")


def _effect(plant: Plant, result: ComponentResult, before: Mapping[str, Any]) -> str:
    units = DISPLAY[plant.settings.display_units]
    pairs = {
        "creep life used": [f"{100 * value:.4g} %" for value in (before["creep_damage"], result.creep_damage)],
        "the wall": [units.wall.text(value / 1e3) for value in (before["wall_mm"], result.wall_mm)],
        "the oxide": [units.oxide.text(value / 1e6) for value in (before["oxide_um"], result.oxide_um)],
    }
    moved = [f"{name} from {old} to {new}" for name, (old, new) in pairs.items() if old != new]
    return f" Since the last assessment: {'; '.join(moved)}." if moved else ""
