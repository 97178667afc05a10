"""What can be watched in a component, and the rules that watch it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from physics.components.results import Figures
from physics.units import measures
from physics.units.constants import DAY, HOUR, MINUTE, YEAR, ZERO_CELSIUS
from physics.units.display import DisplayUnits, hours_text, percent_text, span_text
from physics.units.measures import Measure

Severity = Literal["info", "warning", "critical"]

# Long-term limits are judged on this much running, never on one reading.
JUDGING_TIME = 3 * DAY
# A value that is known, and is inside any limit, such as each of a plugged tube.
DOES_NOT_APPLY = -math.inf


class Quantity(NamedTuple):
    """How a metric's limit is read from the plant file, and how its values are given out."""

    measure: Measure
    # The unit in JSON, which is ``scale`` SI units with its zero at ``offset``.
    unit: str
    text: Callable[[float, DisplayUnits], str]
    scale: float = 1.0
    offset: float = 0.0
    # The default for a rule of the user's; without one it is a share of the limit.
    hysteresis: float | None = None
    # Where more would only show the rounding of single precision.
    decimals: int | None = None

    def in_json(self, value: float) -> float:
        found = float(f"{(value - self.offset) / self.scale:.12g}")
        return found if self.decimals is None else round(found, self.decimals)


def _shown_as(name: str) -> Callable[[float, DisplayUnits], str]:
    return lambda value, units: getattr(units, name).text(value)


TEMPERATURE = Quantity(
    measures.TEMPERATURE, "degC", _shown_as("temperature"), offset=ZERO_CELSIUS, hysteresis=3.0, decimals=4
)
TEMPERATURE_DIFFERENCE = Quantity(
    Measure("a temperature difference", ("K", "degF"), is_difference=True),
    "K",
    _shown_as("temperature_difference"),
    hysteresis=3.0,
    decimals=4,
)
HEAT_FLUX = Quantity(measures.HEAT_FLUX, "kW/m2", _shown_as("heat_flux"), 1e3, decimals=4)
PRESSURE = Quantity(measures.PRESSURE, "MPa", _shown_as("pressure"), 1e6)
STRESS = Quantity(measures.STRESS.difference(), "MPa", _shown_as("stress"), 1e6, hysteresis=10e6)
RAMP_RATE = Quantity(measures.RAMP_RATE, "K/min", _shown_as("ramp_rate"), 1 / MINUTE, hysteresis=0.2 / MINUTE)
WALL = Quantity(measures.LENGTH, "mm", _shown_as("wall"), 1e-3)
OXIDE = Quantity(measures.LENGTH, "um", _shown_as("oxide"), 1e-6)
SHARE = Quantity(measures.RATIO, "1", lambda value, _: percent_text(value), hysteresis=0.02)
DURATION = Quantity(measures.DURATION, "h", lambda value, _: hours_text(value), HOUR)
LIFE = Quantity(measures.DURATION, "h", lambda value, _: span_text(value), HOUR, hysteresis=30 * DAY)
SHARE_PER_YEAR = Quantity(
    Measure("a share per time", ("%/year",), 0),
    "1/year",
    lambda value, _: f"{100 * value * YEAR:,.0f} % a year",
    1 / YEAR,
)


def of_result(key: str, scale: float = 1.0) -> Callable[[Figures], float | None]:
    """Reads a slow metric from a result, in SI."""
    return lambda figures: None if (value := getattr(figures, key)) is None else value * scale


@dataclass(frozen=True)
class Metric:
    name: str
    # What a sentence calls it.
    label: str
    quantity: Quantity
    # Its row in what the model observes at each step, if it has one. Those have trends.
    row: int | None = None
    # For a slow metric, which rules take from the summary instead: its SI value, or None while it is unknown.
    from_summary: Callable[[Figures], float | None] | None = None
    # Whether a bank goes by its lowest tube.
    lowest_is_worst: bool = False
    # What its row holds for a step: the worst value in it, the mean, or the value at one of its ends.
    in_step: Literal["worst", "mean", "edge"] = "edge"
    # The row of a value that it is never below. While it is unknown, that can still raise an alert.
    floor: int | None = None
    # The key of the result that holds its highest value at the last reading, if there is one.
    result_key: str | None = None
    # It is known only for the last reading, so a replay cannot say when an alert on it began.
    is_forecast: bool = False
    # It is a time that is counted in whole steps.
    counts_steps: bool = False


@dataclass(frozen=True)
class Rule:
    """Fires once its metric has been past ``limit`` for ``hold``. Values are in SI and times in seconds."""

    id: str
    metric: Metric
    limit: float
    severity: Severity
    # What happened, in a few words; and what to check.
    title: str
    advice: str
    is_below: bool = False
    hold: float = 0.0
    # It resolves once the metric has been back inside the limit by ``hysteresis`` for ``clear_after``.
    hysteresis: float = 0.0
    clear_after: float = 0.0
    # If not zero, the rule judges the metric's running mean over this much of the time in which it is known.
    mean_over: float = 0.0

    @property
    def follows_readings(self) -> bool:
        """Whether it is judged at each reading. The others go by means over days, by steps or by results."""
        return not (self.metric.from_summary or self.mean_over or self.metric.counts_steps)

    def definition(self) -> list[str | float]:
        """All that decides when it fires."""
        numbers = (self.limit, self.is_below, self.hold, self.hysteresis, self.clear_after, self.mean_over)
        return [self.id, self.metric.name, *map(float, numbers)]
