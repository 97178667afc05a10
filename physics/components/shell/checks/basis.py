"""What every check starts from, and what it gives."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from physics.codes.en_12953_3 import general
from physics.codes.en_12953_3.general import Exposure
from physics.components.shell import heating, steel
from physics.components.shell.layout import FURNACE, TUBE_PLATE, Layout
from physics.lazily import cached_property
from physics.units.constants import STANDARD_ATMOSPHERE

THINNEST_NET = 1e-5
_HALVINGS = 34


class Condition(NamedTuple):
    """How a boiler stands and is run. A part that is not named is as it was described."""

    scale: float
    heat_input: float = 0.0
    walls: Mapping[str, float] = {}
    # The parts whose wall was measured, so that the mill's tolerance no longer counts.
    measured: frozenset[str] = frozenset()
    ovalities: Mapping[str, float] = {}
    # Hot water that leaves over 80 K under saturation.
    is_subcooled: bool = False
    atmosphere: float = STANDARD_ATMOSPHERE


class Criterion(NamedTuple):
    """A check that gives an allowable pressure, from the net wall of the part ``gauged``."""

    part: str
    subject: str
    clause: str
    gauged: str
    allowable: Callable[[float], float]
    temperature: float
    # With allowances: the least wall that the code permits, and the most that the formula holds for.
    least_wall: float = 0.0
    most_wall: float = 0.2
    # If it is not the calculation pressure that must be held.
    test_pressure: float | None = None


class Bound(NamedTuple):
    """A rule that gives no pressure. Its values are in SI."""

    part: str
    subject: str
    clause: str
    value: float
    limit: float
    unit: Literal["mm", "degC", "MW", "1"] = "mm"
    is_most: bool = False
    # It is about wear, so that breaking it is as grave as a negative margin.
    is_of_wear: bool = False

    @property
    def is_met(self) -> bool:
        return self.value <= self.limit * (1 + 1e-9) if self.is_most else self.value >= self.limit * (1 - 1e-9)


class Omission(NamedTuple):
    part: str
    reason: str
    is_out_of_range: bool = False


Finding = Criterion | Bound | Omission


def first_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """By halving. It must hold at ``high``, and from where it first does."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


class Basis:
    def __init__(self, boiler: Layout, condition: Condition) -> None:
        self.boiler, self.condition, self.parts = boiler, condition, boiler.walled()
        self.pressure = general.calculation_pressure(boiler.design_pressure, boiler.static_head)
        self.saturation = heating.boiling_point(boiler.design_pressure, condition.atmosphere)
        self.heat_input = max(boiler.rated_heat_input, condition.heat_input)

    def wall(self, name: str) -> float:
        return self.condition.walls.get(name, self.parts[name].wall)

    def allowances(self, name: str) -> float:
        part = self.parts[name]
        return self.boiler.allowance_of(part) + part.tolerance * (name not in self.condition.measured)

    def net(self, name: str) -> float:
        return max(self.wall(name) - self.allowances(name), THINNEST_NET)

    def stress(self, name: str, temperature: float | None = None) -> float:
        """By default that of a part that is not heated."""
        return steel.code_stress(self.parts[name], temperature or self.saturation)

    @cached_property
    def flux(self) -> float:
        return float(heating.firebox(self.boiler).flux(self.heat_input))

    @cached_property
    def furnace_temperature(self) -> float:
        """The greater of (12) and Annex B, since (12) alone is blind to scale and to overfiring."""
        path, by_rule = heating.heat_path(self.boiler), general.furnace_temperature
        found = path.temperatures(self.saturation, self.flux, self.condition.scale, self.wall(FURNACE))
        return max(float(found.midwall), by_rule(self.saturation, self.boiler.furnace.wall))

    def plate_temperature(self, name: str) -> float:
        if name == TUBE_PLATE and (nest := self.boiler.tube_plate):
            firing = self.heat_input / self.boiler.rated_heat_input
            return float(heating.nest_heat(nest, self.saturation, nest.gas_temperature, firing).mean)
        plate = self.boiler.plates[name]
        return general.plate_temperature(self.saturation, plate.wall, Exposure(plate.gas_temperature, plate.radiant))
