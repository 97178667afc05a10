"""A fluid that reads far below saturation is water, unless another unit makes it boil exactly, or makes it steam."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from physics.components.kind import Component
from physics.components.scope import in_unit
from physics.components.signals import SATURATION, Signal
from physics.fluids.water import CRITICAL_PRESSURE, saturation_temperature
from physics.units.display import both
from physics.units.parsing import parse_unit
from service.plant.plant import Plant
from service.plant.tag_rules import measured

# Assumptions of this project, in K. A drum's thermocouple reads this close to saturation, and none in steam this far
# below it.
_AT_SATURATION, _UNDER_SATURATION = 4.0, 15.0
# Steam leaves a superheater between these, through a steel that stands the third. An economiser's does not.
_MAIN_STEAM, _ALLOY_STEEL = (720.0, 900.0), 780.0
# A part that is colder, in K, or at less pressure, in Pa, is out of service.
_COLDEST, _LEAST_PRESSURE = 333.0, 0.2e6
_METAL = ("inner_wall_temperature", "mid_wall_temperature", "top_temperature", "bottom_temperature")


class _Typical(NamedTuple):
    """A signal on load. A constant has no tag."""

    signal: Signal
    tag: str | None
    reading: float

    def in_si(self, plant: Plant, unit: str | None = None) -> float:
        """As declared, or if its readings were really in ``unit``."""
        reading, declared = self.reading, plant.tags[self.tag].unit if self.tag else None
        if unit and declared and declared.dimension == parse_unit(unit).dimension:
            reading = in_unit(f"{reading!r} {unit}", declared, plant.settings.atmosphere)
        return reading * self.signal.gain + self.signal.bias


def saturation_doubts(plant: Plant, readings: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    """Each tag whose unit looks wrong, with a clause on why. ``readings`` are what the tags read on load."""

    def typical(signal: object) -> Iterator[_Typical]:
        if isinstance(signal, Signal) and signal.tag:
            names = measured(signal.tag, plant.tags)
            yield from (_Typical(signal, name, readings[name]) for name in names if name in readings)
        elif isinstance(signal, Signal):
            yield _Typical(signal, None, 0.0)

    for component in plant.components:
        for pressure in typical(getattr(component, "pressure", None)):
            for temperature in (each for signal in _temperatures(component) for each in typical(signal)):
                yield from _doubt(plant, component, temperature, pressure)


def _temperatures(component: Component) -> tuple[object, ...]:
    fluid = getattr(component, "fluid_temperature", None)
    if fluid == SATURATION:
        return tuple(getattr(component, key, None) for key in _METAL)
    return fluid if isinstance(fluid, tuple) else (fluid,)


def _doubt(plant: Plant, component: Component, temperature: _Typical, pressure: _Typical) -> Iterator[tuple[str, str]]:
    def boiling_at(gauge: float) -> float:
        return float(saturation_temperature(np.array([gauge + plant.settings.atmosphere]))[0])

    def boils(kelvin: float, gauge: float) -> bool:
        return _LEAST_PRESSURE < gauge < CRITICAL_PRESSURE and abs(kelvin - boiling_at(gauge)) < _AT_SATURATION

    kelvin, gauge = temperature.in_si(plant), pressure.in_si(plant)
    if gauge < _LEAST_PRESSURE or not _COLDEST < kelvin < (boiling := boiling_at(gauge)) - _UNDER_SATURATION:
        return
    fits = [(pressure, unit, "boiling") for unit in ("psig", "barg") if boils(kelvin, pressure.in_si(plant, unit))]
    if _is_steam(component, hotter := temperature.in_si(plant, "degC"), boiling):
        fits.append((temperature, "degC", "steam"))
    if boils(hotter, gauge):
        fits.append((temperature, "degC", "boiling"))
    for wrong, unit, state in fits[-1:]:
        yield (
            str(wrong.tag),
            f'it reads about {wrong.reading:.4g}, so that "{component.id}" is at {both("temperature", kelvin)} where '
            f"water boils at {both('temperature', boiling)}. In {unit} it would be {state}",
        )


def _is_steam(component: Component, kelvin: float, boiling: float) -> bool:
    phase = getattr(component, "phase", "auto")
    limit = getattr(getattr(component, "material", None), "oxidation_limit", None)
    if phase == "steam":
        return boiling < kelvin < _MAIN_STEAM[1]
    return phase == "auto" and bool(limit and limit.value > _ALLOY_STEEL) and _MAIN_STEAM[0] < kelvin < _MAIN_STEAM[1]
