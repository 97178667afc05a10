"""Tags that have never moved. They may be constant on purpose, so they are named and not dropped."""

import math
from collections.abc import Iterable

from ingest.quality import possible
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from physics.errors import listing
from physics.units.constants import DAY
from physics.units.display import hours_text
from service.plant.plant import Plant

_LEAST_TIME, _LEAST_READINGS = 3 * DAY, 12
# The newest so many days are gone through reading by reading.
_LONGEST_CHECKED = 96 * DAY


def still_warnings(plant: Plant, history: ScreenedHistory, suspects: Iterable[str]) -> list[str]:
    running = {operation.running_tag for operation in plant.operations.values()}
    judged = (tag for tag in suspects if tag not in running and history.rules[tag].frozen_after < math.inf)
    still = {tag: text for tag in judged if (text := _stillness(history, tag))}
    if not still:
        return []
    users = [each.id for each in plant.components if not still.keys().isdisjoint(plant.tags_of(each))]
    names = listing(f"{tag} ({text})" for tag, text in still.items())
    return [
        f"Has never moved, while other tags have: {names}. A sensor may be frozen or forced; "
        f"until that is checked, do not trust the results of {listing(users)}. "
        "If it is constant on purpose, set `frozen_after = false` on the tag."
    ]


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
