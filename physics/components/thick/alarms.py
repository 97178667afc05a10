"""The metrics of a header or a pipe, and the rules that watch it unless the plant file says otherwise."""

from collections.abc import Iterator

from physics.components import metrics
from physics.components.metrics import Metric, Rule
from physics.components.shared import alarms
from physics.components.status import StatusLimits
from physics.components.thick import observation as rows
from physics.components.thick.description import ThickWalled
from physics.units.constants import MINUTE

# An assumption of this project; the boiler's maker gives the real limit.
_TOP_TO_BOTTOM = 50.0


def _rate(name: str, label: str, row: int) -> Metric:
    return Metric(name, label, metrics.RAMP_RATE, row, result_key=f"{name}_k_min")


METRICS = (
    Metric("surface_temperature", "the bore", metrics.TEMPERATURE, rows.SURFACE, result_key="surface_temperature_c"),
    Metric("midwall_temperature", "the mean wall temperature", metrics.TEMPERATURE, rows.MIDWALL),
    Metric("fluid_temperature", "the fluid temperature", metrics.TEMPERATURE, rows.FLUID),
    Metric("fluid_drop", "the sudden fall of the fluid temperature", metrics.TEMPERATURE_DIFFERENCE, rows.DROP),
    Metric("wall_difference", "the mean wall less the bore", metrics.TEMPERATURE_DIFFERENCE, rows.DIFFERENCE),
    Metric("bore_stress", "the stress at the bore", metrics.STRESS, rows.STRESS),
    Metric("magnetite_excess", "the stress beyond the limits of the magnetite", metrics.STRESS, rows.MAGNETITE_EXCESS),
    _rate("ramp_rate", "the ramp of the wall", rows.RAMP),
    _rate("allowable_heating_rate", "the allowable heating rate", rows.ALLOWED_HEATING),
    _rate("allowable_cooling_rate", "the allowable cooling rate", rows.ALLOWED_COOLING),
    Metric("ramp_usage", "the ramp as a share of what is allowed", metrics.SHARE, rows.RAMP_USAGE),
    Metric("top_to_bottom", "the difference from top to bottom", metrics.TEMPERATURE_DIFFERENCE, rows.TOP_TO_BOTTOM),
    *alarms.creep_metrics(rows.CREEP_RATE, rows.CREEP, rows.WALL),
    *alarms.fatigue_metrics(rows.FATIGUE),
)
_METRIC = {metric.name: metric for metric in METRICS}


def built_in_rules(part: ThickWalled, limits: StatusLimits) -> tuple[Rule, ...]:
    return (
        *alarms.overheat_rules(_METRIC, part.material),
        *_transient_rules(part),
        *alarms.creep_rules(_METRIC, limits, "a search for cracks at its welds and holes, with replicas,"),
        *alarms.fatigue_rules(_METRIC, limits),
    )


def _transient_rules(part: ThickWalled) -> Iterator[Rule]:
    yield Rule(
        "ramp-rate",
        _METRIC["ramp_usage"],
        1.0,
        "warning",
        "Heating or cooling too fast",
        "Hold the firing or the pressure until the wall catches up.",
        hold=3 * MINUTE,
        hysteresis=0.2,
        clear_after=10 * MINUTE,
    )
    yield Rule(
        "quench",
        _METRIC["fluid_drop"],
        part.events.quench_drop,
        "warning",
        "Quench",
        "Check the spray valves, the drains and the feedwater for water that gets where it should not.",
        hysteresis=2 / 3 * part.events.quench_drop,
        clear_after=30 * MINUTE,
    )
    if part.top_temperature:
        yield Rule(
            "top-to-bottom",
            _METRIC["top_to_bottom"],
            _TOP_TO_BOTTOM,
            "warning",
            "Top and bottom are too far apart",
            "Slow the ramp, and check the water level, the circulation and the drains.",
            hold=5 * MINUTE,
            hysteresis=5.0,
        )
    if part.has_magnetite:
        yield Rule(
            "magnetite",
            _METRIC["magnetite_excess"],
            0.0,
            "warning",
            "The magnetite layer may crack",
            "Slow the change of temperature. If this recurs, look for corrosion fatigue at the edges of the holes.",
            hysteresis=20e6,
            clear_after=30 * MINUTE,
        )
