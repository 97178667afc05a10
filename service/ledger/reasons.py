"""Saying why a component's numbers moved between two assessments."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
    ("readings", "lost"): "Readings of {tags} were lost from the store, from {since}.",
    ("readings", ""): "The beginning of its history changed; it now starts at {since}.",
    ("plant file", ""): "The plant file describes it, or its tags, differently.",
    ("outage", ""): "An outage from {since} was declared, changed or withdrawn.",
    ("inspection", ""): "An inspection of {since} was added, changed or withdrawn.",
    ("maintenance", ""): "Maintenance of {since} was added, changed or withdrawn.",
    ("prior service", ""): "Its prior service was charged anew, at the duty that is now known.",
    ("program", ""): "boilerlife was updated.",
}


def changes(
    plant: Plant,
    result: ComponentResult,
    reasons: Sequence[list[Any]],
    before: Mapping[str, Any] | None,
    lost: Mapping[str, tuple[int, int]] | None = None,
) -> Iterator[Change]:
    """``before`` is the component in the last kept assessment, and ``lost`` the span that each tag has lost."""
    starts = {(tag, span[0] / MICROSECONDS) for tag, span in (lost or {}).items()}
    reasons = [[cause, "lost" if (tag, time) in starts else detail, tag, time] for cause, detail, tag, time in reasons]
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
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "creep_damage": ("creep life used", lambda value: f"{100 * value:.4g} %"),
        "fatigue_damage": ("fatigue life used", lambda value: f"{100 * value:.3f} %"),
        "wall_mm": ("the wall", lambda value: units.wall.text(value / 1e3)),
        "oxide_um": ("the oxide", lambda value: units.oxide.text(value / 1e6)),
    }
    pairs = ((name, text, before.get(key), getattr(result, key)) for key, (name, text) in shown.items())
    moved = [
        f"{name} from {text(old)} to {text(new)}"
        for name, text, old, new in pairs
        if old is not None and new is not None and text(old) != text(new)
    ]
    return f" Since the last assessment: {'; '.join(moved)}." if moved else ""
