"""Inspections, survey files and maintenance, each of which changes a component's ledger from its date."""

import datetime as dt
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Connection
from starlette.datastructures import UploadFile

from ingest.files.cells import printable
from ingest.files.opening import NamedFile
from physics.components.interventions import Action, Inspection, Maintenance
from physics.components.metrics import OXIDE, WALL
from physics.components.results import moment
from physics.errors import InputError, few_of
from physics.units.constants import YEAR
from service.api.common import Filter, Id, Page, Preview, TheService
from service.inspecting import described, enter, enter_survey, fitted, rival_warnings
from service.plant.interventions import SurveyDetails
from service.plant.plant import Plant
from service.plant.problems import validated
from service.store import inspections, interventions, tables

router = APIRouter(tags=["inspections"])

Replace = Annotated[bool, Query(description="Correct the stored measurements of the same tube and day, and not add.")]
Origin = Literal["plant file", "api"]
_FILE = {"type": "string", "format": "binary"}
_SURVEY_BODIES = {
    "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": {"file": _FILE}}},
    "text/csv": {"schema": _FILE},
}


class _NewEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    component: str
    date: str = Field(examples=["2024-04-12"], description="Without a zone it is on the plant's clock.")
    wall: str | None = Field(None, examples=["0.281 in"])
    description: str = Field("", max_length=2000, pattern=r"^[^\x00]*$")


class NewInspection(_NewEntry):
    """As an [[inspection]] of the plant file."""

    tube: str | None = Field(None, description="One tube of a bank; by default all.")
    oxide: str | None = Field(None, examples=["280 um"])
    clad: str | None = None
    suspect_wall: str | None = None
    as_built: bool = False
    part: str | None = Field(None, description="Of a shell boiler; by default the furnace.")
    scale: str | None = None
    ovality: str | None = None


class NewClad(BaseModel):
    model_config = ConfigDict(extra="forbid")

    material: str
    thickness: str
    credit: bool = False


class NewMaintenance(_NewEntry):
    """As a [[maintenance]] of the plant file."""

    tube: str | list[str] | None = Field(None, description="Some tubes of a bank; by default all.")
    action: Action
    material: str | None = None
    clad: NewClad | None = None
    wastage_rate: str | None = None


class _View(BaseModel):
    id: int | None = Field(description="Null for one in the plant file, or in a preview.")
    origin: Origin
    component: str
    date: dt.datetime
    wall_mm: float | None
    clad_mm: float | None
    description: str


class InspectionView(_View):
    tube: str | None
    oxide_um: float | None
    suspect_wall_mm: float | None
    as_built: bool
    part: str | None
    scale_mm: float | None
    ovality: float | None
    survey_id: int | None = None
    replaced_by: int | None = Field(None, description="The id of its correction. With that, it no longer counts.")
    withdrawn_at: dt.datetime | None = None


class Earlier(BaseModel):
    """A stored measurement of the same tube and day that says something else."""

    id: int
    text: str


class EnteredInspection(InspectionView):
    """The last two keys are there only if they have something to say."""

    earlier: list[Earlier] = []
    warnings: list[str] = []


class MaintenanceView(_View):
    tubes: list[str]
    action: Action
    material: str | None
    clad_material: str | None
    wastage_rate_mm_year: float | None


class SurveyView(BaseModel):
    survey_id: int | None = Field(description="By which to withdraw it.")
    inspections: list[InspectionView]
    earlier: list[Earlier]
    notes: list[str] = Field(description="How the file was understood.")
    warnings: list[str] = Field(description="What was left out, and what to measure again.")


def _shown(number: int | None, origin: Origin, each: Inspection | Maintenance, clad: float | None) -> dict[str, Any]:
    sizes = {
        name: None if size is None else WALL.in_json(size) for name, size in (("wall_mm", each.wall), ("clad_mm", clad))
    }
    return dict(each) | sizes | {"id": number, "origin": origin, "date": moment(each.date)}


def _inspection(number: int | None, each: Inspection, origin: Origin = "api") -> InspectionView:
    oxide = None if each.oxide is None else OXIDE.in_json(each.oxide)
    return InspectionView(
        **_shown(number, origin, each, each.clad),
        oxide_um=oxide,
        scale_mm=each.scale and WALL.in_json(each.scale),
        suspect_wall_mm=each.suspect_wall and WALL.in_json(each.suspect_wall),
    )


def _maintenance(number: int | None, each: Maintenance, origin: Origin = "api") -> MaintenanceView:
    keys = _shown(number, origin, each, each.clad.thickness if each.clad else None)
    keys["material"] = each.material and each.material.name
    rate = None if each.wastage_rate is None else WALL.in_json(each.wastage_rate * YEAR)
    return MaintenanceView(
        **keys, clad_material=each.clad.material.name if each.clad else None, wastage_rate_mm_year=rate
    )


def inspections_in(connection: Connection, plant: Plant, *, with_past: bool = False) -> list[InspectionView]:
    entries = inspections.inspection_entries(connection, with_past=with_past).items()
    every = [
        _inspection(number, each.inspection).model_copy(
            update={
                "survey_id": each.survey,
                "replaced_by": each.replaced_by,
                "withdrawn_at": each.withdrawn and moment(each.withdrawn),
            }
        )
        for number, each in entries
    ]
    return every + [_inspection(None, it, "plant file") for it in plant.interventions if isinstance(it, Inspection)]


def maintenance_in(connection: Connection, plant: Plant) -> list[MaintenanceView]:
    stored = interventions.stored_maintenance(connection, plant)
    every = [_maintenance(number, each) for number, each in stored.items() if isinstance(each, Maintenance)]
    return every + [_maintenance(None, it, "plant file") for it in plant.interventions if isinstance(it, Maintenance)]


@router.get("/inspections")
def list_inspections(
    service: TheService,
    page: Page,
    component: Filter = None,
    history: Annotated[bool, Query(description="Also those that were replaced or withdrawn.")] = False,
) -> list[InspectionView]:
    """The newest first."""
    with service.store.reading() as connection:
        every = inspections_in(connection, service.plant, with_past=history)
    chosen = [each for each in every if component in (None, each.component)]
    return list(page.of(sorted(chosen, key=lambda each: each.date, reverse=True)))


@router.post("/inspections", status_code=201, response_model_exclude_unset=True)
def add_inspection(
    service: TheService, body: NewInspection, replace: Replace = False, preview: Preview = False
) -> EnteredInspection:
    plant = service.plant
    inspection = fitted(service.store, plant, Inspection, body.model_dump(exclude_none=True))
    entered = enter(service.store, plant, [inspection], replaces=replace, is_preview=preview)
    service.wake_ledger()
    warnings = rival_warnings(plant, entered, is_added=not (replace or preview))
    more = {key: each for key, each in (_earlier(plant, entered) | {"warnings": warnings}).items() if each}
    return EnteredInspection.model_validate(dict(_inspection(*entered.inspections[0])) | more)


def _earlier(plant: Plant, entered: inspections.Entered) -> dict[str, Any]:
    return {"earlier": [Earlier(id=key, text=described(plant, each)) for key, each in entered.earlier.items()]}


@router.put("/inspections/{id}")
def correct_inspection(service: TheService, id: Id, body: NewInspection) -> InspectionView:
    """For any mistake, as in the tube or the date. The correction has a new id, and the old one stays on record."""
    inspection = fitted(service.store, service.plant, Inspection, body.model_dump(exclude_none=True))
    with service.store.writing() as connection:
        number = inspections.correct_inspection(connection, id, inspection)
    if number is None:
        raise HTTPException(404, f"There is no inspection {id} in force.")
    service.wake_ledger()
    return _inspection(number, inspection)


@router.delete("/inspections/{id}", status_code=204)
def remove_inspection(service: TheService, id: Id) -> None:
    """It stays on record, and any that it had replaced counts again."""
    with service.store.writing() as connection:
        if not inspections.withdraw_inspection(connection, id):
            raise HTTPException(404, f"There is no inspection {id}.")
    service.wake_ledger()


@router.get("/surveys")
def list_surveys(service: TheService, page: Page) -> list[inspections.StoredSurvey]:
    """The newest first."""
    with service.store.reading() as connection:
        return list(page.of(inspections.stored_surveys(connection)))


@router.delete("/surveys/{id}", status_code=204)
def remove_survey(service: TheService, id: Id) -> None:
    """Withdraws all of its inspections."""
    try:
        with service.store.writing() as connection:
            inspections.withdraw_survey(connection, id)
    except InputError as error:
        raise HTTPException(404, str(error)) from None
    service.wake_ledger()


@router.post("/surveys", openapi_extra={"requestBody": {"required": True, "content": _SURVEY_BODIES}})
async def add_survey(
    request: Request,
    service: TheService,
    component: Filter = None,
    date: Filter = None,
    wall_unit: Filter = None,
    oxide_unit: Filter = None,
    as_built: bool = False,
    replace: Replace = False,
    preview: Annotated[bool, Query(description="Only say how it is understood.")] = False,
) -> SurveyView:
    """A file of wall and oxide readings, as CSV or xlsx. The other parameters are for what it does not say itself."""
    given = {
        "component": component,
        "date": date,
        "wall_unit": wall_unit,
        "oxide_unit": oxide_unit,
        "as_built": as_built,
    }
    details = validated(SurveyDetails, {key: it for key, it in given.items() if it is not None}, service.plant.scope)
    name, content = await _upload(request)
    with service.store.explaining("written"), tempfile.TemporaryDirectory() as folder:
        file = NamedFile(Path(folder) / "survey", printable((name or "The upload")[:100]))
        file.path.write_bytes(content)
        entered, survey = await run_in_threadpool(
            enter_survey, service.store, service.plant, file, details, replaces=replace, is_preview=preview
        )
    service.wake_ledger()
    return SurveyView(
        survey_id=entered.survey,
        inspections=[_inspection(*it).model_copy(update={"survey_id": entered.survey}) for it in entered.inspections],
        **_earlier(service.plant, entered),
        notes=survey.notes,
        warnings=few_of(survey.warnings, 1000),
    )


async def _upload(request: Request) -> tuple[str | None, bytes]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return None, await request.body()
    async with request.form(max_files=1) as form:
        for _, each in form.multi_items():
            if isinstance(each, UploadFile):
                return each.filename, await each.read()
    raise InputError("The form holds no file. Attach one.")


@router.get("/maintenance")
def list_maintenance(service: TheService, page: Page, component: Filter = None) -> list[MaintenanceView]:
    """The newest first. One that no longer fits the plant file is among the assessment's warnings instead."""
    with service.store.reading() as connection:
        chosen = [each for each in maintenance_in(connection, service.plant) if component in (None, each.component)]
    return list(page.of(sorted(chosen, key=lambda each: each.date, reverse=True)))


@router.post("/maintenance", status_code=201)
def add_maintenance(service: TheService, body: NewMaintenance) -> MaintenanceView:
    content = body.model_dump(exclude_none=True)
    work = fitted(service.store, service.plant, Maintenance, content)
    with service.store.writing() as connection:
        number = interventions.add_maintenance(connection, content | {"date": moment(work.date).isoformat()})
    service.wake_ledger()
    return _maintenance(number, work)


@router.delete("/maintenance/{id}", status_code=204)
def remove_maintenance(service: TheService, id: Id) -> None:
    with service.store.writing() as connection:
        if not interventions.remove(connection, tables.maintenance, id):
            raise HTTPException(404, f"There is no maintenance {id}.")
    service.wake_ledger()
