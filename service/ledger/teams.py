"""The members of one kind, which go through the ledger together."""

import math
from collections.abc import Sequence

import numpy as np

from physics.arrays import Floats
from physics.components.interventions import Intervention, in_order
from physics.components.kind import Kind
from physics.components.sensor import SENSOR
from service.alerts.watches import Watches
from service.plant.members import Member


class Team:
    """Building one is slow for a large plant, and it holds no state, so it can be kept."""

    def __init__(
        self, kind: Kind, members: Sequence[Member], step: float, interventions: Sequence[Intervention]
    ) -> None:
        self.kind, self.members = kind, members
        own: dict[str, list[Intervention]] = {member.component.id: [] for member in members}
        self.interventions = in_order(each for each in interventions if each.component in own and kind is not SENSOR)
        for each in self.interventions:
            own[each.component].append(each)
        self.model = kind.model([member.component for member in members], list(own.values()))
        self.watches = Watches(members, step)
        self.tags = list(dict.fromkeys(tag for member in members for tag in member.tags))

    def present(self, seen: Floats) -> dict[str, dict[str, float | None]]:
        """By member, the keys of its result that hold a metric's value in the last step."""
        found: dict[str, dict[str, float | None]] = {member.key: {} for member in self.members}
        for metric in (metric for metric in self.kind.metrics if metric.result_key):
            values = np.fmax.reduceat(seen[:, metric.row, -1], self.watches.first_parts[:-1]).tolist()
            for own, value in zip(found.values(), values, strict=True):
                own[str(metric.result_key)] = metric.quantity.in_json(value) if math.isfinite(value) else None
        return found


def teams_of(members: Sequence[Member], step: float, interventions: Sequence[Intervention]) -> list[Team]:
    kinds = dict.fromkeys(member.kind for member in members)
    return [Team(kind, [member for member in members if member.kind is kind], step, interventions) for kind in kinds]
