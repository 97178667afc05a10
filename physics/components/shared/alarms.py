"""The metrics and rules of life and code margin, which several kinds share."""

from collections.abc import Callable, Iterator

from physics.components import metrics
from physics.components.life.subject import ACCEPTED_RISK
from physics.components.metrics import JUDGING_TIME, Metric, Rule
from physics.components.results import Figures
from physics.components.status import StatusLimits
from physics.materials.material import Material
from physics.units.constants import HOUR, MINUTE, YEAR

# Assumptions of this project.
_OVERHEAT_EXCESS, _FAST_CREEP = 50.0, 1 / YEAR


def _has_run(figures: Figures) -> bool:
    return figures.on_load_hours * HOUR >= JUDGING_TIME


def _if_settled(key: str) -> Callable[[Figures], float | None]:
    """Prior service that rests on a few hours of duty can be far out."""
    return lambda figures: getattr(figures, key) if _has_run(figures) or not figures.provisional else None


def _life(key: str, label: str, row: int | None = None) -> Metric:
    return Metric(key, label, metrics.SHARE, row, _if_settled(key))


def _risk(figures: Figures) -> float | None:
    """With no outage ahead there is none to miss."""
    return None if _p10(figures) is None else figures.failure_probability or 0.0


def _p10(figures: Figures) -> float | None:
    is_known = figures.remaining_life_hours and (_has_run(figures) or figures.replaced_at)
    return figures.remaining_life_hours.p10 * HOUR if is_known and figures.remaining_life_hours else None


def creep_metrics(rate_row: int, damage_row: int, wall_row: int) -> tuple[Metric, ...]:
    return (
        Metric("creep_rate", "the use of creep life", metrics.SHARE_PER_YEAR, rate_row, in_step="mean"),
        _life("creep_damage", "the creep life used on the minimum curve", damage_row),
        _life("creep_damage_mean", "the creep life used on the mean curve"),
        _life("envelope_usage", "the use of the creep-fatigue envelope"),
        Metric("wall", "the wall", metrics.WALL, wall_row, metrics.of_result("wall_mm", 1e-3), lowest_is_worst=True),
    )


def fatigue_metrics(row: int | None) -> tuple[Metric, ...]:
    return (
        _life("fatigue_damage", "the fatigue life used on the design curve", row),
        _life("fatigue_damage_mean", "the fatigue life used on the mean curve"),
        Metric(
            "failure_probability",
            "the chance of failure before the next outage",
            metrics.SHARE,
            None,
            _risk,
            is_forecast=True,
        ),
        Metric(
            "remaining_life",
            "the remaining life at P10",
            metrics.LIFE,
            None,
            _p10,
            lowest_is_worst=True,
            is_forecast=True,
        ),
        Metric(
            "code_margin",
            "the code margin",
            metrics.SHARE,
            from_summary=lambda figures: figures.code_margin if _has_run(figures) else None,
            lowest_is_worst=True,
        ),
    )


def overheat_rules(metric: dict[str, Metric], material: Material) -> Iterator[Rule]:
    if material.oxidation_limit:
        yield Rule(
            "overheat",
            metric["midwall_temperature"],
            material.oxidation_limit.value + _OVERHEAT_EXCESS,
            "critical",
            "Short-term overheat",
            "Check the steam flow, the sprays and the firing now, and reduce the firing if it lasts.",
            hold=2 * MINUTE,
            hysteresis=10.0,
        )


def creep_rules(metric: dict[str, Metric], limits: StatusLimits, survey: str) -> Iterator[Rule]:
    yield Rule(
        "fast-damage",
        metric["creep_rate"],
        _FAST_CREEP,
        "warning",
        "Creep life is going fast",
        "Check the steam temperature and the pressure against their set points.",
        hold=HOUR,
        hysteresis=_FAST_CREEP / 2,
        clear_after=12 * HOUR,
    )
    yield Rule(
        "code-wall",
        metric["code_margin"],
        limits.warning_margin,
        "warning",
        "Wall below the code minimum",
        "Measure the wall at the next chance, and review the pressure and the temperature that it may run at.",
        is_below=True,
        hysteresis=0.02,
    )
    plan = f"Plan {survey} for the next outage."
    yield Rule(
        "life-used", metric["creep_damage"], limits.warning_damage, "warning", "Much of the creep life is used", plan
    )
    yield Rule(
        "life-spent",
        metric["creep_damage_mean"],
        limits.critical_mean_damage,
        "critical",
        "The creep life is spent",
        "An average part would have failed by now. Inspect it or replace it as soon as you can.",
    )
    title = "Creep and fatigue together have reached their envelope"
    yield Rule("creep-fatigue", metric["envelope_usage"], 1.0, "warning", title, plan)


def fatigue_rules(metric: dict[str, Metric], limits: StatusLimits) -> Iterator[Rule]:
    """Every kind has these, so the rule on its remaining life is among them."""
    yield Rule(
        "act-before-outage",
        metric["failure_probability"],
        ACCEPTED_RISK,
        "warning",
        "The act-by date comes before the next outage",
        "Bring the outage forward, or ease the duty; `boilerlife whatif` shows by how much.",
        hysteresis=0.02,
    )
    yield Rule(
        "fatigue-used",
        metric["fatigue_damage"],
        limits.warning_damage,
        "warning",
        "Much of the fatigue life is used",
        "Look for cracks at the next outage, and see which events have cost the most.",
        hysteresis=0.02,
    )
    yield Rule(
        "fatigue-spent",
        metric["fatigue_damage_mean"],
        limits.critical_mean_damage,
        "critical",
        "The fatigue life is spent",
        "An average part would have begun to crack by now. Inspect it as soon as you can.",
        hysteresis=0.02,
    )
