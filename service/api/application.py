"""The application: routes behind the gate, with documentation that needs no internet."""

from anyio import CapacityLimiter
from fastapi import APIRouter, Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline

from physics.version import VERSION
from service.alerts.announcing import Notification
from service.api.access import Access
from service.api.errors import ERROR_REPLIES, handle_errors
from service.api.gate import Gate
from service.api.pages import alerts as alert_pages
from service.api.pages import component, data, entrance, overview, whatif
from service.api.pages.frame import Newest
from service.api.queues import Queues
from service.api.routes import (
    advice,
    alerts,
    assessments,
    events,
    imports,
    inspections,
    metrics,
    operation,
    readings,
    source_tags,
    trends,
)
from service.running.service import Service

_DESCRIPTION = """Keys carry their unit, and times are UTC. A list comes in pages: `X-Total-Count` counts all of its
items, and `Link` leads to the next page. Every error has the same shape."""


def create_application(service: Service, access: Access) -> FastAPI:
    application = FastAPIOffline(
        title="boilerlife",
        version=VERSION,
        description=_DESCRIPTION,
        redoc_url=None,
        responses=ERROR_REPLIES,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    application.state.service, application.state.access = service, access
    access.recall_ended_sessions(service.store)
    application.state.newest, application.state.health_threads = Newest(), CapacityLimiter(2)
    # The gate checks the token. This only tells the documentation that there is one.
    documented = [Depends(HTTPBearer(auto_error=False))] if access.tokens else []
    versioned = APIRouter(prefix="/api/v1", dependencies=documented)
    # Trends come before components, whose ids may hold a slash and so match any path.
    for module in (readings, imports, trends, assessments, alerts, events, inspections, advice, operation, source_tags):
        versioned.include_router(module.router)
    application.include_router(versioned)
    application.include_router(metrics.router, dependencies=documented)
    application.include_router(operation.open_router)
    for module in (entrance, overview, component, alert_pages, whatif, data):
        application.include_router(module.router, include_in_schema=False)
    application.webhooks.post("alert")(alert)
    # The last to be added comes first, so a request without a token takes no place in a queue.
    application.add_middleware(Queues)
    application.add_middleware(Gate, access=access)
    handle_errors(application)
    return application


def alert(body: Notification) -> None:
    """What each [[webhook]] is sent, at least once, signed as Standard Webhooks specifies."""
