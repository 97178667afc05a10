"""Fitting inspections, maintenance and survey files to a plant. What does not fit is listed and left out."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, TypeVar, cast

from pydantic import BeforeValidator, Field

from ingest.files.columns import folded
from ingest.files.opening import NamedFile
from ingest.surveys.survey import Gauged, Survey, SurveyOptions, read_survey
from ingest.surveys.words import unit_in
from physics.components.interventions import Inspection, Intervention, Maintenance
from physics.components.scope import Moment
from physics.errors import InputError, few_of, listing, suggestion
from physics.units.display import both
from physics.units.fields import Name, Section, Switch
from service.plant.plant import Orphan, Plant

Entry = TypeVar("Entry", bound=Intervention)


def _unit(written: object) -> float:
    if not (scale := unit_in(str(written))):
        raise ValueError('is not a unit of thickness. Write "mm", "um", "in" or "mil".')
    return scale


ThicknessUnit = Annotated[float, BeforeValidator(_unit)]


class SurveyDetails(Section):
    """What a survey file need not say itself. The units are as scales to metres."""

    component: Name | None = None
    date: Moment | None = None
    wall_unit: ThicknessUnit | None = None
    oxide_unit: ThicknessUnit | None = None
    as_built: Switch = False
    # For a bank: the file's names of its tubes, each with its tag.
    tubes: dict[str, Name] = Field({})


class SurveyTable(SurveyDetails):
    file: Name


def with_interventions(
    plant: Plant, placed: Mapping[str, Intervention], surveys: Sequence[SurveyTable], left_out: Iterable[str]
) -> Plant:
    """``placed`` are by where the plant file has them, and ``left_out`` says why others could not be read."""
    placed = {place: under_new_id(each, plant.new_ids) for place, each in placed.items()}
    orphans = [
        (it.component, it.tube) for it in placed.values() if isinstance(it, Inspection) and _is_orphan(plant, it)
    ]
    works = [each for each in placed.values() if isinstance(each, Maintenance)]
    fitting, problems = _fitting(plant, placed.items(), works)
    warnings = few_of([*(f"{problem} It is left out." for problem in left_out), *problems])
    for table in surveys:
        inspections, survey = survey_of(plant, NamedFile(plant.folder / table.file, table.file), table, works, orphans)
        fitting, warnings = [*fitting, *inspections], warnings + few_of(survey.warnings)
        # The file is as much a part of the plant as the table that names it.
        version = hashlib.sha256(repr((plant.version, survey.tubes)).encode()).hexdigest()[: len(plant.version)]
        plant = replace(plant, survey_notes=(*plant.survey_notes, *survey.notes), version=version)
    return replace(plant, interventions=tuple(fitting), warnings=(*plant.warnings, *warnings), orphans=(*orphans,))


def under_new_id(each: Entry, new_ids: Mapping[str, str]) -> Entry:
    """The only tube of a component that is no bank goes by the component's id."""
    if (new := new_ids.get(each.component)) is None:
        return each
    tube: dict[str, object] = {"tube": new} if isinstance(each, Inspection) else {"tubes": (new,)}
    moved = each.model_copy(update={"component": new} | (tube if each.tubes == (each.component,) else {}))
    return cast(Entry, moved)


def _is_orphan(plant: Plant, each: Inspection) -> bool:
    member = plant.members_by_id.get(each.component)
    return member is None or each.tube not in (None, *member.component.parts())


def _fitting(
    plant: Plant, placed: Iterable[tuple[str, Intervention]], works: Sequence[Maintenance]
) -> tuple[list[Intervention], list[str]]:
    fitting, problems = [], []
    for place, each in placed:
        try:
            plant.check_intervention(each, works)
            fitting.append(each)
        except ValueError as error:
            problems.append(f"{place} is left out: {error}{plant.renaming_advice(each.component)}")
    return fitting, list(dict.fromkeys(problems))


def survey_of(
    plant: Plant,
    file: NamedFile,
    details: SurveyDetails,
    works: Sequence[Maintenance],
    orphans: list[Orphan] | None = None,
) -> tuple[list[Inspection], Survey]:
    """Its inspections, and what there is to say of it. Raises InputError if the file as a whole cannot be used.

    What it calls a component and is none goes into ``orphans``.
    """
    details = details.model_copy(update={"component": plant.new_ids.get(details.component or "", details.component)})
    survey = read_survey(file, _options(plant, details, works, [] if orphans is None else orphans))
    inspections, is_new = [], details.as_built
    for (component, date, tube), found in _by_part(plant, survey, details.tubes).items():
        wall = min((each.wall for each in found if each.wall), default=None)
        oxide = max((each.oxide for each in found if each.oxide is not None and not is_new), default=None)
        if wall or oxide is not None:
            known = {"component": component, "tube": tube, "date": date, "wall": wall, "oxide": oxide}
            suspects = (it.suspect_wall for it in found if it.suspect_wall and wall and it.suspect_wall < wall)
            known["suspect_wall"] = min(suspects, default=None)
            inspections.append(Inspection.model_construct(None, **known, as_built=is_new, description=file.name))
    fitting, problems = _fitting(plant, ((f"{file.name}: a reading", each) for each in inspections), works)
    survey.warnings += problems
    return [each for each in fitting if isinstance(each, Inspection)], survey


def _options(
    plant: Plant, details: SurveyDetails, works: Sequence[Maintenance], orphans: list[Orphan]
) -> SurveyOptions:
    walls = {each.id: wall for each in plant.components if (wall := each.nominal_wall(works))}
    if details.component and details.component not in walls:
        advice = suggestion(details.component, walls, f"Choose from {listing(walls)}.")
        raise InputError(f'The survey\'s component "{details.component}" is not one with a wall to measure. {advice}')
    chosen = [details.component] if details.component else list(walls)
    names = plant.new_ids | {name: name for name in chosen}
    known = {folded(written): (name, walls[name]) for written, name in names.items() if name in chosen}
    if len(chosen) == 1:
        known[""] = chosen[0], walls[chosen[0]]
    tubes = [*details.tubes, *(part for name in chosen for part in plant.members_by_id[name].component.parts())]
    given = details.date, details.wall_unit, details.oxide_unit, plant.zone, plant.settings.date_order

    def component(name: str) -> tuple[str, float]:
        if folded(name) not in known and name not in walls and (name, None) not in orphans:
            orphans.append((name, None))
        return known[folded(name)]

    return SurveyOptions(component, tubes, *given)


def _by_part(
    plant: Plant, survey: Survey, stated: Mapping[str, str]
) -> dict[tuple[str, float, str | None], list[Gauged]]:
    """A component that is no bank stands for the worst of all the tubes that were measured."""
    found: dict[tuple[str, float, str | None], list[Gauged]] = {}
    unknown, names = [], {name: _Names(plant, name, stated) for name in {each.component for each in survey.tubes}}
    for each in survey.tubes:
        own = names[each.component]
        if (tube := own.find(each.tube)) or not (own.is_bank and each.tube):
            found.setdefault((each.component, each.date, tube), []).append(each)
        else:
            unknown.append(each)
    if numbered := [pair for own in names.values() for pair in own.numbered]:
        survey.notes.append(f"Tubes are matched by the numbers that their tags end in: {listing(numbered, 3)}.")
    if unknown:
        thinnest = min(unknown, key=lambda each: each.wall or 1.0)
        worst = f" The thinnest is {thinnest.tube}, at {both('wall', thinnest.wall)}." if thinnest.wall else ""
        survey.warnings.append(
            f"These are not tubes of the bank, and are left out: {listing({it.tube: None for it in unknown})}.{worst} "
            "Name a tube by its tag, or say which is which under `tubes`."
        )
    return found


class _Names:
    def __init__(self, plant: Plant, component: str, stated: Mapping[str, str]) -> None:
        parts = plant.members_by_id[component].component.parts()
        self.is_bank, self.numbered = parts != [component], dict[str, None]()
        self._exact = {folded(name): tag for name, tag in ({part: part for part in parts} | dict(stated)).items()}
        numbers = [int(found[0]) if (found := re.search(r"\d{1,9}$", part)) else None for part in parts]
        self._by_number = dict(zip(numbers, parts, strict=True)) if len({*numbers}) == len(parts) and not stated else {}

    def find(self, name: str) -> str | None:
        if not self.is_bank or folded(name) in self._exact:
            return self._exact[folded(name)] if self.is_bank else None
        number = re.fullmatch(r"(?:tube|rohr|t)?[ _#.-]*(?:no[. ]*)?(\d{1,9})(?:[.,]0+)?(?: ?[\[(].*)?", folded(name))
        if tag := number and self._by_number.get(int(number[1])):
            self.numbered[f"{name} is {tag}"] = None
        return tag or None
