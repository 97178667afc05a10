"""For each tag in use, the values and the other tags by which a lost signal is told from a real fall."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ingest.quality import DropoutLimits, TagRule
from physics.components.conditions import Operation
from physics.components.scope import Tag
from physics.components.signals import PRESSURE, Signal
from physics.units import measures
from physics.units.constants import ZERO_CELSIUS

# Assumptions of this project. In K: nearly ice, the air in a boiler house, and steam.
_FREEZING, _COLD, _STEAM = (ZERO_CELSIUS + celsius for celsius in (5, 50, 250))
# In Pa, gauge: a pressure that takes time to raise, and one that shows a part to be at work.
_RAISED, _WORKING = 0.3e6, 1e6


def with_dropout_limits(
    rules: Mapping[str, TagRule],
    tags: Mapping[str, Tag],
    uses: Mapping[str, Signal],
    users: Sequence[tuple[Operation, Sequence[str]]],
) -> dict[str, TagRule]:
    """``uses`` has a signal of each tag, and ``users`` each component's boiler and measured tags."""
    own_limits = {name: _own_limits(tags[name], signal) for name, signal in uses.items()}
    fluids = {name for name, limits in own_limits.items() if limits.is_temperature and _is_fluid(uses[name])}
    pressures = {name for name, limits in own_limits.items() if limits.hot < math.inf and not limits.is_temperature}
    # Boilers that are declared alike have equal operations, but not the same.
    leaders = {id(boiler): name for boiler, own in reversed(users) for name in reversed(own) if name in fluids}
    found: dict[str, TagRule] = {}
    for boiler, own in users:
        pressure = next(_among(own, pressures), None)
        leader = next(_among(own, fluids), leaders.get(id(boiler), pressure))
        for name in (name for name in own if name not in found):
            limits = replace(own_limits.get(name, DropoutLimits()), leader=None if leader == name else leader)
            if name in fluids and pressure:
                steam, cold = (_reading(uses[name], each) for each in (_STEAM, _COLD))
                limits = replace(
                    limits, steam=steam, cold=cold, pressure=(pressure, _reading(uses[pressure], _WORKING))
                )
            found[name] = replace(rules[name], dropout=limits, spikes_in_pairs=limits.hot < math.inf)
    return found


def _among(names: Sequence[str], wanted: set[str]) -> Iterator[str]:
    return (name for name in names if name in wanted)


def _is_fluid(signal: Signal) -> bool:
    return signal.pegged_from < math.inf


def _reading(signal: Signal, value: float) -> float:
    """What the instrument shows at a value in SI, before any offset that the user adds."""
    return (value - signal.bias + signal.offset) / signal.gain


def _own_limits(tag: Tag, signal: Signal) -> DropoutLimits:
    dimension = tag.unit.dimension if tag.unit and signal.spike[0] < math.inf and not signal.rests_at_zero else None
    if dimension == measures.TEMPERATURE.dimension and not signal.spike[1]:
        return DropoutLimits(_reading(signal, _FREEZING) + signal.spike[0], _reading(signal, _FREEZING))
    # A difference of pressures may pass through zero at any speed.
    is_of_a_vessel = math.isclose(signal.possible[0] * signal.gain + signal.bias, PRESSURE.low)
    if dimension == measures.PRESSURE.dimension and is_of_a_vessel:
        return DropoutLimits(_reading(signal, _RAISED))
    return DropoutLimits()
