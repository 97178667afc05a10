"""How each measured tag is judged, which follows from what the plant uses it for."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ingest.quality import TagRule
from physics.components.conditions import Operation
from physics.components.scope import Tag
from physics.components.signals import Signal
from physics.units import measures
from service.plant.dropout_limits import with_dropout_limits

# A running tag may be of any kind. A historian's -999 or -9999 in it must not pass for a stopped boiler.
_LEAST_RUNNING = -998.0
_WITNESSES = 4


def measured(name: str, tags: Mapping[str, Tag]) -> tuple[str, ...]:
    """The tags whose readings a tag is made of."""
    return tags[name].median or tags[name].fallback or (name,)


def rules_by_use(
    tags: Mapping[str, Tag],
    max_gap: float,
    signals: Iterable[Signal],
    users: Sequence[tuple[Operation, Sequence[str]]],
) -> dict[str, TagRule]:
    """``users`` gives each component's boiler and measured tags."""
    rules = {
        name: TagRule(tag.max_gap or max_gap, tag.interpolation == "step")
        for name, tag in tags.items()
        if measured(name, tags) == (name,)
    }
    uses: dict[str, Signal] = {}
    for signal in dict.fromkeys(signals):
        for name in measured(signal.tag, tags) if signal.tag else ():
            rules[name] = _narrowed(rules[name], signal)
            uses.setdefault(name, signal)
    for name, (witnesses, running) in _company(users).items():
        rules[name] = replace(rules[name], witnesses=witnesses, running=running)
    for running_tag in {operation.running_tag for operation, _ in users if operation.running_tag}:
        for name in measured(running_tag, tags):
            # Without its running test a boiler could not be assessed at all, and a load may well stand still.
            rules[name] = replace(rules[name], low=max(rules[name].low, _LEAST_RUNNING), drops_frozen=False)
    rules |= with_dropout_limits(rules, tags, uses, users)
    return {name: _as_declared(rule, tags[name]) for name, rule in rules.items()}


def _narrowed(rule: TagRule, signal: Signal) -> TagRule:
    spike, share = min((rule.spike, rule.spike_share), signal.spike)
    low, high = max(rule.low, signal.possible[0]), min(rule.high, signal.possible[1])
    pegged_from, stops = min(rule.pegged_from, signal.pegged_from), tuple(dict.fromkeys((*rule.stops, *signal.stops)))
    rule = replace(rule, rests_at_zero=rule.rests_at_zero or signal.rests_at_zero)
    return replace(rule, low=low, high=high, spike=spike, spike_share=share, pegged_from=pegged_from, stops=stops)


def _company(
    users: Sequence[tuple[Operation, Sequence[str]]],
) -> dict[str, tuple[tuple[str, ...], tuple[str, float] | None]]:
    """What all of a tag's users have in common, so that no component comes to depend on another's readings."""
    found: dict[str, tuple[tuple[str, ...], tuple[str, float] | None]] = {}
    for operation, own in users:
        known: Collection[str] = set(own)
        test = (operation.running_tag, operation.running_above) if operation.running_tag else None
        for name in own:
            witnesses, running = found.get(name, (tuple(own[-_WITNESSES:]), test))
            shared = tuple(each for each in witnesses if each != name and each in known)
            found[name] = shared, running if running == test else None
    return found


def _as_declared(rule: TagRule, tag: Tag) -> TagRule:
    if tag.range:
        # An open thermocouple drives its transmitter to the top of the range.
        is_temperature = tag.unit is not None and tag.unit.dimension == measures.TEMPERATURE.dimension
        high = math.nextafter(tag.range[1], -math.inf) if is_temperature else tag.range[1]
        rule = replace(rule, low=tag.range[0], high=high)
    if tag.spike:
        rule = replace(rule, spike=tag.spike, spike_share=0.0)
    if tag.sentinels is not None:
        rule = replace(rule, sentinels=tag.sentinels, stops=(), pegged_from=math.inf)
    if tag.sentinels == ():
        rule = replace(rule, dropout=None)
    return replace(rule, frozen_after=tag.frozen_after) if tag.frozen_after else rule
