"""From a component's figures to its status, and from statuses to a ranking."""

from collections.abc import Sequence
from typing import Annotated, get_args

from pydantic import Field

from physics.components.metrics import Severity
from physics.components.results import ComponentResult, Figures, Status
from physics.units.display import percent_text
from physics.units.fields import Number, Section

RECENT_DAYS = 30


class StatusLimits(Section):
    """The [status] table of the plant file."""

    critical_mean_damage: Annotated[Number, Field(gt=0)] = 1.0
    warning_damage: Annotated[Number, Field(gt=0)] = 0.6
    warning_margin: Number = 0.0
    least_coverage: Annotated[Number, Field(ge=0, le=1)] = 0.5


def judge(
    limits: StatusLimits, *, damage: float, mean_damage: float, margin: float | None, recent_coverage: float
) -> tuple[Status, str]:
    """The status, and the reason for it."""
    if mean_damage >= limits.critical_mean_damage:
        return "critical", f"{percent_text(mean_damage)} of the creep life is used, even on the mean rupture curve."
    reasons = []
    if margin is not None and margin < limits.warning_margin:
        reasons.append(f"The code margin is {percent_text(margin)} for today's wall at the service temperature.")
    if damage > limits.warning_damage:
        reasons.append(f"{percent_text(damage)} of the creep life is used on the minimum rupture curve.")
    if reasons:
        return "warning", " ".join(reasons)
    if recent_coverage < limits.least_coverage:
        return (
            "unknown",
            f"The readings cover only {percent_text(recent_coverage)} of the last {RECENT_DAYS} days' duty.",
        )
    return "ok", "No limit is reached."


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


def urgency(figures: Figures) -> tuple[int, float, float]:
    """Sorts the least urgent first: by status, then by life used, then by code margin."""
    return get_args(Status).index(figures.status), figures.creep_damage, -(figures.code_margin or 0.0)
