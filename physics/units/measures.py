"""Kinds of quantity, and reading one from text into SI."""

import math
from dataclasses import dataclass, replace

from physics.units.constants import STANDARD_ATMOSPHERE
from physics.units.parsing import Dimension, Unit, parse_unit, split_quantity


@dataclass(frozen=True)
class Measure:
    """A kind of quantity: what to call it, its usual units, and the SI values that make sense."""

    name: str
    units: tuple[str, ...]
    low: float = -math.inf
    high: float = math.inf
    # A difference has no zero point: 9 degF is 5 K, and 1 bara is 1 bar.
    is_difference: bool = False

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.units[0]).dimension

    def within(self, low: float, high: float) -> "Measure":
        return replace(self, low=low, high=high)

    def difference(self) -> "Measure":
        return replace(self, low=-math.inf, high=math.inf, is_difference=True)

    def read(self, text: object, atmosphere: float = STANDARD_ATMOSPHERE) -> float:
        """The SI value of ``text``; pressures come out as gauge. Raises ValueError with a predicate.

        >>> round(TEMPERATURE.read("1005 degF"), 2)
        813.71
        """
        number, unit = self._split(text)
        if unit.dimension != self.dimension:
            raise ValueError(f"is not {self.name}. {self._advice(number)}")
        value = number * unit.scale + self._zero(unit, atmosphere)
        # The slack lets a limit be typed in any unit despite rounding.
        if not self.low - 1e-9 * abs(self.low) <= value <= self.high + 1e-9 * abs(self.high) or math.isinf(value):
            low, high = ((limit - self._zero(unit, atmosphere)) / unit.scale for limit in (self.low, self.high))
            raise ValueError(f"is outside {low:.6g} to {high:.6g} {unit.text}. Check the number and its unit.")
        return value

    def _zero(self, unit: Unit, atmosphere: float) -> float:
        return 0.0 if self.is_difference else unit.zero(atmosphere)

    def _split(self, text: object) -> tuple[float, Unit]:
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise ValueError(f"is not {self.name}. Write a number and its unit in quotes, such as {self.units[0]}.")
        try:
            number, unit_text = split_quantity(str(text))
            unit = parse_unit(unit_text) if unit_text else None
        except ValueError as error:
            has_advice = ". " in str(error)
            advice = "" if has_advice else f" Write {self.name} in a unit such as {' or '.join(self.units)}."
            raise ValueError(f"{error}{advice}") from None
        if unit is None and self.dimension:
            raise ValueError(f"has no unit. {self._advice(number)}")
        return number, unit or parse_unit("1")

    def _advice(self, number: float) -> str:
        return "Write " + " or ".join(f'"{number:g} {unit}"' for unit in self.units) + "."


LENGTH = Measure("a length", ("mm", "in"), 0, 10)
AREA = Measure("an area", ("m2", "ft2"), 1e-4, 1e6)
TEMPERATURE = Measure("a temperature", ("degC", "degF"), 200, 2500)
PRESSURE = Measure("a pressure", ("barg", "psig"), -0.15e6, 100e6)
STRESS = Measure("a stress", ("MPa", "ksi"), 1e5, 2e9, is_difference=True)
MODULUS = Measure("a modulus", ("GPa", "ksi"), 1e9, 1e12, is_difference=True)
DURATION = Measure("a duration", ("h", "min"), 0, 1e10)
MASS_FLOW = Measure("a mass flow", ("t/h", "klb/h"), 0, 1e4)
HEAT_FLUX = Measure("a heat flux", ("kW/m2", "Btu/(h*ft2)"), 0, 5e6)
COEFFICIENT = Measure("a heat transfer coefficient", ("W/(m2*K)", "Btu/(h*ft2*degF)"), 0, 1e12)
CONDUCTIVITY = Measure("a conductivity", ("W/(m*K)", "Btu/(h*ft*degF)"), 0.01, 1e9)
DENSITY = Measure("a density", ("kg/m3", "lb/ft3"), 100, 25_000)
SPECIFIC_HEAT = Measure("a specific heat", ("J/(kg*K)", "Btu/(lb*degF)"), 50, 5000)
EXPANSION = Measure("an expansion coefficient", ("1/K", "1/degF"), 0, 1e-4)
THICKNESS_RATE = Measure("a thickness per time", ("mm/year", "mil/year"), 0, 1e-7)
LOADING = Measure("a mass per area", ("mg/cm2", "g/ft2"), 0, 50)
LOADING_RATE = Measure("a mass per area and time", ("mg/cm2/year", "g/ft2/year"), 0, 1e-5)
MOLAR_ENERGY = Measure("an activation energy", ("kJ/mol", "kcal/mol"), 0, 1e6)
RAMP_RATE = Measure("a rate of temperature change", ("K/min", "degF/h"))
MOMENT = Measure("a moment", ("kN*m", "in*lbf"), -1e9, 1e9, is_difference=True)
RATIO = Measure("a plain number", ("1",))
