"""Adding files to a store, and assessing what it holds."""

import time
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from ingest.batches import latest_allowed
from ingest.files.opening import Data, NamedFile
from ingest.history import TemporaryHistory
from ingest.loading import Progress, no_progress
from ingest.readings import MICROSECONDS, Readings, ReadReport
from ingest.screened import ScreenedHistory
from ingest.surveys.survey import Survey
from ingest.timeline import Outline
from physics.components.interventions import Inspection
from physics.components.results import Assessment
from physics.components.scope import Moment
from physics.errors import InputError, few_of, listing, suggestion
from physics.units.fields import Name, Section
from service.inspecting import enter_survey
from service.intake import load_all, report_warnings
from service.ledger.assessment import assess_timeline, require_components
from service.ledger.keeper import Keeper, data_warnings
from service.plant.interventions import SurveyDetails
from service.plant.plant import Plant
from service.plant.unit_doubts import unit_warnings
from service.stamps import FILES, check_stamps, stamp_warnings
from service.store.database import Store, get_fact
from service.store.history import StoredHistory
from service.store.imports import LARGE_REPLACEMENT, TagEffect, effects_of
from service.store.interventions import all_interventions
from service.store.losses import look_over, loss_warnings
from service.store.opening import is_served
from service.store.readings import Label, Receipt, add_history, preview

_NOT_KEPT = "A service is running on this store with another plant file, so this assessment was not kept."


class ImportResult(BaseModel):
    """What is now on the disk, or in a preview what would be."""

    import_id: int | None = Field(None, description="By which to undo it. Null for a preview or a JSON batch.")
    added: int
    corrected: int = Field(description="These replaced another value of the same tag and time.")
    repeated: int = Field(description="These were stored already.")
    replacements: list[TagEffect] = Field([], description="The tags that had readings replaced, and by how much.")
    is_large_replacement: bool = Field(False, description=f"Whether that is {LARGE_REPLACEMENT} readings or more.")
    warnings: list[str] = Field(description="Readings that count as gaps; for files, all rejects, with their lines.")

    def replacement_lines(self, plant: Plant) -> list[str]:
        units = {name: tag.unit.text for name, tag in plant.tags.items() if tag.unit}
        return few_of([each.text(units.get(each.tag, "")) for each in self.replacements], 10)


def result_of(receipt: Receipt, warnings: list[str]) -> ImportResult:
    replacements = sorted((each for each in effects_of(receipt) if each.corrected), key=lambda each: -each.corrected)
    return ImportResult(
        **{name: getattr(receipt, name) for name in ("import_id", "added", "corrected", "repeated")},
        replacements=replacements,
        is_large_replacement=receipt.corrected >= LARGE_REPLACEMENT,
        warnings=warnings,
    )


class Imported(NamedTuple):
    receipt: Receipt
    reports: list[ReadReport]
    # About units that look wrong.
    doubts: list[str]
    # About readings that were left out for their dates, or that wait for their time.
    strays: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *report_warnings(self.reports), *self.strays, *self.spared]

    @property
    def result(self) -> ImportResult:
        return result_of(self.receipt, self.warnings)

    @property
    def spared(self) -> list[str]:
        """What was not allowed to replace a stored reading."""
        count = self.receipt.spared
        return [f"{count:,} stored readings stay as they are, since their new cells cannot be read."] * bool(count) + [
            f"The last number of {tag} has no line end after it and looks cut off, so the stored reading stays. "
            "If it is a correction, end the line."
            for tag in self.receipt.cut_off
        ]


class BadSpan(Section):
    """Both ends belong to it."""

    tag: Name
    start: Moment
    end: Moment
    description: str = ""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("ends before it starts. Swap start and end.")
        return self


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
        look_over(store)
        if is_preview:
            strays = stamp_warnings(plant, history, reports)
            return Imported(preview(store, history, plant.tag_rules), reports, doubts, strays)
        label = Label("files", listing(dict.fromkeys(report.name for report in reports), 20))
        receipt = add_history(store, history, plant.tag_rules, progress=progress, label=label)
        return Imported(receipt, reports, doubts, check_stamps(store, plant, FILES, reports, receipt))


def mark_bad(store: Store, plant: Plant, span: BadSpan) -> Receipt:
    """Makes a gap of the stored readings. That is on record as an import, and can be undone like one."""
    if span.tag not in plant.tag_rules:
        advice = suggestion(span.tag, plant.tag_rules, f"Choose from {listing(plant.tag_rules)}.")
        raise InputError(f'"{span.tag}" is not a measured tag of this plant. {advice}')
    first, last = (round(each * MICROSECONDS) for each in (span.start, span.end))
    with store.explaining("written"), TemporaryHistory() as marks:
        with store.reading() as connection:
            stored = ScreenedHistory(StoredHistory(store, connection), plant.tag_rules)
            for times, _ in stored.walk(span.tag, first, last, as_sent=True):
                marks.add(Readings(span.tag, times, np.full(len(times), np.nan), times))
        if not marks.count:
            when = f"from {plant.local(span.start)} to {plant.local(span.end)}"
            raise InputError(f"{span.tag} has no stored reading {when}. Check the dates.")
        return add_history(store, marks, plant.tag_rules, label=Label("marked bad", span.description))


def import_survey(
    store: Store, plant: Plant, file: NamedFile, details: SurveyDetails, is_preview: bool = False
) -> tuple[list[tuple[int | None, Inspection]], Survey]:
    """Its inspections with their ids, and what there is to say of it."""
    entered, survey = enter_survey(store, plant, file, details, is_preview=is_preview)
    return entered.inspections, survey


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
        with store.reading() as connection:
            lost = loss_warnings(store, connection, plant.zone)
            waiting = Outline().timeline(ScreenedHistory(StoredHistory(store, connection), plant.tag_rules)).warnings
        problem = f"{store.folder}: holds no good reading of a declared tag. Add some with `boilerlife import`."
        raise InputError(problem, *lost, *waiting)
    return Assessment(**{name: getattr(made, name) for name in Assessment.model_fields})


def catch_up(store: Store, plant: Plant, progress: Progress = no_progress) -> None:
    """Likewise, but it keeps no assessment."""
    require_components(plant)
    look_over(store)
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
        lost = loss_warnings(store, connection, plant.zone)
        warnings = [_NOT_KEPT, *lost, *unit_warnings(plant, timeline.history), *data_warnings(plant, timeline)]
        interventions, left_out = all_interventions(connection, plant)
        return assess_timeline(plant, timeline, interventions, [*warnings, *left_out], progress, cluster)
