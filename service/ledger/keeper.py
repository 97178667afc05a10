"""Keeping a store's ledger, alerts and assessments in step with its readings and the plant file."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from filelock import FileLock
from sqlalchemy import Connection, delete

from ingest.loading import Progress, no_progress
from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from ingest.set_aside import set_aside_warnings
from ingest.sieve import sieve_warnings
from ingest.timeline import Outline, Timeline
from physics.components.interventions import Intervention
from physics.components.results import Assessment, ComponentResult
from physics.units.constants import HOUR
from service.alerts.announcing import announce
from service.alerts.episodes import Judged, firing_rules, record_episodes, record_history
from service.alerts.holds import hold_alerts, withdraw_all
from service.cluster.updates import WRITERS, Brief, carry_out_by_boiler
from service.intake import missing_tags
from service.ledger import checkpoints, reasons
from service.ledger.accounts import Account, load_accounts, plant_bases, save_accounts
from service.ledger.assessment import assemble
from service.ledger.chunks import Grid
from service.ledger.findings import share_done
from service.ledger.isolating import carry_out
from service.ledger.live_alarms import last_change
from service.ledger.outlooks import KeptOutlooks
from service.ledger.teams import Team, teams_of
from service.ledger.trend_rows import merge_old_rows
from service.ledger.update import MEMBERS_AT_ONCE, Outcome, Update
from service.plant.members import Member
from service.plant.plant import Orphan, Plant
from service.plant.still_tags import still_tags
from service.plant.unit_doubts import unit_warnings
from service.store import assessments, tables
from service.store.assessments import StoredAssessment, Trigger
from service.store.changes import joined_spans
from service.store.database import Store, get_fact, set_fact
from service.store.errors import StoppedError
from service.store.events import replace_newest
from service.store.history import StoredHistory
from service.store.interventions import fit_interventions
from service.store.losses import known_losses, look_over, loss_warnings, record_failures, recorded_losses
from service.store.lots import lots_of
from service.store.readings import TagChange, by_tag, pending_changes, stored_span
from service.store.renaming import carry_over


class _Prepared:
    """What depends on the plant file alone, and is slow to make for a large one."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.bases, self.outline = plant, plant_bases(plant, plant.members), Outline()
        # Those about doubtful units, and where the history ended when they were looked for.
        self._doubts: tuple[list[str], float] = [], -math.inf
        self._teams: tuple[Sequence[Member], list[Team]] = (), []
        self._interventions: Sequence[Intervention] = ()
        self.outlooks = KeptOutlooks()

    def expect(self, interventions: Sequence[Intervention]) -> None:
        if interventions != self._interventions:
            self._interventions, self._teams = interventions, ((), [])

    def unit_doubts(self, timeline: Timeline, *, is_full: bool) -> list[str]:
        if is_full or timeline.end > self._doubts[1] + HOUR * MICROSECONDS:
            set_aside = set_aside_warnings(timeline, self.plant.tags_in_use())
            self._doubts = [*unit_warnings(self.plant, timeline.history), *set_aside], timeline.end
        return self._doubts[0]

    def teams_of(self, members: Sequence[Member]) -> list[Team]:
        if list(members) == list(self._teams[0]):
            return self._teams[1]
        teams = teams_of(members, self.plant.settings.step, self._interventions)
        if 2 * len(members) > len(self.plant.members):
            self._teams = members, teams
        return teams


class Keeper:
    def __init__(
        self,
        store: Store,
        is_stopping: Callable[[], bool] = lambda: False,
        cluster: str | None = None,
        on_alerts: Callable[[], None] = lambda: None,
    ) -> None:
        """Any update but a live one is spread over the ``cluster``, if there is one."""
        self._store, self._is_stopping, self._cluster, self._on_alerts = store, is_stopping, cluster, on_alerts
        self._prepared: _Prepared | None = None
        # Changes with each update, so that one by another process is noticed.
        self._revision: str | None = None
        self._thread_lock = threading.Lock()
        # The error of each member that the last update could not bring up to date.
        self.failures: dict[str, str] = {}
        self.still_tags: Collection[str] = ()
        # Each tag's first and last good reading at the last update, and the plant that it was for.
        self.spans: tuple[Plant | None, dict[str, tuple[int, int]]] = None, {}

    def update(
        self, current_plant: Callable[[], Plant], trigger: Trigger, progress: Progress = no_progress
    ) -> StoredAssessment | None:
        """None while there is no good reading. The plant is asked for once any other update has ended."""
        if trigger != "live":
            look_over(self._store)
        with self._turn(), self._store.reading_at_length() as snapshot:
            prepared = self._prepare(current_plant(), snapshot)
            taken, changes = pending_changes(snapshot)
            plant, changed = prepared.plant, by_tag(changes)
            timeline = self._timeline(prepared, snapshot, changed)
            if not timeline.spans:
                self._start_over(plant, taken)
                return None
            grid, ((interventions, left_out), orphans) = Grid(plant, timeline), fit_interventions(snapshot, plant)
            prepared.expect(interventions)
            known = prepared.bases, interventions, changed, assessments.last_kept_end(snapshot)
            brief, tell = Brief(self._store.folder, plant, timeline.spans, *known), partial(self._tell, progress)
            update = Update(
                self._store,
                snapshot,
                grid,
                brief.auditor(grid),
                load_accounts(snapshot),
                prepared.teams_of,
                prepared.outlooks.if_fresh if trigger == "live" else prepared.outlooks.anew,
                is_full=trigger != "live",
                on_chunk=lambda chunk: tell(share_done(grid, chunk)),
            )
            if self._cluster is not None and update.is_full:
                outcome = carry_out_by_boiler(self._cluster, update, brief, tell)
            else:
                outcome = carry_out(update, plant.members)
            doubts = prepared.unit_doubts(timeline, is_full=update.is_full)
            self.still_tags = still_tags(doubts)
            warnings = [
                *left_out,
                *doubts,
                *data_warnings(plant, timeline),
                *sieve_warnings(outcome.sifted),
            ]
            self.failures = {key: account.error for key, account in outcome.accounts.items() if account.error}
            judged = Judged(grid, outcome.episodes, outcome.watches, _revised(update, outcome, changes))
            warnings = [*self._record_alerts(update, outcome, judged, taken, orphans, current_plant), *warnings]
            made = self._conclude(update, outcome, warnings, trigger, taken)
            self.spans = plant, timeline.spans
            return made

    def _timeline(self, prepared: _Prepared, snapshot: Connection, changed: Mapping[str, TagChange]) -> Timeline:
        history = ScreenedHistory(StoredHistory(self._store, snapshot), prepared.plant.tag_rules)
        return prepared.outline.timeline(history, {tag: change[:2] for tag, change in changed.items()})

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._thread_lock, self._store.explaining("locked"), FileLock(self._store.folder / "ledger.lock"):
            self._dismiss_workers()
            yield

    def _dismiss_workers(self) -> None:
        """Those of an update that was cut short may still be at work."""
        with self._store.reading() as connection:
            writers = get_fact(connection, WRITERS)
        if writers:
            with self._store.writing() as connection:
                set_fact(connection, WRITERS, {})

    def _prepare(self, plant: Plant, snapshot: Connection) -> _Prepared:
        if self._prepared is None or self._prepared.plant is not plant:
            carry_over(self._store, plant)
            self._prepared = _Prepared(plant)
        elif get_fact(snapshot, "revision") != self._revision:
            self._prepared.outline = Outline()
        return self._prepared

    def _tell(self, progress: Progress, share: float) -> None:
        if self._is_stopping():
            raise StoppedError
        progress("Assessing", share)

    def _start_over(self, plant: Plant, taken: int) -> None:
        with self._store.writing() as connection:
            accounts = {key: each._replace(head=None) for key, each in load_accounts(connection).items()}
            self._revise(connection, accounts)
            if stored_span(connection) is None:
                withdraw_all(connection, plant, time.time())
                checkpoints.discard_after(connection, accounts.keys(), checkpoints.OPENING - 1)
            assessments.outdate_latest(connection, loss_warnings(self._store, connection, plant.zone))
            _take_changes(connection, taken, has_readings=False)

    def _revise(self, connection: Connection, accounts: Mapping[str, Account]) -> None:
        """Live alarms then start from these accounts."""
        save_accounts(connection, accounts)
        self._revision = uuid.uuid4().hex
        set_fact(connection, "revision", self._revision)

    def _record_alerts(
        self,
        update: Update,
        outcome: Outcome,
        judged: Judged,
        taken: int,
        orphans: set[Orphan],
        current_plant: Callable[[], Plant],
    ) -> list[str]:
        """The heads rise together with the last of the alerts, which a crash therefore cannot lose.

        Returns the warnings about evidence that is missing.
        """
        grid, losses = update.grid, known_losses(self._store, update.snapshot)
        record_failures(self._store)
        settled = checkpoints.position(grid, checkpoints.settled_hour(grid)) * grid.step
        judged = replace(judged, episodes=record_history(self._store, judged, settled))
        with self._store.writing() as connection:
            judged = replace(judged, is_outdated=current_plant().version != grid.plant.version)
            is_outrun = judged.is_outdated or (last_change(connection) or 0) > taken
            warnings = hold_alerts(connection, grid.plant, losses, orphans)
            record_episodes(connection, judged, now := time.time(), settled if is_outrun else math.inf)
            announce(connection, grid.plant, now)
            self._revise(connection, _changed(outcome.accounts, update.accounts))
            set_fact(connection, "judged until", grid.timeline.end)
        self._on_alerts()
        return warnings

    def _conclude(
        self, update: Update, outcome: Outcome, warnings: list[str], trigger: Trigger, taken: int
    ) -> StoredAssessment:
        """The slow work is done outside the transaction, for which a live alarm may be waiting."""
        plant = update.grid.plant
        _tidy(update, outcome.accounts)
        with self._store.reading() as connection:
            assessment = _assessment(connection, plant, update.grid.timeline, outcome, warnings)
        with self._store.writing() as connection:
            replace_newest(connection, plant, outcome.events, checkpoints.settled_hour(update.grid))
            if trigger != "live":
                told = {key: account._replace(reasons=[]) for key, account in outcome.accounts.items()}
                save_accounts(connection, _changed(told, outcome.accounts))
            _take_changes(connection, taken, has_readings=True)
            return assessments.save(connection, plant, assessment, trigger, time.time())


def _take_changes(connection: Connection, taken: int, *, has_readings: bool) -> None:
    set_fact(connection, "has readings", has_readings)
    connection.execute(delete(tables.changes).where(tables.changes.c.id <= taken))


def _changed(accounts: Mapping[str, Account], old: Mapping[str, Account]) -> dict[str, Account]:
    return {key: account for key, account in accounts.items() if account != old.get(key)}


def _revised(update: Update, outcome: Outcome, changes: Sequence[tuple[str, TagChange]]) -> dict[str, float]:
    """By member, the earliest reading that came late or was corrected; all time if its description has changed."""
    judged_until, newest, late = get_fact(update.snapshot, "judged until") or 0, dict[str, int](), dict[str, int]()
    for tag, change in changes:
        if change.first < judged_until or change.first <= newest.get(tag, 0) or change.first_corrected is not None:
            late[tag] = min(change.first, late.get(tag, change.first))
        newest[tag] = max(change.last, newest.get(tag, 0))
    found = {}
    for key, account in outcome.accounts.items():
        old, tags = update.accounts.get(key, Account()), update.grid.plant.members_by_key[key].sieved
        is_same = (account.basis, account.dated) == (old.basis, old.dated)
        found[key] = min((late[tag] / MICROSECONDS for tag in tags if tag in late), default=math.inf)
        found[key] = found[key] if is_same else -math.inf
    return found


def _tidy(update: Update, accounts: Mapping[str, Account]) -> None:
    gone, head = update.accounts.keys() - accounts.keys(), checkpoints.settled_hour(update.grid)
    for lot in lots_of(sorted(gone), MEMBERS_AT_ONCE):
        with update.store.writing() as connection:
            checkpoints.discard_after(connection, lot, checkpoints.OPENING - 1)
            connection.execute(delete(tables.accounts).where(tables.accounts.c.member.in_(lot)))
    if _changed(accounts, update.accounts):
        with update.store.writing() as connection:
            checkpoints.thin_out(connection, head)
        merge_old_rows(update.store, head)


def data_warnings(plant: Plant, timeline: Timeline) -> list[str]:
    stored = {tag for tag in plant.tags if timeline.history.raw.extent(tag)}
    return [*missing_tags(plant, stored, set()), *timeline.warnings]


def _assessment(
    connection: Connection, plant: Plant, timeline: Timeline, outcome: Outcome, warnings: list[str]
) -> Assessment:
    results, warnings = dict(outcome.results), list(warnings)
    failed = [member for member in plant.members_by_id.values() if member.key not in results]
    earlier = assessments.components_of(assessments.latest_json(connection)) if failed else {}
    for member in failed:
        name, problem = member.component.id, f"could not be assessed ({outcome.accounts[member.key].error})."
        warnings.append(f'"{name}" {problem} Please report this; the other components are not affected.')
        if name in earlier:
            results[member.key] = _outdated(ComponentResult.model_validate(earlier[name]), f"It {problem}")
    assessment = assemble(plant, timeline, results, firing_rules(connection), warnings)
    moved = [key for key in outcome.results if outcome.accounts[key].reasons]
    before = assessments.components_of(assessments.kept_json(connection)) if moved else {}
    lost = joined_spans(each.missing for each in recorded_losses(connection)) if moved else {}
    changes = [
        change
        for key in moved
        for change in reasons.changes(
            plant, results[key], outcome.accounts[key].reasons, before.get(results[key].id), lost
        )
    ]
    return assessment.model_copy(update={"changes": changes})


def _outdated(result: ComponentResult, problem: str) -> ComponentResult:
    status = "unknown" if result.status == "ok" else result.status
    return result.model_copy(update={"status": status, "status_reason": f"{problem} These figures are older."})
