"""Assessing a history on a cluster without storing anything. Each boiler's readings go with its task."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ingest.history import TemporaryHistory
from ingest.loading import Progress, no_progress
from ingest.pieces import Piece
from ingest.quality import with_companions
from ingest.readings import Readings
from ingest.screened import ScreenedHistory
from ingest.timeline import Timeline
from physics.components.interventions import Intervention
from service.cluster.dispatch import by_boiler, run_all
from service.ledger.chunks import Grid
from service.ledger.findings import Findings, find_at_the_end
from service.plant.members import Member
from service.plant.plant import Plant


def find_by_boiler(cluster: str, grid: Grid, interventions: Sequence[Intervention], progress: Progress) -> Findings:
    groups, spans = by_boiler(grid.plant.members_by_id.values()), grid.timeline.spans
    tasks = (partial(_find, grid.plant, own, interventions, spans, [*_pieces(grid, own)]) for own in groups)
    return Findings.joined(run_all(cluster, tasks, lambda done: progress("Assessing", done / len(groups))))


def _pieces(grid: Grid, members: Sequence[Member]) -> Iterator[bytes]:
    for tag in with_companions((tag for member in members for tag in member.tags), grid.plant.tag_rules):
        found = grid.timeline.history.walk(tag, as_sent=True)
        yield from (Piece.of({tag: series}, 0).encoded() for series in found if len(series.times))


def _find(
    plant: Plant,
    members: Sequence[Member],
    interventions: Sequence[Intervention],
    spans: dict[str, tuple[int, int]],
    pieces: Sequence[bytes],
) -> Findings:
    with TemporaryHistory() as history:
        for piece in map(Piece.decoded, pieces):
            (tag,) = piece.extents()
            history.add(Readings(tag, *piece.series(tag), np.zeros(0, np.int64)))
        grid = Grid(plant, Timeline(ScreenedHistory(history, plant.tag_rules), spans, []))
        return find_at_the_end(grid, members, interventions, no_progress)
