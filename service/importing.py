"""Adding files to a store, and assessing what it holds."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from ingest.batches import latest_allowed
from ingest.files.opening import Data, NamedFile
from ingest.history import TemporaryHistory
from ingest.loading import Progress, no_progress
from ingest.readings import ReadReport
from ingest.screened import ScreenedHistory
from ingest.surveys.survey import Survey
from ingest.timeline import Outline
from physics.components.interventions import Inspection, Maintenance
from physics.components.results import Assessment
from physics.errors import InputError
from service.intake import load_all, report_warnings
from service.ledger.assessment import assess_timeline, require_components
from service.ledger.keeper import Keeper, data_warnings
from service.plant.interventions import SurveyDetails, survey_of
from service.plant.plant import Plant
from service.plant.unit_doubts import unit_warnings
from service.stamps import FILES, check_stamps, stamp_warnings
from service.store.database import Store, get_fact
from service.store.history import StoredHistory
from service.store.interventions import add_inspections, all_interventions
from service.store.opening import is_served
from service.store.readings import Receipt, add_history

_NOT_KEPT = "A service is running on this store with another plant file, so this assessment was not kept."


class Imported(NamedTuple):
    receipt: Receipt
    reports: list[ReadReport]
    # About units that look wrong.
    doubts: list[str]
    # About readings that were left out for their dates, or that wait for their time.
    strays: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *report_warnings(self.reports), *self.strays]


def import_files(
    store: Store, plant: Plant, sources: Sequence[Data], progress: Progress = no_progress, *, is_preview: bool = False
) -> Imported:
    """All of them, or if one cannot be read, none. Where they overlap, the later one counts."""
    with store.explaining("written"), TemporaryHistory() as history:
        reports = load_all(plant.loader(latest_allowed(time.time()), progress), sources, history)
        if not any(history.extent(tag) for tag in plant.tags):
            strays = check_stamps(store, plant, FILES, reports, None if is_preview else Receipt())
            raise InputError("There is no reading to store. Check the file's rows.", *report_warnings(reports), *strays)
        doubts = unit_warnings(plant, ScreenedHistory(history, plant.tag_rules))
        if is_preview:
            return Imported(Receipt(), reports, doubts, stamp_warnings(plant, history, reports))
        receipt = add_history(store, history, plant.tag_rules, progress=progress)
        return Imported(receipt, reports, doubts, check_stamps(store, plant, FILES, reports, receipt))


def import_survey(
    store: Store, plant: Plant, file: NamedFile, details: SurveyDetails, is_preview: bool = False
) -> tuple[list[tuple[int | None, Inspection]], Survey]:
    """Its inspections with their ids, and what there is to say of it."""
    with store.reading() as connection:
        works = [each for each in all_interventions(connection, plant).interventions if isinstance(each, Maintenance)]
    inspections, survey = survey_of(plant, file, details, works)
    if is_preview:
        return [(None, each) for each in inspections], survey
    with store.writing() as connection:
        return list(zip(add_inspections(connection, inspections), inspections, strict=True)), survey


def assess_store(
    store: Store, plant: Plant, progress: Progress = no_progress, cluster: str | None = None
) -> Assessment:
    """Brings the ledger up to the last stored reading, and keeps the assessment.

    Trying out another plant file must not rewind the ledger of a running service or page anybody, so then nothing
    is written.
    """
    require_components(plant)
    if _is_trial(store, plant):
        made = _trial(store, plant, progress, cluster)
    else:
        made = Keeper(store, cluster=cluster).update(lambda: plant, "command", progress)
    if made is None:
        raise InputError(f"{store.folder}: holds no good reading of a declared tag. Add some with `boilerlife import`.")
    return Assessment(**{name: getattr(made, name) for name in Assessment.model_fields})


def catch_up(store: Store, plant: Plant, progress: Progress = no_progress) -> None:
    """Likewise, but it keeps no assessment."""
    require_components(plant)
    if not _is_trial(store, plant):
        Keeper(store).update(lambda: plant, "live", progress)


def _is_trial(store: Store, plant: Plant) -> bool:
    with store.reading() as connection:
        return bool(get_fact(connection, "served plant") != plant.version and is_served(store))


def _trial(store: Store, plant: Plant, progress: Progress, cluster: str | None) -> Assessment | None:
    with store.reading() as connection:
        timeline = Outline().timeline(ScreenedHistory(StoredHistory(store, connection), plant.tag_rules))
        if not timeline.spans:
            return None
        warnings = [_NOT_KEPT, *unit_warnings(plant, timeline.history), *data_warnings(plant, timeline)]
        interventions, left_out = all_interventions(connection, plant)
        return assess_timeline(plant, timeline, interventions, [*warnings, *left_out], progress, cluster)
