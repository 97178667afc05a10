"""Reading a plant file, and finding all of its mistakes in one go."""

import datetime as dt
import hashlib
import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ingest.files.columns import folded, is_same_unit
from ingest.files.text import detect_encoding, text_blocks
from ingest.sources.registry import SOURCES
from ingest.sources.source import Source
from physics.components.conditions import Operation
from physics.components.interventions import Inspection, Intervention, Maintenance
from physics.components.kind import Component, Kind
from physics.components.registry import KINDS
from physics.components.scope import Scope, Tag
from physics.components.sensor import SENSOR
from physics.errors import InputError, listing, nearest, suggestion
from physics.materials.material import Material
from service.plant.alert_rules import AlertTable, RuleBook
from service.plant.destinations import Destination, Notifier, Webhook
from service.plant.exports import InfluxExport
from service.plant.interventions import SurveyTable, with_interventions
from service.plant.members import Member, sensors
from service.plant.plant import Plant
from service.plant.problems import as_written, describe, unknown_key
from service.plant.schema import Boiler, Outage, OwnMaterial, Settings

LARGEST_PLANT_FILE = 10_000_000
_TABLES = (
    "tags",
    "materials",
    "boiler",
    "outage",
    "inspection",
    "maintenance",
    "survey",
    "alert",
    "webhook",
    "notify",
    "source",
    "export",
    *(kind.name for kind in KINDS),
)

Table = TypeVar("Table", bound=BaseModel)


def load_plant(path: str | PathLike[str]) -> Plant:
    """The plant that a TOML file describes. Raises InputError with every mistake in the file."""
    file = Path(path)
    blocks = text_blocks(file, detect_encoding(file), LARGEST_PLANT_FILE)
    text = next(blocks, "")
    if next(blocks, None):
        raise InputError(
            f"{file}: is over {LARGEST_PLANT_FILE // 10**6} MB. The plant file comes first, then the data."
        )
    return parse_plant(text, str(file))


def parse_plant(text: str, origin: str = "plant.toml") -> Plant:
    """The plant that TOML text describes. ``origin`` names it in errors."""
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin}: is not valid TOML: {error}. {_syntax_advice(text, str(error))}") from None
    return _Reader(document, origin).plant(text)


def _syntax_advice(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”‘’]", line):  # noqa: RUF001
        return "That line has curly quotes; type straight ones."
    if re.search(r"overwrite|twice|[Dd]uplicate", message):
        return "A key or a table is given twice; remove one."
    if "=" not in text[:2000] and text.count(",") + text.count(";") > 3:
        return "It looks like a data file; the plant file comes first."
    return 'Text and quantities go in quotes, as in wall = "0.3 in"; so do tag names with spaces or dots.'


class _Reader:
    """Validates table by table, so that a mistake in one hides nothing in another."""

    def __init__(self, document: dict[str, Any], origin: str) -> None:
        self._document, self._origin = document, origin
        self._problems: list[str] = []
        self._left_out: list[str] = []
        self._scope = Scope()

    def plant(self, text: str) -> Plant:
        settings = self._settings()
        self._scope.atmosphere, self._scope.timezone = settings.atmosphere, settings.timezone or dt.UTC
        self._scope.uncertainty = settings.uncertainty
        self._scope.tags = {name: self._tag(name, table) for name, table in self._named("tags").items()}
        self._check_tags()
        self._read_materials()
        boilers, outages = self._entries("boiler", Boiler), self._entries("outage", Outage)
        components = {kind: tuple(self._entries(kind.name, kind.description)) for kind in KINDS}
        works, surveys = self._entries("maintenance", Maintenance), self._entries("survey", SurveyTable)
        inspections, alerts = self._inspections(), self._entries("alert", AlertTable)
        sources, destinations = self._sources(), self._destinations()
        self._check_ids(["boiler"])
        exports = self._entries("export", InfluxExport)
        self._check_ids(["source"])
        self._check_ids(["export"])
        self._check_ids([kind.name for kind in KINDS])
        self._check_outage_boilers()
        self._check_old_ids(components)
        self._raise_problems()
        content = json.dumps(self._document, sort_keys=True, default=str)
        plant = Plant(
            name=settings.name or Path(self._origin).stem,
            origin=self._origin,
            version=hashlib.sha256(content.encode()).hexdigest()[:12],
            text=text,
            settings=settings,
            tags={name: tag for name, tag in self._scope.tags.items() if tag},
            materials={name: material for name, material in self._scope.materials.items() if material},
            operations=_operations(boilers, outages),
            components_by_kind={kind: found for kind, found in components.items() if found},
            warnings=tuple(_boiler_warnings(boilers, (each for found in components.values() for each in found))),
            interventions=(),
            sources=tuple(sources),
            exports=tuple(exports),
            destinations=tuple(destinations),
        )
        plant = self._with_rules(plant, alerts)
        self._raise_problems()
        placed = {f"maintenance {number}": work for number, work in enumerate(works, 1)} | inspections
        return with_interventions(plant, placed, surveys, self._left_out)

    def _inspections(self) -> dict[str, Intervention]:
        """By their place. A value that cannot be right leaves its inspection out; a wrong key is an error."""
        found: dict[str, Intervention] = {}
        for number, table in enumerate(self._tables("inspection"), 1):
            before = len(self._problems)
            if inspection := self._validate(Inspection, table, f"inspection {number}: "):
                found[f"inspection {number}"] = inspection
            elif all(" is outside " in each or "1900 and 2200" in each for each in self._problems[before:]):
                self._left_out += self._problems[before:]
                del self._problems[before:]
        return found

    def _raise_problems(self) -> None:
        if self._problems:
            raise InputError(*(f"{self._origin}: {problem}" for problem in self._problems))

    def _attempt(self, place: str, step: Callable[[Table], None], table: Table) -> None:
        try:
            step(table)
        except ValueError as error:
            self._problems.append(f"{place}: {error}")

    def _with_rules(self, plant: Plant, alerts: list[AlertTable]) -> Plant:
        users = [(each, plant.tags_of(each)) for each in plant.components]
        watched = sensors(users, [each.tag for each in alerts if each.tag and each.tag in plant.tags], plant.tag_rules)
        members = [
            Member(kind, each, tuple(plant.tags_of(each)), kind.built_in_rules(each, plant.settings.status))
            for kind, components in [*plant.components_by_kind.items(), (SENSOR, tuple(watched))]
            for each in components
        ]
        book = RuleBook(members, plant.tags, plant.settings.atmosphere)
        for alert in alerts:
            self._attempt(f'alert "{alert.id}"', book.apply, alert)
        return replace(plant, members=book.members(), service_rules=book.service_rules)

    def _sources(self) -> list[Source]:
        found = []
        for number, table in enumerate(self._tables("source"), 1):
            kind, place = str(table.get("kind", "")), _place("source", table, number)
            if kind in SOURCES:
                found.append(self._validate(SOURCES[kind], table, place))
            else:
                self._problems.append(f'{place}kind = "{kind}" is not a kind of source. Write {listing(SOURCES)}.')
        return [source for source in found if source]

    def _destinations(self) -> list[Destination]:
        found = [*self._entries("webhook", Webhook), *self._entries("notify", Notifier)]
        self._problems += [
            f'{count} webhook or notify tables go by the name "{name}". Remove one, or give each its own id.'
            for name, count in Counter(each.name for each in found).items()
            if count > 1
        ]
        return found

    def _validate(self, model: type[Table], table: object, place: str) -> Table | None:
        try:
            return model.model_validate(table, context=self._scope)
        except ValidationError as error:
            self._problems += [f"{place}{sentence}" for sentence in describe(error, model)]
            return None

    def _settings(self) -> Settings:
        known = (*Settings.model_fields, *_TABLES)
        self._problems += [f"{key} {unknown_key(key, known)}" for key in self._document if key not in known]
        given = {key: value for key, value in self._document.items() if key in Settings.model_fields}
        return self._validate(Settings, given, "") or Settings()

    def _named(self, key: str) -> dict[str, Any]:
        tables = self._document.get(key, {})
        if isinstance(tables, dict):
            return tables
        self._problems.append(f"{key} is not a table. Write [{key}], with one pair of brackets.")
        return {}

    def _listed(self, key: str) -> list[dict[str, Any]]:
        tables = self._document.get(key, [])
        return [table for table in tables if isinstance(table, dict)] if isinstance(tables, list) else []

    def _tag(self, name: str, table: object) -> Tag | None:
        if isinstance(table, dict) and table and all(isinstance(value, dict) for value in table.values()):
            self._problems.append(f'tag "{name}.{next(iter(table))}": its name has a dot. Put the name in quotes.')
        elif not isinstance(table, dict):
            self._problems.append(f'tag "{name}": is not a table. Write {{ unit = {as_written(table)} }}.')
        else:
            return self._validate(Tag, table, f'tag "{name}": ')
        return None

    def _check_tags(self) -> None:
        tags = self._scope.tags
        names = Counter(folded(name) for key, tag in tags.items() for name in {key, *(tag.aliases if tag else ())})
        for name, tag in ((name, tag) for name, tag in tags.items() if tag):
            problems = [
                f'its alias "{each}" is another name too. Remove it.' for each in tag.aliases if names[folded(each)] > 1
            ]
            problems += filter(None, (_part_problem(tag, each, tags) for each in tag.median + tag.fallback))
            self._problems += [f'tag "{name}": {problem}' for problem in problems]

    def _read_materials(self) -> None:
        materials: dict[str, Material | None] = {}
        self._scope.materials = materials
        for name, table in self._named("materials").items():
            own = self._validate(OwnMaterial, table, f'material "{name}": ')
            materials[name] = own.named(name) if own else None

    def _tables(self, key: str) -> list[dict[str, Any]]:
        tables = self._listed(key)
        if tables != self._document.get(key, []):
            self._problems.append(f"{key} is not a list of tables. Write [[{key}]], with two pairs of brackets.")
        return tables

    def _entries(self, key: str, model: type[Table]) -> list[Table]:
        tables = enumerate(self._tables(key), 1)
        found = (self._validate(model, table, _place(key, table, number)) for number, table in tables)
        return [entry for entry in found if entry]

    def _check_old_ids(self, components: Mapping[Kind, tuple[Component, ...]]) -> None:
        every = [(kind.name, each) for kind, found in components.items() for each in found]
        counts = Counter(name for _, each in every for name in {each.id, *each.previously})
        self._problems += [
            f'{kind} "{each.id}": previously = "{old}" is an id that is still in use, or that another component had. '
            "Records can go to only one; remove it, or rename the other."
            for kind, each in every
            for old in each.previously
            if counts[old] > 1 or old == each.id
        ]

    def _check_ids(self, keys: list[str]) -> None:
        ids = [(key, str(table["id"]).strip()) for key in keys for table in self._listed(key) if "id" in table]
        counts = Counter(name for _, name in ids)
        self._problems += [
            f'{key} "{name}": this id is repeated ({counts[name]} times). Give each its own.'
            for name, key in {name: key for key, name in ids}.items()
            if counts[name] > 1
        ]

    def _check_outage_boilers(self) -> None:
        known = {str(table.get("id", "")).strip() for table in self._listed("boiler")}
        known |= {str(table.get("boiler", "")).strip() for kind in KINDS for table in self._listed(kind.name)}
        for number, table in enumerate(self._listed("outage"), 1):
            if "boiler" in table and (name := str(table["boiler"]).strip()) not in known:
                advice = suggestion(name, known, "Name one, or leave `boiler` out to mean all.")
                self._problems.append(f'outage {number}: boiler = "{name}" is not a boiler of this plant. {advice}')


def _part_problem(made: Tag, name: str, tags: Mapping[str, Tag | None]) -> str | None:
    if name not in tags:
        return f'"{name}" is not a declared tag. {suggestion(name, tags, "Declare it under [tags].")}'
    part = tags[name]
    if part and (part.median or part.fallback):
        return f'"{name}" is itself made of other tags. Name those.'
    if part and not (
        made.unit and part.unit and is_same_unit(made.unit, part.unit) and is_same_unit(part.unit, made.unit)
    ):
        return f'"{name}" is in another unit. Redundant sensors must share one.'
    return None


def _place(key: str, table: dict[str, Any], number: int) -> str:
    return f"{key} {as_written(table['id']) if table.get('id') else number}: "


def _operations(boilers: list[Boiler], outages: list[Outage]) -> dict[str | None, Operation]:
    tests = {boiler.id: boiler.running for boiler in boilers if boiler.running}
    names = dict.fromkeys([None, *(boiler.id for boiler in boilers), *(outage.boiler for outage in outages)])
    return {
        name: Operation(
            running_tag=tests[name].tag if name in tests else None,
            running_above=tests[name].above if name in tests else 0.0,
            outages=_merged((outage.start, outage.end) for outage in outages if outage.boiler in (None, name)),
        )
        for name in names
    }


def _merged(spans: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return tuple(merged)


def _boiler_warnings(boilers: list[Boiler], components: Iterable[Component]) -> Iterator[str]:
    """A component that misses its boiler's running test by a slip would count as fired for ever."""
    tested, declared = [boiler.id for boiler in boilers if boiler.running], {boiler.id for boiler in boilers}
    for component in components if tested else ():
        meant = nearest(component.boiler, tested) if component.boiler else tested[0]
        if meant and component.boiler not in declared:
            yield (
                f'"{component.id}" belongs to no declared boiler, so it always counts as on load. '
                f'Did you mean boiler = "{meant}"?'
            )
