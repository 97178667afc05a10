"""A data folder from Python. Each call opens the store for itself, and works beside a running service."""

import warnings
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path
from typing import Any

from ingest.files.opening import Data, NamedFile
from physics.components.interventions import Inspection
from physics.components.results import Assessment
from physics.errors import InputError
from service import importing, inspecting
from service.plant.interventions import SurveyDetails
from service.plant.loading import load_plant
from service.plant.plant import Plant
from service.plant.problems import validated
from service.store import backup, inspections
from service.store.database import Store
from service.store.imports import Import, recorded_imports
from service.store.opening import database_url, open_store
from service.store.rebuilding import Rebuilt, rebuild_folder
from service.store.undoing import undo_import
from service.store.verifying import Verdict, verify_folder


class DataFolder:
    """``plant`` is needed for all that adds or assesses. Keys and values are written as in the plant file."""

    def __init__(self, path: str | PathLike[str], plant: Plant | str | PathLike[str] | None = None) -> None:
        self.path = Path(path)
        self._given = plant if plant is None or isinstance(plant, Plant) else load_plant(plant)

    def assess(self) -> Assessment:
        with self._open() as store:
            return importing.assess_store(store, self._plant)

    def add_readings(self, *data: Data, preview: bool = False) -> importing.ImportResult:
        """Files or DataFrames, as one import."""
        with self._open(create=True) as store:
            return importing.import_files(store, self._plant, data, is_preview=preview).result

    def imports(self) -> list[Import]:
        """The newest first."""
        with self._open() as store, store.reading() as connection:
            return recorded_imports(connection)

    def undo(self, import_id: int) -> None:
        with self._open() as store:
            undo_import(store, import_id)

    def mark_bad(self, tag: str, start: object, end: object, description: str = "") -> int:
        """Makes a gap of the tag's stored readings, and returns the id by which to undo that."""
        given = {"tag": tag, "start": start, "end": end, "description": description}
        with self._open() as store:
            span = validated(importing.BadSpan, given, self._plant.scope)
            return importing.mark_bad(store, self._plant, span).import_id or 0

    def add_inspection(self, *, replace: bool = False, **keys: Any) -> int:
        """Returns its id. With ``replace`` it corrects any of the same tube and day."""
        with self._open(create=True) as store:
            inspection = inspecting.fitted(store, self._plant, Inspection, keys)
            return inspecting.enter(store, self._plant, [inspection], replaces=replace).inspections[0][0] or 0

    def withdraw_inspection(self, inspection_id: int) -> None:
        with self._open() as store, store.writing() as connection:
            if not inspections.withdraw_inspection(connection, inspection_id):
                raise InputError(f"There is no inspection {inspection_id}, or it is withdrawn already.")

    def add_survey(self, file: str | PathLike[str], *, replace: bool = False, **keys: Any) -> int | None:
        """Returns its id, or None if it adds nothing. It takes the keys of a [[survey]]."""
        details, named = validated(SurveyDetails, keys, self._plant.scope), NamedFile(Path(file), str(file))
        with self._open(create=True) as store:
            entered, survey = inspecting.enter_survey(store, self._plant, named, details, replaces=replace)
        for text in survey.warnings:
            warnings.warn(text, stacklevel=2)
        return entered.survey

    def surveys(self) -> list[inspections.StoredSurvey]:
        with self._open() as store, store.reading() as connection:
            return inspections.stored_surveys(connection)

    def withdraw_survey(self, survey_id: int) -> None:
        with self._open() as store, store.writing() as connection:
            inspections.withdraw_survey(connection, survey_id)

    def back_up(self, out: str | PathLike[str]) -> None:
        with self._open() as store:
            backup.copy_store(store, Path(out))

    def verify(self) -> Verdict:
        return verify_folder(self.path)

    def rebuild(self, *, accept_loss: bool = False) -> Rebuilt:
        return rebuild_folder(self.path, accepts_loss=accept_loss)

    @property
    def _plant(self) -> Plant:
        if self._given is None:
            raise InputError('This needs the plant. Write DataFolder("data", "plant.toml").')
        return self._given

    def _open(self, *, create: bool = False) -> AbstractContextManager[Store]:
        return open_store(self.path, database_url(), create=create)
