"""A sleeve's metrics, and the rules that watch it unless the plant file says otherwise."""

from physics.components import metrics
from physics.components.metrics import Metric, Rule
from physics.components.shared import alarms
from physics.components.sleeve.description import Sleeve
from physics.components.sleeve.engine import PRESSURE, STRESS
from physics.components.status import StatusLimits
from physics.units.constants import MINUTE

METRICS = (
    Metric("pressure_difference", "the pressure across the tube", metrics.PRESSURE, PRESSURE),
    Metric("weld_stress", "the stress intensity in the weld", metrics.STRESS, STRESS),
    *alarms.fatigue_metrics(None),
)
_METRIC = {metric.name: metric for metric in METRICS}


def built_in_rules(sleeve: Sleeve, limits: StatusLimits) -> tuple[Rule, ...]:
    overpressure = Rule(
        "sleeve-pressure",
        _METRIC["pressure_difference"],
        sleeve.design_pressure,
        "warning",
        "Pressure above the design of the sleeve",
        "Check the pressures on both sides of the tube, and whether a test is under way.",
        hold=2 * MINUTE,
        hysteresis=0.02 * sleeve.design_pressure,
    )
    return overpressure, *alarms.fatigue_rules(_METRIC, limits)
