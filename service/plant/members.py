"""What the ledger follows: each component and each tag, with the rules that watch it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ingest.quality import TagRule
from physics.components.kind import Component, Kind
from physics.components.metrics import Rule
from physics.components.sensor import SENSOR, Sensor

_NEAR_WITNESSES, _FAR_WITNESSES = 3, 3


@dataclass(frozen=True, eq=False)
class Member:
    kind: Kind
    component: Component
    # Every tag that its ledger rests on.
    tags: tuple[str, ...]
    rules: tuple[Rule, ...]

    @property
    def sieved(self) -> tuple[str, ...]:
        """The tags whose past decides whether their readings count for it."""
        return tuple(tag for tag in self.tags if tag == self.component.id) if self.is_sensor else self.tags

    @property
    def key(self) -> str:
        return f"{self.kind.name}:{self.component.id}"

    @property
    def is_sensor(self) -> bool:
        return self.kind is SENSOR


def sensors(
    users: Sequence[tuple[Component, Sequence[str]]], also: Sequence[str], rules: Mapping[str, TagRule]
) -> Iterator[Sensor]:
    """One for each tag that a component uses, each given with its tags, and one for each tag of ``also``."""
    homes: dict[str, tuple[str | None, Sequence[str]]] = {}
    for component, tags in users:
        for tag in tags:
            homes.setdefault(tag, (component.boiler, tags))
    # A tag of each boiler, and of some other components, shows that data still arrives while these are silent.
    by_boiler = {component.boiler: tags[-1] for component, tags in users if tags}
    far = list(dict.fromkeys([*by_boiler.values(), *(tags[0] for _, tags in users if tags)]))[: 2 * _FAR_WITNESSES]
    for tag, (boiler, tags) in (dict.fromkeys(also, (None, ())) | homes).items():
        near = [other for other in tags[-_NEAR_WITNESSES - 1 :] if other != tag][-_NEAR_WITNESSES:]
        others = [other for other in far if other != tag and other not in near][:_FAR_WITNESSES]
        rule = rules.get(tag, TagRule(math.inf))
        witnesses = tuple(dict.fromkeys((*near, *others, *rule.witnesses)))
        yield Sensor.model_construct(
            id=tag, boiler=boiler, max_gap=rule.max_gap, frozen_after=rule.frozen_after, witnesses=witnesses
        )
