"""A plant, as its file describes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ingest.files.options import ReadOptions
from ingest.quality import TagRule
from physics.components.conditions import Operation
from physics.components.kind import Component, Kind
from physics.components.scope import Tag
from physics.materials.material import Material
from service.plant.schema import Settings

# A running tag may be of any kind. A historian's -999 or -9999 in it must not pass for a stopped boiler.
_SENTINEL = -998.0


@dataclass(frozen=True)
class Plant:
    """What ``load_plant`` returns. Quantities are in SI."""

    name: str
    # The file that it was read from, and a short hash of that file's content.
    origin: str
    version: str
    settings: Settings
    tags: Mapping[str, Tag]
    materials: Mapping[str, Material]
    # By boiler; None holds what applies to the components of no declared boiler.
    operations: Mapping[str | None, Operation]
    components_by_kind: Mapping[Kind, tuple[Component, ...]]
    # What is allowed but probably not meant.
    warnings: tuple[str, ...]

    @property
    def components(self) -> list[Component]:
        return [component for components in self.components_by_kind.values() for component in components]

    def tags_of(self, component: Component) -> list[str]:
        """The tags that a component's result rests on, its boiler's running tag included."""
        running = self.operations.get(component.boiler, Operation()).running_tag
        return list(dict.fromkeys(filter(None, [*(signal.tag for signal in component.signals()), running])))

    def tags_in_use(self) -> list[str]:
        return list(dict.fromkeys(tag for component in self.components for tag in self.tags_of(component)))

    def tag_rules(self) -> dict[str, TagRule]:
        """A tag without a range of its own may take the values that are possible wherever it is used."""
        limits = dict.fromkeys(self.tags, (-math.inf, math.inf))
        limits |= {each.running_tag: (_SENTINEL, math.inf) for each in self.operations.values() if each.running_tag}
        for signal in (signal for component in self.components for signal in component.signals()):
            if signal.tag:
                low, high = limits[signal.tag]
                limits[signal.tag] = max(low, signal.possible[0]), min(high, signal.possible[1])
        return {
            name: TagRule(
                tag.max_gap or self.settings.max_gap, tag.interpolation == "step", *(tag.range or limits[name])
            )
            for name, tag in self.tags.items()
        }

    def read_options(self) -> ReadOptions:
        settings, units = self.settings, {name: tag.unit for name, tag in self.tags.items()}
        return ReadOptions(units, settings.timezone, settings.date_order, settings.decimal_mark, settings.time_column)
