"""Assessments, and the components and tubes of the newest one."""

import datetime as dt
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from sqlalchemy import select

from physics.components.registry import KINDS
from physics.components.results import ComponentResult, Figures, Status, flattened
from service.alerts.views import moment
from service.api.common import CSV_REPLY, Id, Page, TheService, csv_reply, not_known
from service.running.service import Service
from service.store import assessments, tables
from service.store.assessments import StoredAssessment, Trigger
from service.store.losses import loss_warnings

router = APIRouter(tags=["assessments"])

if TYPE_CHECKING:
    AnyComponent = ComponentResult
else:
    AnyComponent = reduce(or_, (kind.result for kind in KINDS))

NO_RESULT = "There is no result yet, because no good reading has been stored or the first update is still running."


class AssessmentEntry(BaseModel):
    id: int
    made_at: dt.datetime
    trigger: Trigger
    plant_version: str
    end: dt.datetime
    status: Status


def _json(content: str | bytes) -> Response:
    return Response(content, media_type="application/json")


@router.post("/assessments", response_model=StoredAssessment)
def run_assessment(service: TheService) -> Response:
    """Runs a full assessment now, keeps it, and returns it."""
    made = service.assess("request")
    if made is None:
        with service.store.reading() as connection:
            advice = " ".join(loss_warnings(service.store, connection, service.plant.zone)) or "Send some."
        raise HTTPException(409, f"There is nothing to assess: no good reading of a declared tag is stored. {advice}")
    return _json(made.model_dump_json())


@router.get("/assessments")
def list_assessments(service: TheService, page: Page) -> list[AssessmentEntry]:
    """Those that were kept, the newest first."""
    columns = [column for column in tables.assessments.columns if column.name != "content"]
    with service.store.reading() as connection:
        rows = page.rows(connection, select(*columns).order_by(tables.assessments.c.id.desc()))
    return [
        AssessmentEntry.model_validate(dict(row) | {"made_at": moment(row["made"]), "end": moment(row["end"])})
        for row in rows
    ]


@router.get("/assessments/latest", response_model=StoredAssessment)
def latest_assessment(service: TheService) -> Response:
    """The newest result. That may be a live update, which is not kept and has no id."""
    return _json(latest_text(service))


@router.get("/assessments/{id}", response_model=StoredAssessment)
def get_assessment(service: TheService, id: Id) -> Response:
    with service.store.reading() as connection:
        content = assessments.kept_json(connection, id)
    if content is None:
        raise HTTPException(404, f"There is no assessment {id}.")
    return _json(content)


def latest_text(service: Service) -> str:
    with service.store.reading() as connection:
        content = assessments.latest_json(connection)
    if content is None:
        raise HTTPException(404, NO_RESULT)
    return content


def _components(service: Service) -> dict[str, dict[str, Any]]:
    with service.store.reading() as connection:
        return assessments.components_of(assessments.latest_json(connection))


def _component(service: Service, name: str) -> dict[str, Any]:
    components = assessments.components_of(latest_text(service))
    if name not in components:
        raise not_known("component", name, components)
    return components[name]


@router.get("/components", response_model=list[AnyComponent])
def list_components(service: TheService, page: Page, status: Status | None = None) -> Any:
    """As of the newest result, the most urgent first. A bank's tubes have a route of their own."""
    found: list[dict[str, Any]]
    found = [each | {"tubes": []} for each in _components(service).values() if status in (None, each["status"])]
    return page.of(sorted(found, key=lambda each: each["rank"]))


@router.get("/components.csv", response_class=StreamingResponse, responses=CSV_REPLY)
def export_components(service: TheService, tubes: bool = False) -> StreamingResponse:
    """A row for each component, or with `tubes` for each tube."""
    keys = list(Figures.model_fields)
    rows = [
        [component["id"], *flattened({key: part.get(key) for key in keys}).values()]
        for component in _components(service).values()
        for part in (tubes and component["tubes"]) or [component]
    ]
    return csv_reply("components.csv", ["component", *flattened(dict.fromkeys(keys))], rows)


@router.get("/components/{id:path}/tubes", response_model=list[Figures])
def list_tubes(service: TheService, page: Page, id: str) -> Any:
    """Each tube of a bank, in the plant file's order; for a single tube, itself."""
    component = _component(service, id)
    return page.of(component["tubes"] or [component])


@router.get("/components/{id:path}", response_model=AnyComponent)
def get_component(service: TheService, id: str) -> Any:
    return _component(service, id)
