"""From a component's figures to its status, and from statuses to a ranking."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar, get_args

from pydantic import Field

from physics.components.metrics import Severity
from physics.components.results import ComponentResult, Figures, Status
from physics.components.scope import Duration
from physics.units.constants import HOUR, YEAR
from physics.units.display import percent_text, span_text
from physics.units.fields import Number, Section

RECENT_DAYS = 30

AnyFigures = TypeVar("AnyFigures", bound=Figures)


class StatusLimits(Section):
    """The [status] table of the plant file."""

    critical_mean_damage: Annotated[Number, Field(gt=0)] = 1.0
    warning_damage: Annotated[Number, Field(gt=0)] = 0.6
    warning_margin: Number = 0.0
    least_coverage: Annotated[Number, Field(ge=0, le=1)] = 0.5
    # Of P10.
    critical_life: Duration = YEAR
    warning_life: Duration = 5 * YEAR


def judge(limits: StatusLimits, figures: Mapping[str, Any]) -> tuple[Status, str]:
    """The status, and the reason for it. ``figures`` are by the keys of a result."""
    for mechanism, curve in (("creep", "mean rupture curve"), ("fatigue", "mean curve")):
        if (damage := figures.get(f"{mechanism}_damage_mean") or 0.0) >= limits.critical_mean_damage:
            return "critical", f"{percent_text(damage)} of the {mechanism} life is used, even on the {curve}."
    reasons, margin, recent_coverage = [], figures.get("code_margin"), figures["recent_coverage"]
    if margin is not None and margin < limits.warning_margin:
        when = " for today's wall at the service temperature" if "wall_mm" in figures else ""
        reasons.append(f"The code margin is {percent_text(margin)}{when}.")
    for mechanism, curve in (("creep", "minimum rupture curve"), ("fatigue", "design curve")):
        if (damage := figures.get(f"{mechanism}_damage") or 0.0) > limits.warning_damage:
            reasons.append(f"{percent_text(damage)} of the {mechanism} life is used on the {curve}.")
    if not reasons and (figures.get("envelope_usage") or 0.0) > 1:
        reasons.append("Creep and fatigue together are past their envelope.")
    if reasons:
        return "warning", " ".join(reasons)
    if recent_coverage < limits.least_coverage:
        return (
            "unknown",
            f"The readings cover only {percent_text(recent_coverage)} of the last {RECENT_DAYS} days' duty.",
        )
    return "ok", "No limit is reached."


def with_life(figures: AnyFigures, limits: StatusLimits, which: str = "") -> AnyFigures:
    """The figures, with their status raised to what their remaining life calls for."""
    life, order = figures.remaining_life_hours, get_args(Status)
    if life is None or life.p10 * HOUR >= max(limits.warning_life, limits.critical_life):
        return figures
    status = "critical" if life.p10 * HOUR < limits.critical_life else "warning"
    if order.index(status) < order.index(figures.status):
        return figures
    when = f"within {span_text(life.p10 * HOUR)}" if life.p10 else "at any time"
    reason = f"{which}There is one chance in ten of failure {when}, by {figures.failure_mechanism}."
    if figures.status in ("warning", "critical"):
        first, second = (figures.status_reason, reason) if status == figures.status else (reason, figures.status_reason)
        reason = f"{first} {second.removeprefix(which) if first.startswith(which) else second}"
    return figures.model_copy(update={"status": status, "status_reason": reason})


def with_alerts(result: ComponentResult, firing: Sequence[tuple[Severity, str]]) -> ComponentResult:
    """The result, with its status raised to that of the gravest of its firing alerts, each given with its title."""
    order = get_args(Status)
    for severity in ("critical", "warning"):
        titles = [title for each, title in firing if each == severity]
        if titles and order.index(severity) > order.index(result.status):
            before = f" {result.status_reason}" if result.status != "ok" else ""
            reason = f"{'Alerts are' if titles[1:] else 'An alert is'} firing: {'; '.join(titles)}.{before}"
            return result.model_copy(update={"status": severity, "status_reason": reason})
    return result


def life_used(figures: Figures) -> float:
    return max(figures.creep_damage or 0.0, figures.fatigue_damage or 0.0)


def urgency(figures: Figures) -> tuple[float, ...]:
    """Sorts the least urgent first: by status, then by P10, then by life used, then by code margin."""
    life = figures.remaining_life_hours.p10 if figures.remaining_life_hours and figures.act_by else math.inf
    status = -1 if figures.retired_at else get_args(Status).index(figures.status)
    return status, -life, life_used(figures), -(figures.code_margin or 0.0)
