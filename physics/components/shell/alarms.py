"""A shell boiler's metrics, and the rules that watch it unless the plant file says otherwise."""

from collections.abc import Iterator
from dataclasses import replace

from physics.codes.en_12953_3 import general
from physics.codes.en_12953_3.furnace_heat import FLUX_CAP
from physics.components import metrics
from physics.components.metrics import JUDGING_TIME, Metric, Quantity, Rule
from physics.components.results import Figures
from physics.components.shared import alarms
from physics.components.shell import heating
from physics.components.shell import observation as rows
from physics.components.shell.description import OVERFIRING, ShellBoiler
from physics.components.status import StatusLimits
from physics.units.constants import HOUR, MINUTE

# Assumptions of this project: how far past the code's temperature is a danger, and how near its scale calls for work.
_OVERHEAT_EXCESS, _SCALE_TO_CLEAN = 50.0, 0.8
# These have no meaning for a furnace, whose fatigue is not calculated.
_UNUSED = ("envelope_usage", "fatigue_damage", "fatigue_damage_mean")


def _fired(name: str, label: str, quantity: Quantity, row: int, result_key: str | None = None) -> Metric:
    return Metric(name, label, quantity, row, in_step="worst", result_key=result_key)


def _scale_usage(figures: Figures) -> float | None:
    scale, limit = (metrics.of_result(key)(figures) or 0.0 for key in ("scale_mm", "scale_limit_mm"))
    is_settled = figures.on_load_hours * HOUR >= JUDGING_TIME or figures.cleaned_at or figures.replaced_at
    return scale / max(limit, 1e-3) if is_settled else None


_SHARED = (*alarms.creep_metrics(rows.CREEP_RATE, rows.CREEP, rows.WALL), *alarms.fatigue_metrics(None))
METRICS = (
    _fired(
        "surface_temperature", "the furnace's fire side", metrics.TEMPERATURE, rows.SURFACE, "surface_temperature_c"
    ),
    _fired("midwall_temperature", "the furnace's mid-wall", metrics.TEMPERATURE, rows.MIDWALL),
    Metric("fluid_temperature", "the saturation temperature", metrics.TEMPERATURE, rows.WATER),
    _fired("heat_flux", "the furnace's heat flux", metrics.HEAT_FLUX, rows.FLUX),
    _fired("firing", "the firing as a share of the rating", metrics.SHARE, rows.FIRING),
    Metric("pressure", "the pressure", metrics.PRESSURE, rows.PRESSURE),
    _fired("tube_plate_temperature", "the tube plate's hot face", metrics.TEMPERATURE, rows.PLATE),
    Metric("temperature_spread", "the flow less the return", metrics.TEMPERATURE_DIFFERENCE, rows.SPREAD),
    Metric("subcooling", "saturation less the flow", metrics.TEMPERATURE_DIFFERENCE, rows.SUBCOOLING, in_step="mean"),
    Metric("scale", "the scale", metrics.WALL, rows.SCALE, metrics.of_result("scale_mm", 1e-3)),
    Metric("scale_usage", "the scale as a share of its limit", metrics.SHARE, None, _scale_usage),
    Metric(
        "exemption_usage", "the share of the exempt cycles", metrics.SHARE, None, metrics.of_result("exemption_usage")
    ),
    Metric(
        "least_wall_usage",
        "the code's least wall as a share of today's",
        metrics.SHARE,
        None,
        metrics.of_result("least_wall_usage"),
    ),
    *(metric for metric in _SHARED if metric.name not in _UNUSED),
)
_METRIC = {metric.name: metric for metric in (*_SHARED, *METRICS)}


def built_in_rules(boiler: ShellBoiler, limits: StatusLimits) -> tuple[Rule, ...]:
    shared = (
        *alarms.creep_rules(_METRIC, limits, "a survey of the furnace's roundness and wall"),
        *alarms.fatigue_rules(_METRIC, limits),
    )
    own = (*_firing_rules(boiler), *_wear_rules(), *_optional_rules(boiler))
    advice = {"fast-damage": "Reduce the firing, and descale the furnace."}
    kept = (replace(it, advice=advice.get(it.id, it.advice)) for it in shared if it.metric.name not in _UNUSED)
    return *own, *kept


def _lasting(name: str, metric: Metric, limit: float, hysteresis: float, title: str, advice: str) -> Rule:
    """It is slow to clear, or a burner that cycles would end the alert and raise it again all day."""
    return Rule(name, metric, limit, "warning", title, advice, False, 10 * MINUTE, hysteresis, 12 * HOUR)


def _firing_rules(boiler: ShellBoiler) -> Iterator[Rule]:
    midwall, hottest = _METRIC["midwall_temperature"], general.HOTTEST_FURNACE
    advice = "Reduce the firing now, and descale the furnace before it is raised again."
    yield Rule(
        "overheat",
        midwall,
        hottest + _OVERHEAT_EXCESS,
        "critical",
        "The furnace is overheating",
        advice,
        hold=2 * MINUTE,
        hysteresis=10.0,
    )
    advice = "Hold the firing down until the furnace can be descaled."
    yield _lasting("furnace-temperature", midwall, hottest, 5.0, "The furnace is over the code's 420 °C", advice)
    advice = "Check the burner's setting and the fuel meter against the rating."
    yield _lasting("overfiring", _METRIC["firing"], OVERFIRING, 0.02, "Firing above the rating", advice)
    # A furnace that passes the cap at its rating has a warning in every result, and no alert can change that.
    cap = max(FLUX_CAP, float(heating.firebox(boiler).flux(OVERFIRING * boiler.rated_heat_input)))
    yield _lasting("flux-cap", _METRIC["heat_flux"], cap, 10e3, "Heat flux above the code's cap", "Reduce the firing.")
    yield Rule(
        "overpressure",
        _METRIC["pressure"],
        1.1 * boiler.design_pressure,
        "critical",
        "Pressure far above the design",
        "Check the pressure limiter and the safety valve, unless a hydrostatic test is under way.",
        hold=2 * MINUTE,
        hysteresis=0.05 * boiler.design_pressure,
    )


def _wear_rules() -> Iterator[Rule]:
    advice = "Descale the furnace at the next chance, and check the water treatment."
    yield Rule(
        "descale",
        _METRIC["scale_usage"],
        _SCALE_TO_CLEAN,
        "warning",
        "The scale is near its limit",
        advice,
        hysteresis=0.05,
    )
    advice = "Measure the wall again, and have the part assessed or replaced."
    yield Rule(
        "least-wall",
        _METRIC["least_wall_usage"],
        1.0,
        "warning",
        "A wall is under the code's floor",
        advice,
        hysteresis=0.005,
    )
    advice = "Have the load cycles calculated, and look for cracks at the corner welds of the end plates."
    yield Rule("load-cycles", _METRIC["exemption_usage"], 1.0, "warning", "A fatigue calculation is due", advice)


def _optional_rules(boiler: ShellBoiler) -> Iterator[Rule]:
    if boiler.tube_plate and (limit := boiler.tube_plate.temperature_limit):
        advice = "Reduce the firing, and check that the flame ends within the furnace."
        metric = _METRIC["tube_plate_temperature"]
        yield _lasting("tube-plate", metric, limit, 5.0, "The tube plate is too hot", advice)
    if boiler.hot_water and not boiler.hot_water.mixing:
        advice = "Raise the return temperature or the flow, and check the shunt pump."
        metric, title = _METRIC["temperature_spread"], "Flow and return are too far apart"
        yield _lasting("water-spread", metric, general.MOST_SPREAD, 3.0, title, advice)
    if boiler.hot_water:
        advice = "Raise the flow temperature, unless the boiler was built for this; its breathing spaces show that."
        metric, title = _METRIC["subcooling"], "The flow is far under saturation"
        yield Rule(
            "subcooling", metric, general.MOST_SUBCOOLING, "info", title, advice, hysteresis=3.0, mean_over=JUDGING_TIME
        )
