"""A tube's metrics, and the rules that watch every tube unless the plant file says otherwise."""

from collections.abc import Iterator
from typing import Any

from physics.components import metrics
from physics.components.metrics import JUDGING_TIME, Metric, Quantity, Rule
from physics.components.shared import alarms
from physics.components.status import StatusLimits
from physics.components.tube import observation as rows
from physics.components.tube.description import Tube
from physics.units.constants import DAY, HOUR, MINUTE, RANKINE, ZERO_FAHRENHEIT

# French (1980): clean once scale lifts the metal 15 to 20 °F above its limit; at most 1000 °F of gas until steam flows.
_CLEANING_EXCESS = 15 * RANKINE
_START_UP_GAS = ZERO_FAHRENHEIT + 1000 * RANKINE
# An assumption of this project.
_RUNAWAY_EXCESS = 20.0


def _peak(name: str, label: str, quantity: Quantity, row: int, **more: Any) -> Metric:
    return Metric(name, label, quantity, row, in_step="worst", **more)


def _mean(name: str, label: str, quantity: Quantity, row: int) -> Metric:
    return Metric(name, label, quantity, row, in_step="mean")


METRICS = (
    _peak(
        "surface_temperature",
        "the surface temperature",
        metrics.TEMPERATURE,
        rows.SURFACE,
        floor=rows.FLUID,
        result_key="surface_temperature_c",
    ),
    _peak("midwall_temperature", "the mid-wall temperature", metrics.TEMPERATURE, rows.MIDWALL, floor=rows.FLUID),
    _peak("fluid_temperature", "the fluid temperature", metrics.TEMPERATURE, rows.FLUID),
    _peak("heat_flux", "the heat flux", metrics.HEAT_FLUX, rows.FLUX),
    _mean("on_load_surface_temperature", "the surface on load", metrics.TEMPERATURE, rows.ON_LOAD_SURFACE),
    _mean(
        "scale_excess",
        "the rise past the oxidation limit that is due to scale",
        metrics.TEMPERATURE_DIFFERENCE,
        rows.SCALE_EXCESS,
    ),
    _mean("neighbour_excess", "the excess over its neighbours", metrics.TEMPERATURE_DIFFERENCE, rows.NEIGHBOUR_EXCESS),
    Metric("dry_gas_temperature", "the gas temperature without steam flow", metrics.TEMPERATURE, rows.DRY_GAS),
    Metric("oxide", "the oxide", metrics.OXIDE, rows.OXIDE, metrics.of_result("oxide_um", 1e-6)),
    *alarms.creep_metrics(rows.CREEP_RATE, rows.CREEP, rows.WALL),
    *alarms.fatigue_metrics(None),
)
_METRIC = {metric.name: metric for metric in METRICS}


def built_in_rules(tube: Tube, limits: StatusLimits) -> tuple[Rule, ...]:
    return (
        *alarms.overheat_rules(_METRIC, tube.material),
        *_temperature_rules(tube),
        *_flow_rules(tube),
        *alarms.creep_rules(_METRIC, limits, "an oxide and wall survey, with replicas or a tube sample,"),
        *alarms.fatigue_rules(_METRIC, limits),
    )


def _temperature_rules(tube: Tube) -> Iterator[Rule]:
    if tube.material.oxidation_limit is None:
        return
    limit = tube.material.oxidation_limit.value
    if not tube.clad:
        yield Rule(
            "oxidation-limit",
            _METRIC["on_load_surface_temperature"],
            limit,
            "warning",
            "Metal above its oxidation limit",
            "Check the steam temperature set point, the balance of the gas flow and the sootblowing.",
            hysteresis=3.0,
            mean_over=JUDGING_TIME,
        )
    yield Rule(
        "cleaning-due",
        _METRIC["scale_excess"],
        _CLEANING_EXCESS,
        "warning",
        "Chemical cleaning is due",
        "Confirm the scale with a tube sample or an ultrasonic survey, and plan a cleaning for the next outage.",
        hysteresis=5.0,
        clear_after=7 * DAY,
        mean_over=JUDGING_TIME,
    )


def _flow_rules(tube: Tube) -> Iterator[Rule]:
    if len(tube.thermocouples()) > 2:
        yield Rule(
            "runaway-tube",
            _METRIC["neighbour_excess"],
            _RUNAWAY_EXCESS,
            "warning",
            "A tube runs hotter than its neighbours",
            "Check its thermocouple. If that is sound, suspect a blockage by exfoliated oxide, or a leak upstream.",
            hold=30 * MINUTE,
            hysteresis=5.0,
            clear_after=12 * HOUR,
        )
    if tube.watches_start_up:
        yield Rule(
            "start-up-gas",
            _METRIC["dry_gas_temperature"],
            _START_UP_GAS,
            "critical",
            "Gas too hot before steam flows",
            "Reduce the firing until steam flows, and check the drains, the vents and the bypass.",
            hold=5 * MINUTE,
            hysteresis=10.0,
        )
