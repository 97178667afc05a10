"""Entering inspections and survey files into a store."""

from collections.abc import Sequence
from typing import Any, TypeVar

from ingest.files.opening import NamedFile
from ingest.surveys.survey import Survey
from physics.components.interventions import Inspection, Maintenance
from physics.errors import InputError, few_of
from physics.units.display import DISPLAY
from service.plant.interventions import SurveyDetails, survey_of
from service.plant.plant import Plant
from service.plant.problems import validated
from service.store.database import Store
from service.store.inspections import Entered, Rivals, enter_inspections
from service.store.interventions import all_interventions

Entry = TypeVar("Entry", Inspection, Maintenance)


def fitted(store: Store, plant: Plant, model: type[Entry], content: dict[str, Any]) -> Entry:
    """Raises InputError if it is not one, or does not fit the plant."""
    entry = validated(model, content, plant.scope)
    with store.reading() as connection:
        others = all_interventions(connection, plant).interventions
    try:
        plant.check_intervention(entry, others)
    except ValueError as error:
        raise InputError(f"The {model.__name__.lower()} does not fit: {error}") from None
    return entry


def enter(
    store: Store,
    plant: Plant,
    inspections: Sequence[Inspection],
    file: str | None = None,
    *,
    replaces: bool = False,
    is_preview: bool = False,
) -> Entered:
    with store.reading() if is_preview else store.writing() as connection:
        return enter_inspections(connection, inspections, plant.zone, file, replaces=replaces, is_preview=is_preview)


def enter_survey(
    store: Store,
    plant: Plant,
    file: NamedFile,
    details: SurveyDetails,
    *,
    replaces: bool = False,
    is_preview: bool = False,
) -> tuple[Entered, Survey]:
    """And what there is to say of it."""
    with store.reading() as connection:
        works = [each for each in all_interventions(connection, plant).interventions if isinstance(each, Maintenance)]
    inspections, survey = survey_of(plant, file, details, works)
    entered = enter(store, plant, inspections, file.name, replaces=replaces, is_preview=is_preview)
    survey.warnings += rival_warnings(plant, entered, is_added=not (replaces or is_preview))
    return entered, survey


def rival_warnings(plant: Plant, entered: Entered, *, is_added: bool) -> list[str]:
    """Of the measurements of the same place and day that go on counting beside the new ones."""
    own = Rivals(enumerate(each for each in plant.interventions if isinstance(each, Inspection)), plant.zone)
    in_file = [each for _, new in entered.inspections for each in own.differing(new).values()]
    stored = [f"{described(plant, each)} is stored already, and counts too." for each in entered.earlier.values()]
    advice = ["To correct a measurement, send the new one with `replace`."] * bool(stored)
    fixed = [f"{described(plant, each)} is in the plant file, and counts too. Correct it there." for each in in_file]
    return [*few_of(fixed, 5), *([*few_of(stored, 5), *advice] if is_added else ())]


def described(plant: Plant, each: Inspection) -> str:
    units = DISPLAY[plant.settings.display_units]
    shown = {"wall": units.wall, "oxide": units.oxide, "clad": units.wall, "scale": units.wall}
    sizes = [f"{name} {unit.text(size)}" for name, unit in shown.items() if (size := getattr(each, name)) is not None]
    place = ", ".join(filter(None, (each.component, each.tube and f"tube {each.tube}", each.part)))
    return f"{place} on {plant.local(each.date)[:10]} ({', '.join(sizes) or 'ovality'})"
