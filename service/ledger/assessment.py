"""From the members' results to an assessment; and the whole job on files, which stores nothing."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ingest.files.opening import Data
from ingest.loading import Progress, no_progress
from ingest.readings import as_datetime
from ingest.sieve import sieve_warnings
from ingest.timeline import Timeline
from physics.components.interventions import Intervention
from physics.components.life.duty import ON_LOAD
from physics.components.life.forecast import LEAST_DUTY, forecast
from physics.components.metrics import Severity
from physics.components.results import Assessment, ComponentResult
from physics.components.status import urgency, with_alerts
from physics.errors import InputError
from physics.version import VERSION
from service.cluster.timelines import find_by_boiler
from service.intake import take_in
from service.ledger.chunks import Grid
from service.ledger.findings import Findings, find_at_the_end
from service.ledger.outlooks import cases_of, duty_between
from service.ledger.run import Run
from service.ledger.teams import teams_of
from service.plant.members import Member
from service.plant.plant import Plant
from service.plant.still_tags import still_tags, with_still_tags


def assess(
    plant: Plant, sources: list[Data], progress: Progress = no_progress, cluster: str | None = None
) -> Assessment:
    require_components(plant)
    with take_in(plant, sources, progress) as intake:
        return assess_timeline(plant, intake.timeline, plant.interventions, intake.warnings, progress, cluster)


def require_components(plant: Plant) -> None:
    if not plant.components:
        raise InputError(f"{plant.origin}: has no component to assess. Add a [[tube]]; `boilerlife init` shows how.")


def assess_timeline(
    plant: Plant,
    timeline: Timeline,
    interventions: Sequence[Intervention],
    warnings: list[str],
    progress: Progress = no_progress,
    cluster: str | None = None,
) -> Assessment:
    grid = Grid(plant, timeline)
    if cluster is not None:
        return concluded(grid, find_by_boiler(cluster, grid, interventions, progress), warnings)
    return concluded(grid, find_at_the_end(grid, [*plant.members_by_id.values()], interventions, progress), warnings)


def concluded(grid: Grid, found: Findings, warnings: list[str]) -> Assessment:
    return assemble(grid.plant, grid.timeline, found.results, found.firing, [*warnings, *sieve_warnings(found.sifted)])


def warm_up(plant: Plant, members: Sequence[Member] = ()) -> None:
    """Compiles all that the plant needs, or these of its members, by running it over two made-up readings."""
    values = {tag: min(max(1.0, rule.low), rule.high) for tag, rule in plant.tag_rules.items()}
    with take_in(plant, [pd.DataFrame(values, pd.date_range("2024", periods=2, freq="min", tz="UTC"))]) as intake:
        grid, teams = Grid(plant, intake.timeline), teams_of(members or plant.members, plant.settings.step, ())
        run = Run(grid, teams)
        run.open()
        run.copy().watch(grid.stop)
        run.finish()
        for team in (team for team in teams if not team.members[0].is_sensor):
            sums = duty_between(grid, team, run.state_of(team), grid.first, grid.stop, [])
            sums[:, ON_LOAD] = LEAST_DUTY
            case = cases_of(grid, team, run.state_of(team), sums, sums)[0][0]
            forecast(case._replace(subject=case.subject._replace(state=np.zeros(1, team.model.state_type)[0])))


def assemble(
    plant: Plant,
    timeline: Timeline,
    results: Mapping[str, ComponentResult],
    firing: Iterable[tuple[str, str]],
    warnings: list[str],
) -> Assessment:
    """``results`` are by member, and ``firing`` holds the member and the rule of each firing alert."""
    breached, still = set(firing), still_tags(warnings)
    judged = []
    for member in plant.members:
        if member.key in results:
            alerts: list[tuple[Severity, str]]
            alerts = [(rule.severity, rule.title) for rule in member.rules if (member.key, rule.id) in breached]
            judged.append(with_alerts(with_still_tags(plant, results[member.key], still), alerts))
    ranks = {result.id: rank for rank, result in enumerate(sorted(judged, key=urgency, reverse=True), 1)}
    return Assessment(
        plant=plant.name,
        start=as_datetime(timeline.start),
        end=as_datetime(timeline.end),
        plant_version=plant.version,
        program_version=VERSION,
        components=[result.model_copy(update={"rank": ranks[result.id]}) for result in judged],
        warnings=[*plant.warnings, *warnings],
    )
