"""Alarms on the newest readings, which wait for no other work.

A live step runs the ledger's own models and rules, from its newest checkpoints and on copies in memory. It takes none
of the ledger's locks and writes only alerts. It leaves late readings, and the rules on figures, to the ledger.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence

from sqlalchemy import Connection, func, select

from ingest.readings import MICROSECONDS
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline, Timeline
from physics.components.interventions import Intervention
from physics.threads import right_of_way
from physics.units.constants import HOUR
from service.alerts.announcing import announce
from service.alerts.episodes import Judged, record_episodes
from service.alerts.holds import hold_alerts
from service.ledger import checkpoints
from service.ledger.accounts import Account, load_accounts, plant_bases
from service.ledger.chunks import Grid
from service.ledger.run import Run
from service.ledger.teams import Team, teams_of
from service.plant.members import Member
from service.plant.plant import Orphan, Plant
from service.store import tables
from service.store.changes import Spans, joined_spans
from service.store.database import Store, get_fact
from service.store.history import StoredHistory
from service.store.interventions import fit_interventions
from service.store.losses import known_losses

# How much more than the unsettled readings a step takes in. What is older it leaps over, and leaves to the ledger.
_LONGEST_CATCH_UP = 4 * HOUR


class _Follower:
    """Some members, from one checkpoint or from their opening."""

    def __init__(self, run: Run) -> None:
        self._settled = run
        # Where it last landed after a leap. It knows nothing of the episodes before that.
        self._landed = -math.inf

    def step(self, grid: Grid) -> Judged:
        settled = self._settled
        settled.grid = grid
        earliest = grid.step_from(grid.end - grid.reach - _LONGEST_CATCH_UP - 3 * grid.step)
        if not earliest <= settled.position < grid.stop:
            settled.leap_to(earliest)
            self._landed = earliest * grid.step if earliest > grid.first else -math.inf
        settled.watch(grid.unsettled_step())
        newest = settled.copy()
        settled.ended, settled.events = [], []
        newest.watch(grid.held_stop, is_held=True)
        found = (each for each in (*newest.ended, *newest.open_episodes()) if not each.rule.metric.from_summary)
        episodes, watches = [each for each in found if each.started > self._landed], newest.watches()
        if self._landed == -math.inf:
            return Judged(grid, episodes, watches)
        return Judged(grid, episodes, {}, unseen_before=dict.fromkeys(watches, self._landed))


class LiveAlarms:
    """Of one plant. It is used by one thread."""

    def __init__(self, store: Store, plant: Plant) -> None:
        self.plant, self._store, self._bases = plant, store, plant_bases(plant, plant.members)
        self._outline, self._extents, self._end = Outline(), dict[str, tuple[int, int]](), 0
        self._interventions: Sequence[Intervention] = ()
        self._orphans: set[Orphan] = set()
        self._teams: dict[tuple[Member, ...], list[Team]] = {}
        self._followers: list[_Follower] | None = None
        # The ledger's revision that the followers started from, and the last change of readings that they have seen.
        self._revision: str | None = None
        self._change: int | None = None

    def step(self, must_wait: Callable[[Connection], bool] = lambda connection: False) -> Grid | None:
        """Brings the alerts up to the newest reading. None if there was nothing to do."""
        while True:
            with self._store.reading() as snapshot:
                revision, change = get_fact(snapshot, "revision"), last_change(snapshot)
                is_current = self._followers is not None and revision == self._revision
                if (is_current and change == self._change) or must_wait(snapshot):
                    return None
                # Those that fail half way are of no more use.
                followers, self._followers = self._followers if is_current else None, None
                with right_of_way():
                    timeline = self._timeline(snapshot, is_current=is_current)
                    grid = Grid(self.plant, timeline) if timeline.spans else None
                    followers = (followers or self._start(snapshot, grid)) if grid else []
                    is_done = grid is None or self._record(_judge(followers, grid), revision, snapshot)
                if is_done:
                    self._followers, self._revision, self._change = followers, revision, change
                    return grid

    def _record(self, judged: Judged, revision: str | None, snapshot: Connection) -> bool:
        """Not if the ledger has meanwhile been brought up to date, since it may know better."""
        losses = known_losses(self._store, snapshot)
        with self._store.writing() as connection:
            if get_fact(connection, "revision") != revision:
                return False
            hold_alerts(connection, self.plant, losses, self._orphans)
            record_episodes(connection, judged, now := time.time())
            announce(connection, self.plant, now)
        return True

    def _timeline(self, snapshot: Connection, *, is_current: bool) -> Timeline:
        """Only what is new is looked at, unless the history has changed at its other end, or shrunk."""
        stored = StoredHistory(self._store, snapshot)
        old = ((stored.extents.get(tag, (0, 0)), before) for tag, before in self._extents.items())
        if any(now[0] != before[0] or now[1] < before[1] for now, before in old):
            self._outline = Outline()
        changed = _changed_after(snapshot, self._change or 0) if is_current else self._recent(stored.extents)
        timeline = self._outline.timeline(ScreenedHistory(stored, self.plant.tag_rules), changed)
        self._extents, self._end = stored.extents, timeline.end if timeline.spans else 0
        return timeline

    def _recent(self, extents: Mapping[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        """The spans in which the ledger may have taken notes of new readings off the list."""
        since = self._end - round(_LONGEST_CATCH_UP * MICROSECONDS)
        return {
            tag: (since if tag in self._extents else first, last)
            for tag, (first, last) in extents.items()
            if last >= since or tag not in self._extents
        }

    def _start(self, snapshot: Connection, grid: Grid) -> list[_Follower]:
        """A member that the ledger has yet to reach starts with the wear that the plant file gives it."""
        (interventions, _), self._orphans = fit_interventions(snapshot, self.plant)
        if interventions != self._interventions:
            self._interventions, self._teams = interventions, {}
        accounts, groups = load_accounts(snapshot), dict[int | None, list[Member]]()
        for member in self.plant.members:
            account = accounts.get(member.key, Account())
            is_based = self._bases[member.key].items() <= account.basis.items()
            if not (is_based and account.error):
                groups.setdefault(account.head if is_based else None, []).append(member)
        self._teams = {
            key: self._teams.get(key) or teams_of(key, grid.step, interventions) for key in map(tuple, groups.values())
        }
        return [_Follower(self._run(snapshot, grid, members, head)) for head, members in groups.items()]

    def _run(self, snapshot: Connection, grid: Grid, members: Sequence[Member], head: int | None) -> Run:
        run = Run(grid, self._teams[tuple(members)])
        standings = {} if head is None else checkpoints.load(snapshot, [member.key for member in members], head)
        if head is not None and len(standings) == len(members):
            return run.resume(standings, checkpoints.position(grid, head))
        run.open()
        return run


def last_change(connection: Connection) -> int | None:
    number: int | None = connection.scalar(select(func.max(tables.changes.c.id)))
    return number


def _changed_after(connection: Connection, number: int) -> Spans:
    notes = connection.scalars(select(tables.changes.c.tags).where(tables.changes.c.id > number))
    return joined_spans({tag: (first, last) for tag, (first, last, _) in note.items()} for note in notes)


def _judge(followers: Sequence[_Follower], grid: Grid) -> Judged:
    steps = [follower.step(grid) for follower in followers]
    return Judged(
        grid,
        [episode for each in steps for episode in each.episodes],
        {key: states for each in steps for key, states in each.watches.items()},
        is_live=True,
        unseen_before={key: landed for each in steps for key, landed in each.unseen_before.items()},
    )
