"""Tags that have never moved. They may be constant on purpose, so they are named and not dropped."""

import math
from collections.abc import Collection, Iterable

from ingest.quality import possible
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from physics.components.results import ComponentResult
from physics.errors import listing
from physics.units.constants import DAY
from physics.units.display import hours_text
from physics.units.parsing import parse_unit
from service.plant.plant import Plant

_LEAST_TIME, _LEAST_READINGS = 3 * DAY, 12
# The newest so many days are gone through reading by reading.
_LONGEST_CHECKED = 96 * DAY


class StillWarning(str):
    """It carries the tags that it names, so that the results which rest on them can say so."""

    tags: Collection[str]


def still_tags(warnings: Iterable[str]) -> set[str]:
    return {tag for each in warnings if isinstance(each, StillWarning) for tag in each.tags}


def with_still_tags(plant: Plant, result: ComponentResult, still: Collection[str]) -> ComponentResult:
    """A pressure or a flow may be held at its set point. No thermocouple is that steady, so such a part is not "ok"."""
    own = [tag for tag in plant.members_by_id[result.id].tags if tag in still]
    if not own:
        return result
    text = f"It rests on a reading that has never moved: {listing(own)}."
    units = (plant.tags[tag].unit for tag in own)
    has_temperature = any(unit and unit.dimension == parse_unit("K").dimension for unit in units)
    verdict = {"status": "unknown", "status_reason": text} if has_temperature and result.status == "ok" else {}
    return result.model_copy(update={"warnings": [text, *result.warnings], **verdict})


def still_warnings(plant: Plant, history: ScreenedHistory, suspects: Iterable[str]) -> list[str]:
    running = {operation.running_tag for operation in plant.operations.values()}
    judged = (tag for tag in suspects if tag not in running and history.rules[tag].frozen_after < math.inf)
    still = {tag: text for tag in judged if (text := _stillness(history, tag))}
    if not still:
        return []
    users = [each.id for each in plant.components if not still.keys().isdisjoint(plant.tags_of(each))]
    names = listing(f"{tag} ({text})" for tag, text in still.items())
    warning = StillWarning(
        f"Has never moved, while other tags have: {names}. A sensor may be frozen or forced; "
        f"until that is checked, do not trust the results of {listing(users)}. "
        "If it is constant on purpose, set `frozen_after = false` on the tag."
    )
    warning.tags = list(still)
    return [warning]


def _stillness(history: ScreenedHistory, tag: str) -> str | None:
    """Its one value and for how long, if it has only one."""
    rule, (_, last) = history.rules[tag], history.raw.extent(tag) or (0, 0)
    values, times, count = set[float](), list[int](), 0
    for piece in history.walk(tag, last - round(_LONGEST_CHECKED * MICROSECONDS), as_sent=True):
        good = piece.where(possible(piece, rule).values > -math.inf)
        if len(good.times):
            values |= {float(good.values.min()), float(good.values.max())}
            times, count = [*times, *good.times[[0, -1]].tolist()], count + len(good.times)
    if len(values) != 1 or count < _LEAST_READINGS or (rule.rests_at_zero and values == {0.0}):
        return None
    seconds = (times[-1] - times[0]) / MICROSECONDS
    return f"exactly {values.pop():g} for {hours_text(seconds)}" if seconds >= _LEAST_TIME else None
