"""Running some components through a whole history, with nothing stored on the way."""

from collections.abc import Sequence
from typing import NamedTuple

from ingest.loading import Progress
from ingest.sieve import Sifted
from physics.components.conditions import Conditions
from physics.components.interventions import Intervention
from physics.components.results import ComponentResult
from physics.units.constants import DAY
from service.ledger.chunks import Grid
from service.ledger.run import Observer, Run
from service.ledger.teams import teams_of
from service.plant.members import Member

# Watching the rules doubles the work. So a large plant's are watched only for its last days, or as many steps as these.
_LEAST_WATCHED, _PART_STEPS_WATCHED = 15 * DAY, 20_000_000


class Findings(NamedTuple):
    # By member.
    results: dict[str, ComponentResult]
    # The member and the rule of each firing alert.
    firing: list[tuple[str, str]]
    # By tag.
    sifted: dict[str, Sifted]

    @classmethod
    def joined(cls, shares: Sequence["Findings"]) -> "Findings":
        return cls(
            {key: result for each in shares for key, result in each.results.items()},
            [alert for each in shares for alert in each.firing],
            {tag: sifted for each in shares for tag, sifted in each.sifted.items()},
        )


def find_at_the_end(
    grid: Grid, members: Sequence[Member], interventions: Sequence[Intervention], progress: Progress
) -> Findings:
    run = run_to_last_readings(grid, members, interventions, progress)
    progress("Finding remaining lives", 0.0)
    return finished(run)


def finished(run: Run, observer: Observer | None = None) -> Findings:
    return Findings(run.finish(observer=observer), firing_in(run), run.sifted())


def firing_in(run: Run) -> list[tuple[str, str]]:
    return [(each.member.key, each.rule.id) for each in run.open_episodes() if each.fired is not None]


def run_to_last_readings(
    grid: Grid,
    members: Sequence[Member],
    interventions: Sequence[Intervention],
    progress: Progress,
    observer: Observer | None = None,
) -> Run:
    """From the beginning, until it is ready to finish. Of the alerts, only those that fire at the end matter here."""
    run = Run(grid, teams_of(members, grid.step, interventions))
    run.on_chunk = lambda chunk: progress("Assessing", share_done(grid, chunk))
    run.exact_since = grid.end - _LEAST_WATCHED
    # By the whole plant, so that it makes no difference how that is shared out.
    rules = [rule for member in grid.plant.members_by_id.values() for rule in member.rules]
    affordable = grid.step * _PART_STEPS_WATCHED / grid.plant.part_count
    watched = max(_LEAST_WATCHED, affordable, *(max(2 * rule.hold, 5 * rule.mean_over) for rule in rules), 0.0)
    reach = max(rule.max_gap for rule in grid.plant.tag_rules.values())
    progress("Charging prior service", 0.0)
    run.open()
    if observer:
        run.watch(grid.step_from(grid.end - watched), observer)
    run.advance(grid.step_from(grid.end - watched))
    if any(rule.hold and rule.metric.from_summary for rule in rules):
        run.judge(run.position * grid.step)
    run.watch(min(grid.step_from(grid.end - reach) - 1, grid.stop - 1), observer)
    return run


def share_done(grid: Grid, chunk: Conditions) -> float:
    return min((chunk.first_step + chunk.steps - grid.first) / (grid.stop - grid.first), 1.0)
