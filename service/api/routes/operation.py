"""The service's health, its jobs, its sources and its plant file."""

import datetime as dt
from functools import partial
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field
from sqlalchemy import select

from service.alerts.faults import SOURCE_JOB
from service.alerts.views import moment
from service.api.common import PRINTABLE, TheService
from service.plant.masking import masked_plant_file
from service.running.health import Health, health
from service.running.polling import Poller
from service.store import tables

router, open_router = APIRouter(tags=["operation"]), APIRouter(tags=["operation"])


class JobState(BaseModel):
    name: str
    running: bool
    last_run_at: dt.datetime | None = Field(description="The last run that had something to do.")
    seconds: float | None
    outcome: str | None = Field(description="Of the last run that succeeded.")
    error: str | None
    failing_since: dt.datetime | None
    next_run_at: dt.datetime | None = Field(description="For a job on a cron schedule.")


class SourceState(BaseModel):
    id: str
    kind: str
    state: Literal["starting", "ok", "incomplete", "down"] = Field(description="Incomplete: some tags cannot be read.")
    last_success_at: dt.datetime | None
    error: str | None
    stored: int = Field(description="Readings since the service started.")
    problems: dict[str, str] = Field(description="By tag, file or topic.")
    rejects: list[str] = Field(description="The last few kinds.")


class PlantState(BaseModel):
    name: str
    version: str = Field(description="Of the plant file that is in force.")
    problems: list[str] = Field(description="Why the file on the disk is not the one in force.")


@open_router.head("/healthz", include_in_schema=False)
@open_router.get(
    "/healthz",
    responses={503: {"model": Health, "description": "It is failing."}},
    response_model_exclude_defaults=True,
)
async def get_health(request: Request, service: TheService, response: Response) -> Health:
    """Needs no token."""
    look = partial(health, service, may_name_tags=not request.app.state.access.tokens)
    found = await to_thread.run_sync(look, limiter=request.app.state.health_threads)
    response.status_code = 503 if found.status == "failing" else 200
    return found


@router.get("/jobs")
def list_jobs(service: TheService) -> list[JobState]:
    return [
        JobState(
            name=name,
            running=job.is_running,
            last_run_at=moment(job.record.last_run),
            seconds=job.record.seconds,
            outcome=job.record.outcome,
            error=job.record.error,
            failing_since=moment(job.record.failing_since),
            next_run_at=moment(service.next_run(name)),
        )
        for name, job in service.scheduler.jobs.items()
    ]


@router.get("/sources")
def list_sources(service: TheService) -> list[SourceState]:
    errors = {name: job.record.error for name, job in service.scheduler.jobs.items()}
    return [_source_state(poller, errors.get(SOURCE_JOB + name)) for name, poller in service.pollers.items()]


def _source_state(poller: Poller, error: str | None) -> SourceState:
    return SourceState(
        id=poller.source.id,
        kind=poller.source.kind,
        state="down" if error else "incomplete" if poller.problems else "ok" if poller.last_success else "starting",
        last_success_at=moment(poller.last_success),
        error=error,
        stored=poller.stored,
        problems=poller.problems,
        rejects=list(poller.rejects),
    )


@router.get("/plant")
def get_plant(service: TheService) -> PlantState:
    return PlantState(name=service.plant.name, version=service.plant.version, problems=list(service.plant_problems))


@router.post("/plant/reload")
def reload_plant(service: TheService) -> PlantState:
    """The service notices an edit by itself within a second. This says at once whether it was taken."""
    service.reload()
    return get_plant(service)


@router.get("/plant/versions/{version}", response_class=PlainTextResponse)
def get_plant_file(service: TheService, request: Request, version: Annotated[str, Path(pattern=PRINTABLE)]) -> str:
    """The plant file of a kept assessment, less what may be secret. The read-only token sees no comments."""
    with service.store.reading() as connection:
        text: str | None = connection.scalar(select(tables.plants.c.text).where(tables.plants.c.version == version))
    if text is None:
        raise HTTPException(404, "No kept assessment has that plant file version.")
    return masked_plant_file(text, keeps_comments=getattr(request.state, "role", None) != "read")
