"""A plant, as its file describes it."""

import datetime as dt
import time
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ingest.files.options import ReadOptions
from ingest.loading import Loader, Progress, no_progress
from ingest.quality import TagRule
from ingest.readings import MICROSECONDS, as_datetime
from ingest.sources.source import Source
from physics.components.conditions import Operation
from physics.components.interventions import Inspection, Intervention, Maintenance
from physics.components.kind import Component, Kind
from physics.components.results import ComponentResult
from physics.components.scope import Scope, Tag
from physics.errors import listing, suggestion
from physics.materials.material import Material
from physics.units.constants import DAY
from service.plant.alert_rules import ServiceRule
from service.plant.destinations import Destination
from service.plant.exports import InfluxExport
from service.plant.members import Member
from service.plant.schema import Settings
from service.plant.tag_rules import measured, rules_by_use

# The component and the tube that an inspection names, which is left out.
Orphan = tuple[str, str | None]


@dataclass(frozen=True)
class Plant:
    """What ``load_plant`` returns. Quantities are in SI."""

    name: str
    # The file that it was read from, and a short hash of that file's content.
    origin: str
    version: str
    text: str = field(repr=False)
    settings: Settings
    tags: Mapping[str, Tag]
    materials: Mapping[str, Material]
    # By boiler; None holds what applies to the components of no declared boiler.
    operations: Mapping[str | None, Operation]
    components_by_kind: Mapping[Kind, tuple[Component, ...]]
    # What is allowed but probably not meant.
    warnings: tuple[str, ...]
    # Those that fit. The rest are among the warnings.
    interventions: tuple[Intervention, ...]
    sources: tuple[Source, ...]
    exports: tuple[InfluxExport, ...]
    destinations: tuple[Destination, ...]
    # The components, and then the tags that are watched.
    members: tuple[Member, ...] = field(default=(), repr=False)
    service_rules: Mapping[str, ServiceRule] = field(default_factory=dict, repr=False)
    # How its survey files were understood.
    survey_notes: tuple[str, ...] = field(default=(), repr=False)
    # Where its inspections are that name no component or tube of it.
    orphans: tuple[Orphan, ...] = field(default=(), repr=False)

    @property
    def components(self) -> list[Component]:
        return [component for components in self.components_by_kind.values() for component in components]

    @cached_property
    def members_by_id(self) -> dict[str, Member]:
        """The components' members."""
        return {member.component.id: member for member in self.members if not member.is_sensor}

    @cached_property
    def new_ids(self) -> dict[str, str]:
        """By each id that a component had before."""
        return {old: each.id for each in self.components for old in each.previously}

    def renaming_advice(self, name: str) -> str:
        return "" if name in self.members_by_id else f' If it was renamed, give it previously = "{name}".'

    @property
    def folder(self) -> Path:
        """Where its relative paths start."""
        return Path(self.origin).parent

    @property
    def zone(self) -> dt.tzinfo:
        return self.settings.timezone or dt.UTC

    def local(self, seconds: float) -> str:
        """A time as people at the plant read it."""
        moment = as_datetime(round(seconds * MICROSECONDS))
        return f"{moment.astimezone(self.zone):%Y-%m-%d %H:%M}"

    @property
    def scope(self) -> Scope:
        """For reading what refers to its tags, its materials and its clock."""
        return Scope(self.settings.atmosphere, self.zone, self.tags, self.materials, self.settings.uncertainty)

    def check_intervention(self, each: Intervention, others: Iterable[Intervention]) -> None:
        """Raises ValueError, with a sentence, if it does not fit the plant after the maintenance among ``others``."""
        name, known = each.component, self.members_by_id
        if name not in known:
            advice = suggestion(name, known, f"Choose from {listing(known)}.")
            raise ValueError(f'component = "{name}" is not a component of this plant. {advice}')
        component, parts = known[name].component, self._parts[name]
        for tube in (tube for tube in each.tubes if tube not in parts):
            advice = suggestion(tube, parts, f"Choose from {listing(parts)}.")
            raise ValueError(f'tube = "{tube}" is not a tube of "{name}". {advice}')
        if each.date > time.time() + DAY:
            hint = "" if isinstance(each, Inspection) else " To try out planned work, use `boilerlife whatif`."
            raise ValueError(f"it is dated in the future, {self.local(each.date)}. Check its date.{hint}")
        if isinstance(each, Maintenance):
            component.check_maintenance(each)
        else:
            each.check_keys(component.inspection_keys)
            works = (other for other in others if isinstance(other, Maintenance) and other.component == name)
            component.check_inspection(each, [work for work in works if work.date <= each.date])

    @cached_property
    def _parts(self) -> dict[str, dict[str, None]]:
        return {name: dict.fromkeys(member.component.parts()) for name, member in self.members_by_id.items()}

    def operation_of(self, component: Component) -> Operation:
        return self.operations.get(component.boiler) or self.operations[None]

    def typed(self, result: ComponentResult) -> ComponentResult:
        """A stored result, in the class of its kind."""
        kind = self.members_by_id[result.id].kind
        is_plain = not isinstance(result, kind.result) and result.kind == kind.name
        return kind.result.model_validate(result.model_dump()) if is_plain else result

    def tags_of(self, component: Component) -> list[str]:
        """The measured tags that a component's result rests on, its boiler's running tag included."""
        names = filter(
            None, [*(signal.tag for signal in component.signals()), self.operation_of(component).running_tag]
        )
        return list(dict.fromkeys(each for name in names for each in measured(name, self.tags)))

    @cached_property
    def members_by_key(self) -> dict[str, Member]:
        return {member.key: member for member in self.members}

    @cached_property
    def part_count(self) -> int:
        return sum(len(component.parts()) for component in self.components)

    @cached_property
    def made_tags(self) -> dict[str, Tag]:
        """Those that are the median or the fallback of others."""
        return {name: tag for name, tag in self.tags.items() if tag.median or tag.fallback}

    def with_made_tags(self, found: Set[str]) -> set[str]:
        return {*found, *(name for name in self.made_tags if not found.isdisjoint(measured(name, self.tags)))}

    def tags_in_use(self) -> list[str]:
        return list(self._tags_in_use)

    @cached_property
    def _tags_in_use(self) -> list[str]:
        return list(dict.fromkeys(tag for component in self.components for tag in self.tags_of(component)))

    @cached_property
    def tag_rules(self) -> dict[str, TagRule]:
        """Of the measured tags."""
        signals = (signal for component in self.components for signal in component.signals())
        users = [(self.operation_of(component), self.tags_of(component)) for component in self.components]
        return rules_by_use(self.tags, self.settings.max_gap, signals, users)

    def loader(self, latest: int | None = None, progress: Progress = no_progress) -> Loader:
        return Loader(self.read_options(), self.tag_rules, latest, progress)

    def read_options(self) -> ReadOptions:
        return self._read_options

    @cached_property
    def _read_options(self) -> ReadOptions:
        settings, units = self.settings, {name: self.tags[name].unit for name in self.tag_rules}
        aliases = {alias: name for name, tag in self.tags.items() for alias in tag.aliases}
        given = settings.timezone, settings.date_order, settings.decimal_mark, settings.time_column, settings.quality
        return ReadOptions(units, *given, aliases)
