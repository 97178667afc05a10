"""What follows from a sleeve's description alone: its code checks, and the usage of its design transients."""

from collections.abc import Iterator

import numpy as np

from physics.arrays import Records
from physics.codes import sleeve_weld
from physics.components.results import Check, Result
from physics.components.shared.calculation import Calculation, check_rows, source_lines
from physics.components.shared.fatigue_law import Cycle, FatigueChoice, cycle_cost, law_fields
from physics.components.shared.records import as_records
from physics.components.sleeve.description import ASSUMED_TEMPERATURE, LOADS, Sleeve, Transient
from physics.damage.fatigue import paired_events
from physics.units.display import both


class DesignCycle(Result):
    """Two design transients that are paired into cycles."""

    high: str
    low: str
    cycles: float
    # Twice the range of shear, before the notch factor.
    stress_range_mpa: float
    allowable_cycles: float | None
    usage: float


def sleeve_laws(sleeve: Sleeve) -> Records:
    choice = FatigueChoice(method="ASME", notch_factor=sleeve.notch_factor)
    # The weld is held by elastic members, so the report applies no plasticity correction.
    return as_records([law_fields(sleeve.material, choice, 0.0) | {"plasticity": np.array([2.0, 1.0])}])


def design_cycles(sleeve: Sleeve) -> list[DesignCycle]:
    events, law = sleeve.transient, sleeve_laws(sleeve)[0]

    def stress(event: Transient) -> float:
        return sum(unit * (getattr(event, name) or 0.0) for unit, name in zip(sleeve.stresses, LOADS, strict=True))

    def paired(high: Transient, low: Transient, cycles: float) -> DesignCycle:
        span = stress(high) - stress(low)
        hottest = max(each.primary_temperature or ASSUMED_TEMPERATURE for each in (high, low))
        cost = cycle_cost(law, Cycle(span, 0.0, span, hottest, hottest)).design if span else 0.0
        return DesignCycle(
            high=high.name,
            low=low.name,
            cycles=cycles,
            stress_range_mpa=span / 1e6,
            allowable_cycles=1 / cost if cost else None,
            usage=cycles * cost,
        )

    pairs = paired_events([stress(each) for each in events], [each.count for each in events])
    return [paired(events[high], events[low], cycles) for high, low, cycles in pairs]


def checks(sleeve: Sleeve) -> Iterator[Check]:
    """A burst test takes the place of the analysis. It sets the design level, and the others keep their ratios."""
    metal, test = sleeve.material, sleeve.burst_test
    strengths = (
        metal.allowable(ASSUMED_TEMPERATURE),
        metal.yield_strength.value(ASSUMED_TEMPERATURE),
        metal.tensile_strength.value,
    )
    allowed = sleeve_weld.allowable_shear(*strengths)
    shear = sleeve_weld.weld_shear(1.0, sleeve.tube_inside_diameter, sleeve.weld_width)
    for level, limit in allowed._asdict().items():
        pressure = getattr(sleeve, f"{level}_pressure") or sleeve.design_pressure
        if test:
            allowable = test.pressure / sleeve_weld.BURST_FACTOR * limit / allowed.design
            yield Check.of(f"weld, {level}, by test", "ASME Section III, NB-3649", allowable, pressure)
        else:
            stresses = {"stress_mpa": shear * pressure / 1e6, "allowable_stress_mpa": limit / 1e6}
            yield Check.of(f"weld shear, {level}", "ASME Section III, NB-3227.2", limit / shear, pressure, **stresses)
    if test:
        allowable = sleeve.design_pressure * test.pressure / _tube_burst(sleeve)
        yield Check.of("burst against the tube's", "ASME Section III, NB-3649", allowable, sleeve.design_pressure)


def weld_calculation(sleeve: Sleeve) -> Calculation:
    least = f"A burst test must reach {both('pressure', required_burst_pressure(sleeve))}."
    sources = source_lines(sleeve.material, "allowable_stress", "yield_strength", "tensile_strength")
    return Calculation(
        f"{sleeve.material.name} sleeve weld by ASME Section III", check_rows(checks(sleeve)), [least], sources
    )


def required_burst_pressure(sleeve: Sleeve) -> float:
    return max(sleeve_weld.BURST_FACTOR * sleeve.design_pressure, _tube_burst(sleeve))


def _tube_burst(sleeve: Sleeve) -> float:
    """Zero while the tube's sizes are not given."""
    test, strength = sleeve.burst_test, sleeve.material.tensile_strength.value
    return sleeve_weld.tube_burst_pressure(strength, test.tube_wall, test.tube_outside_diameter) if test else 0.0
