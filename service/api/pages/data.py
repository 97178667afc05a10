"""The page on sources, jobs and tags, with the forms that bring data in."""

import math

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from ingest.ahead import due_history
from ingest.screened import ScreenedHistory
from service.api.pages.frame import Frame, Framing, Paging
from service.api.routes.inspections import inspections_in, maintenance_in
from service.api.routes.operation import list_jobs, list_sources
from service.dashboard.tags import health_of, troubles
from service.dashboard.whatif_form import material_names
from service.store.history import StoredHistory
from service.store.imports import count_imports, recorded_imports
from service.store.inspections import stored_surveys
from service.store.losses import recorded_losses

router = APIRouter()

_TAGS_SHOWN, _RECORDS_SHOWN, _IMPORTS_SHOWN = 15, 15, 10


@router.get("/data")
def data_page(framing: Framing, tag: str = "") -> HTMLResponse:
    with framing as frame:
        service, plant, sources = frame.service, frame.plant, list_sources(frame.service)
        records = [*inspections_in(frame.connection, plant, with_past=True), *maintenance_in(frame.connection, plant)]
        rejects = [*reversed(service.rejects), *(f"{it.id}: {text}" for it in sources for text in it.rejects)]
        return frame.show(
            "data",
            version=plant.version,
            problems=service.plant_problems,
            sources=sources,
            jobs=list_jobs(service),
            rejects=[*rejects, *(frame.assessment.warnings if frame.assessment else ())],
            paging=_tags(frame, tag),
            tags=list(plant.tag_rules),
            losses=[(each.name, each.text(plant.zone)) for each in recorded_losses(frame.connection)],
            imports=_imports(frame),
            units={name: each.unit.text for name, each in plant.tags.items() if each.unit},
            surveys=stored_surveys(frame.connection)[:_RECORDS_SHOWN],
            components=list(plant.members_by_id),
            has_parts=any("scale" in (it.name for it in kind.metrics) for kind in plant.components_by_kind),
            materials=material_names(plant, with_clads=True),
            records=sorted(records, key=lambda each: each.date, reverse=True)[:_RECORDS_SHOWN],
        )


def _imports(frame: Frame) -> Paging:
    """They are paged apart from the tags."""
    last = max(math.ceil(count_imports(frame.connection) / _IMPORTS_SHOWN), 1)
    asked = frame.query.get("imports", "")
    number = min(max(int(asked), 1), last) if asked.isdecimal() and len(asked) < 9 else 1
    return Paging(recorded_imports(frame.connection, _IMPORTS_SHOWN, (number - 1) * _IMPORTS_SHOWN), number, last)


def _tags(frame: Frame, wanted: str) -> Paging:
    rules = frame.plant.tag_rules
    history = ScreenedHistory(due_history(StoredHistory(frame.service.store, frame.connection), rules), rules)
    every = troubles(frame.plant, history, frame.alerts, frame.service.still_tags).items()
    paging = frame.paged([each for each in every if wanted.strip().casefold() in each[0].casefold()], _TAGS_SHOWN)
    return paging._replace(items=health_of(frame.plant, history, paging.items, frame.end or frame.now))
