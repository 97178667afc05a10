"""The life-assessment report, of a store or of files."""

import time
from collections.abc import Callable, Mapping, Sequence

from dashboards.dossier import Trend
from dashboards.formats import Formats
from dashboards.pages.fleet import Fleet
from dashboards.pages.rendering import MOST_CHARTED, report
from ingest.files.opening import Data
from ingest.loading import Progress, no_progress
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline
from physics.arrays import Floats
from physics.components.conditions import Conditions
from physics.components.results import Assessment, Event
from physics.errors import InputError
from physics.units.display import UnitSystem
from service.advice.outage_plan import outage_plan
from service.alerts.views import Alert, active_alerts
from service.dashboard.dossiers import EVENTS_SHOWN, dossier_of, outages_of, trends_in, with_alarmed_tubes
from service.dashboard.stored import StoredTrends
from service.intake import take_in
from service.ledger.assessment import concluded, require_components
from service.ledger.buckets import Buckets
from service.ledger.chunks import Grid
from service.ledger.findings import finished, run_to_last_readings
from service.ledger.teams import Team
from service.ledger.trend_rows import rows_of, worst_parts
from service.ledger.trends import Window
from service.plant.members import Member
from service.plant.plant import Plant
from service.store.database import Store
from service.store.history import StoredHistory

_POINTS = 400
# A member's trends, and its most damaging events.
_Past = Callable[[Member], tuple[Mapping[str, Trend], Sequence[Event]]]


def _report(
    plant: Plant, assessment: Assessment, system: UnitSystem | None, past: _Past, alerts: Sequence[Alert] = ()
) -> str:
    formats, end = Formats(system or plant.settings.display_units, plant.zone), assessment.end.timestamp()
    fleet = Fleet(assessment, outages_of(plant))
    dossiers = [
        dossier_of(
            plant,
            with_alarmed_tubes(each, alerts),
            end,
            formats,
            *(past(plant.members_by_id[each.id]) if index < MOST_CHARTED else ({}, ())),
        )
        for index, each in enumerate(fleet.ranked)
        if each.id in plant.members_by_id
    ]
    return report(fleet, dossiers, formats, time.time(), tasks=outage_plan(assessment), alerts=alerts)


def report_on_store(plant: Plant, store: Store, assessment: Assessment, system: UnitSystem | None = None) -> str:
    with store.reading() as connection:
        timeline = Outline().timeline(ScreenedHistory(StoredHistory(store, connection), plant.tag_rules))
        if not timeline.spans:
            raise InputError("The store has no good reading left to report on. See the Data page.")
        grid = Grid(plant, timeline)

        def past(member: Member) -> tuple[Mapping[str, Trend], Sequence[Event]]:
            stored = StoredTrends(connection, grid, member)
            return stored.history(), stored.events("damage")

        return _report(plant, assessment, system, past, alerts=active_alerts(connection, time.time()))


def report_on_files(
    plant: Plant, sources: list[Data], system: UnitSystem | None = None, progress: Progress = no_progress
) -> tuple[Assessment, str]:
    require_components(plant)
    with take_in(plant, sources, progress) as intake:
        grid, members = Grid(plant, intake.timeline), list(plant.members_by_id.values())
        window = Window(grid.start, grid.end, _POINTS)
        buckets: dict[Member, Buckets] = {each: window.buckets(grid.step, (rows_of(each.kind),)) for each in members}

        def gather(team: Team, chunk: Conditions, seen: Floats) -> None:
            for member, values in zip(team.members, worst_parts(team, seen), strict=True):
                buckets[member].add(chunk.step_starts(), values, values, values)

        run = run_to_last_readings(grid, members, plant.interventions, progress, gather)
        assessment = concluded(grid, finished(run, gather), intake.warnings)
        events = sorted((*run.events, *run.open_events()), key=lambda each: -each.fatigue_damage)

    def past(member: Member) -> tuple[Mapping[str, Trend], Sequence[Event]]:
        own = [each for each in events if each.component == member.component.id]
        return trends_in(member.kind, buckets[member]), own[:EVENTS_SHOWN]

    return assessment, _report(plant, assessment, system, past)
