"""Putting the lives of a component's parts into its result."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from physics.components.life.forecast import Life
from physics.components.life.subject import HORIZON, Calendar
from physics.components.life.wording import life_summary
from physics.components.results import ComponentResult, Figures, moment
from physics.components.status import StatusLimits, with_life
from physics.threads import giving_way
from physics.units.constants import HOUR


class Outlook(NamedTuple):
    """One component's."""

    lives: Sequence[Life]
    calendar: Calendar


def with_outlook(result: ComponentResult, outlook: Outlook, limits: StatusLimits) -> ComponentResult:
    """A bank has the life of its shortest-lived tube, and the earliest of its tubes' dates of inspection."""
    lives, calendar = outlook
    first = min(range(len(lives)), key=lambda index: _urgency(lives[index].figures, (result.tubes or [result])[index]))
    keys: dict[str, Any] = lives[first].figures | {
        "spread": lives[first].spread,
        "life_horizon_hours": HORIZON / HOUR,
        "next_outage": moment(calendar.next_outage) if calendar.next_outage else None,
        "run_end": moment(calendar.run_end).date(),
    }
    if result.tubes:
        pairs = zip(result.tubes, lives, strict=True)
        keys["tubes"] = [with_life(tube.model_copy(update=life.figures), limits) for tube, life in giving_way(pairs)]
        keys |= _of_a_bank(lives, result.tubes[first].id) if "remaining_life_hours" in keys else {}
    found = result.model_copy(update=keys)
    which = f"Tube {found.shortest_lived_tube}: " if found.shortest_lived_tube else ""
    return with_life(found.model_copy(update={"life_summary": life_summary(found)}), limits, which)


def _urgency(figures: dict[str, Any], part: Figures) -> tuple[float, float, bool]:
    life = figures.get("remaining_life_hours")
    return life.p10 if life else math.inf, -figures.get("failure_probability_run", 0.0), bool(part.retired_at)


def _of_a_bank(lives: Sequence[Life], first: str) -> dict[str, Any]:
    def earliest(key: str) -> dict[str, Any]:
        return min((life.figures for life in lives if life.figures.get(key)), key=lambda each: each[key], default={})

    failures = sum(life.parts * life.figures.get("failure_probability_year", 0.0) for life in lives)
    dates = {
        key: earliest(key).get(key) for key in ("inspect_by", "minimum_wall_by", "fatigue_usage_by", "envelope_by")
    }
    return dates | {
        "inspect_for": earliest("inspect_by").get("inspect_for"),
        "shortest_lived_tube": first,
        "expected_failures_per_year": round(failures, 6),
    }
