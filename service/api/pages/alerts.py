"""The list of alerts, and the page of one."""

from collections import Counter
from typing import NamedTuple, get_args

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from sqlalchemy import func, select

from dashboards.pages.rendering import address
from physics.components.metrics import Severity
from physics.units.constants import DAY, HOUR
from service.alerts import views
from service.alerts.delivery import last_error
from service.alerts.views import AlertDetail
from service.api.common import Filter, Id
from service.api.pages.frame import Frame, Framing
from service.api.routes.alerts import as_silence, matching
from service.store import tables

router = APIRouter()

_PAGE_SIZE, _AROUND = 25, 3 * HOUR
_REMEMBERED = 30 * DAY


@router.get("/alerts")
def alerts_page(
    framing: Framing, state: Filter = None, severity: Filter = None, component: Filter = None, rule: Filter = None
) -> HTMLResponse:
    # A form sends a blank for "any".
    chosen = {
        "state": state if state in ("active", "firing", "resolved") else None,
        "severity": severity if severity in get_args(Severity) else None,
        "component": component or None,
        "rule": rule or None,
    }
    with framing as frame:
        connection, plant, query = frame.connection, frame.plant, matching(chosen)
        total = connection.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0
        paging = frame.paged(range(total), _PAGE_SIZE)
        rows = connection.execute(query.limit(_PAGE_SIZE).offset((paging.number - 1) * _PAGE_SIZE)).mappings().all()
        silences = connection.execute(select(tables.silences).where(tables.silences.c.end > frame.now)).mappings()
        return frame.show(
            "alerts",
            paging=paging._replace(items=views.alert_views(connection, rows, frame.now)),
            chosen=chosen,
            components=list(plant.members_by_id),
            rules=sorted({*plant.service_rules, *(each.id for member in plant.members for each in member.rules)}),
            silences=[as_silence(row) for row in silences],
            destinations=_backlogs(frame),
            is_sent_nowhere=not plant.destinations,
        )


class _Backlog(NamedTuple):
    destination: str
    waiting: int
    given_up: int
    has_delivered: bool
    notes: list[str]


def _backlogs(frame: Frame) -> list[_Backlog]:
    """Of each destination, and of any that has left the plant file with recent messages that never arrived."""
    columns, connection = tables.deliveries.c, frame.connection
    found = select(columns.destination, columns.state, func.count()).group_by(columns.destination, columns.state)
    counts = Counter({(name, state): count for name, state, count in connection.execute(found)})
    missed = select(columns.destination).where(columns.state == "failed", columns.queued > frame.now - _REMEMBERED)
    notes = {name: ["It is no longer in the plant file."] for name in connection.scalars(missed.distinct())}
    for each in frame.plant.destinations:
        notes[each.name] = [note for note in (last_error(connection, each.name), each.weakness) if note]
    return [
        _Backlog(name, counts[name, "pending"], counts[name, "failed"], counts[name, "delivered"] > 0, own)
        for name, own in sorted(notes.items())
    ]


def _alert(frame: Frame, number: int) -> AlertDetail | None:
    row = frame.connection.execute(select(tables.alerts).where(tables.alerts.c.id == number)).mappings().first()
    return views.alert_detail(frame.connection, row, frame.now) if row else None


@router.get("/alerts/{id}")
def alert_page(framing: Framing, id: Id) -> HTMLResponse:
    with framing as frame:
        alert = _alert(frame, id)
        return (
            frame.show("alert", alert=alert) if alert else frame.missing(f"There is no alert {id}, or it never fired.")
        )


@router.get("/alerts/{id}/trend")
def alert_trend(framing: Framing, id: Id) -> Response:
    with framing as frame:
        alert = _alert(frame, id)
        if not (alert and alert.component):
            return frame.missing(f"There is no alert {id} on a component.")
        began = alert.started_at.timestamp()
        # One that has only just begun is followed live.
        span = {"span": "6h" if (frame.end or began) - began > HOUR / 2 else "1h"}
        if began < (frame.end or began) - _AROUND:
            span = {"start": frame.formats.time(began - _AROUND), "end": frame.formats.time(began + _AROUND)}
        place = address("/component", id=alert.component, tube=alert.tube, metric=alert.metric, **span)
        return RedirectResponse(f"{place}#trend", 303)
