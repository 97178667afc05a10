"""Updating a store's ledger on a cluster. Each worker opens the store, and writes its boiler's checkpoints itself.

A worker that dies leaves what a crash would, and the next takes the work up from there. The update's last transaction
stays with the process that began it.
"""

import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from ingest.screened import ScreenedHistory
from ingest.timeline import Timeline
from physics.components.interventions import Intervention
from service.alerts.watches import Episode
from service.cluster.dispatch import by_boiler, run_all
from service.ledger.accounts import Auditor, load_accounts
from service.ledger.chunks import Grid
from service.ledger.isolating import carry_out
from service.ledger.outlooks import look_ahead
from service.ledger.teams import teams_of
from service.ledger.update import Outcome, Update
from service.plant.members import Member
from service.plant.plant import Plant
from service.store.database import get_fact, set_fact
from service.store.errors import ClusterError
from service.store.history import StoredHistory
from service.store.losses import record_failures
from service.store.opening import database_url, open_store
from service.store.readings import TagChange

# For each share of the update that is under way, the attempt that may write. It fences off a worker that was given up.
WRITERS = "cluster writers"


class Brief(NamedTuple):
    """What an update knows before it starts."""

    folder: Path
    plant: Plant
    spans: dict[str, tuple[int, int]]
    bases: Mapping[str, dict[str, str]]
    interventions: Sequence[Intervention]
    changes: Mapping[str, TagChange]
    assessed_until: float | None

    def auditor(self, grid: Grid) -> Auditor:
        return Auditor(grid, self.bases, self.interventions, self.changes, self.assessed_until)


def carry_out_by_boiler(cluster: str, update: Update, brief: Brief, on_wait: Callable[[float], None]) -> Outcome:
    shares = {uuid.uuid4().hex: own for own in by_boiler(brief.plant.members)}
    with update.store.writing() as connection:
        set_fact(connection, WRITERS, dict.fromkeys(shares))
    tasks, outcome = (partial(_carry_out, brief, *each) for each in shares.items()), Outcome()
    for each in run_all(cluster, tasks, lambda done: on_wait(done / len(shares))):
        outcome.add(each)
    outcome.episodes = [_at_home(brief.plant, each) for each in outcome.episodes]
    return outcome


def _at_home(plant: Plant, episode: Episode) -> Episode:
    """A worker's episode holds copies of its member and its rule."""
    member = plant.members_by_key[episode.member.key]
    return episode._replace(member=member, rule=next(rule for rule in member.rules if rule.id == episode.rule.id))


def _carry_out(brief: Brief, share: str, members: Sequence[Member]) -> Outcome:
    plant, attempt = brief.plant, uuid.uuid4().hex
    with open_store(brief.folder, database_url()) as store:
        with store.writing() as connection:
            if share not in (writers := get_fact(connection, WRITERS) or {}):
                raise ClusterError(f"A worker finds another store in {brief.folder}. Mount the same folder there.")
            set_fact(connection, WRITERS, writers | {share: attempt})
        with store.reading() as snapshot:
            history = ScreenedHistory(StoredHistory(store, snapshot), plant.tag_rules)
            grid = Grid(plant, Timeline(history, brief.spans, []))
            update = Update(
                store,
                snapshot,
                grid,
                brief.auditor(grid),
                load_accounts(snapshot),
                partial(teams_of, step=plant.settings.step, interventions=brief.interventions),
                look_ahead,
                is_full=True,
                on_chunk=lambda chunk: None,
                may_write=partial(_check_writer, share, attempt),
            )
            outcome = carry_out(update, members)
        record_failures(store)
        return outcome


def _check_writer(share: str, attempt: str, connection: Connection) -> None:
    if (get_fact(connection, WRITERS) or {}).get(share) != attempt:
        raise ClusterError("This work has been given up, or given to another worker.")
