"""Inspections: measurements that correct a component's ledger from their date."""

import datetime as dt
import time
from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from physics.components.inspection import Inspection
from physics.components.metrics import OXIDE, WALL
from physics.components.scope import Scope
from physics.errors import InputError
from physics.units.constants import DAY
from service.api.common import Filter, Id, Page, TheService
from service.plant.problems import describe
from service.store import inspections

router = APIRouter(tags=["inspections"])


class NewInspection(BaseModel):
    """As an [[inspection]] of the plant file."""

    model_config = ConfigDict(extra="forbid")

    component: str
    tube: str | None = Field(None, description="One tube of a bank; by default all.")
    date: str = Field(examples=["2024-04-12"], description="Without a zone it is on the plant's clock.")
    wall: str | None = Field(None, examples=["0.281 in"])
    oxide: str | None = Field(None, examples=["280 um"])
    description: str = Field("", max_length=2000, pattern=r"^[^\x00]*$")


class InspectionView(BaseModel):
    id: int | None = Field(description="Null for one in the plant file.")
    origin: Literal["plant file", "api"]
    component: str
    tube: str | None
    date: dt.datetime
    wall_mm: float | None
    oxide_um: float | None
    description: str


def _view(number: int | None, inspection: Inspection) -> InspectionView:
    return InspectionView(
        id=number,
        origin="plant file" if number is None else "api",
        component=inspection.component,
        tube=inspection.tube,
        date=dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=inspection.date),
        wall_mm=None if inspection.wall is None else WALL.in_json(inspection.wall),
        oxide_um=None if inspection.oxide is None else OXIDE.in_json(inspection.oxide),
        description=inspection.description,
    )


@router.get("/inspections")
def list_inspections(service: TheService, page: Page, component: Filter = None) -> list[InspectionView]:
    """The newest first."""
    with service.store.reading() as connection:
        stored = inspections.stored_inspections(connection)
    every = [*(_view(None, each) for each in service.plant.inspections), *(_view(*each) for each in stored.items())]
    chosen = [each for each in every if component in (None, each.component)]
    return list(page.of(sorted(chosen, key=lambda each: each.date, reverse=True)))


@router.post("/inspections", status_code=201)
def add_inspection(service: TheService, body: NewInspection) -> InspectionView:
    plant = service.plant
    try:
        inspection = Inspection.model_validate(body.model_dump(exclude_none=True), context=Scope(timezone=plant.zone))
        plant.check_inspection(inspection)
    except ValidationError as error:
        raise InputError(*describe(error, Inspection)) from None
    except ValueError as error:
        raise InputError(f"The inspection does not fit: {error}") from None
    if inspection.date > time.time() + DAY:
        raise InputError("The inspection is dated in the future. Check its date.")
    with service.store.writing() as connection:
        number = inspections.add_inspection(connection, inspection)
    service.wake_ledger()
    return _view(number, inspection)


@router.delete("/inspections/{id}", status_code=204)
def remove_inspection(service: TheService, id: Id) -> None:
    with service.store.writing() as connection:
        if not inspections.remove_inspection(connection, id):
            raise HTTPException(404, f"There is no inspection {id}.")
    service.wake_ledger()
