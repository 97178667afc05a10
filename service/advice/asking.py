"""Putting a what-if to files or to a store."""

from sqlalchemy import Connection

from ingest.files.opening import Data
from ingest.loading import Progress, no_progress
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline
from physics.components.interventions import Intervention
from physics.errors import InputError
from service.advice.scenario import Scenario
from service.advice.whatif import WhatIf, what_if
from service.intake import take_in
from service.ledger import checkpoints
from service.ledger.accounts import Account, load_accounts
from service.ledger.assessment import require_components
from service.ledger.chunks import Grid
from service.ledger.findings import run_to_last_readings
from service.ledger.run import Run
from service.ledger.teams import teams_of
from service.plant.members import Member
from service.plant.plant import Plant
from service.store.database import Store
from service.store.history import StoredHistory
from service.store.interventions import all_interventions
from service.store.losses import loss_warnings


def _members(plant: Plant, scenario: Scenario) -> list[Member]:
    require_components(plant)
    return [plant.members_by_id[each.id] for each in scenario.chosen(plant)]


def what_if_on_files(plant: Plant, scenario: Scenario, sources: list[Data], progress: Progress = no_progress) -> WhatIf:
    members = _members(plant, scenario)
    with take_in(plant, sources, progress) as intake:
        run = run_to_last_readings(Grid(plant, intake.timeline), members, plant.interventions, progress)
        return what_if(run, scenario, intake.warnings)


def what_if_on_store(plant: Plant, scenario: Scenario, store: Store, progress: Progress = no_progress) -> WhatIf:
    """It writes nothing, and goes on from the stored ledger if that is this plant's."""
    members = _members(plant, scenario)
    with store.reading() as connection:
        timeline = Outline().timeline(ScreenedHistory(StoredHistory(store, connection), plant.tag_rules))
        if not timeline.spans:
            raise InputError("The store holds no good reading of a declared tag. Add some first.")
        grid, (interventions, left_out) = Grid(plant, timeline), all_interventions(connection, plant)
        if (head := _common_head(connection, plant, members, interventions)) is None:
            run = run_to_last_readings(grid, members, interventions, progress)
        else:
            standings = checkpoints.load(connection, [member.key for member in members], head)
            run = Run(grid, teams_of(members, grid.step, interventions)).resume(
                standings, checkpoints.position(grid, head)
            )
        return what_if(run, scenario, [*loss_warnings(store, connection, plant.zone), *left_out])


def _common_head(
    connection: Connection, plant: Plant, members: list[Member], interventions: list[Intervention]
) -> int | None:
    """None unless the stored ledgers hold for this plant and these interventions."""
    accounts = load_accounts(connection)
    own = [(member, accounts.get(member.key, Account())) for member in members]
    heads = {
        account.head if account.is_based_on(plant, member) and account.follows(plant, member, interventions) else None
        for member, account in own
    }
    return heads.pop() if len(heads) == 1 else None
