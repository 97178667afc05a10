"""The status page, the log-in, and the health check."""

import time
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from dashboards.pages.rendering import assessment_page, login_page
from physics.components.results import Assessment
from physics.units.display import DISPLAY
from service.alerts.views import active_alerts
from service.api.access import SESSION_COOKIE, SESSION_LENGTH, Access
from service.api.common import TheService
from service.api.routes.operation import list_jobs
from service.running.health import Health, health
from service.store.assessments import latest_json

router = APIRouter()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", tags=["operation"], responses={503: {"model": Health, "description": "It is failing."}})
def get_health(service: TheService, response: Response) -> Health:
    """Needs no token."""
    found = health(service)
    response.status_code = 503 if found.status == "failing" else 200
    return found


@router.get("/", include_in_schema=False)
def status_page(service: TheService) -> HTMLResponse:
    plant, now = service.plant, time.time()
    with service.store.reading() as connection:
        latest, alerts = latest_json(connection), active_alerts(connection, now)
    assessment, units = (
        Assessment.model_validate_json(latest) if latest else None,
        DISPLAY[plant.settings.display_units],
    )
    return HTMLResponse(assessment_page(plant.name, assessment, units, plant.zone, now, alerts, list_jobs(service)))


@router.get("/login", include_in_schema=False)
def show_login(request: Request) -> Response:
    return HTMLResponse(login_page(was_refused=False)) if request.app.state.access.tokens else RedirectResponse("/")


@router.post("/login", include_in_schema=False)
def log_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
    access: Access = request.app.state.access
    role = access.role_of_token(token.strip())
    if role is None:
        return HTMLResponse(login_page(was_refused=True), 401)
    reply, cookie = RedirectResponse("/", 303), access.session(role, time.time())
    is_secure = request.url.scheme == "https"
    reply.set_cookie(SESSION_COOKIE, cookie, SESSION_LENGTH, secure=is_secure, httponly=True, samesite="strict")
    return reply
