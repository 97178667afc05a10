"""Bringing stored ledgers up to the last reading: back to the last checkpoint that holds, and forward again.

An account's head is lowered before any checkpoint is rewritten, and raised only together with the alerts. So after a
crash at any point the same work is simply done again.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sqlalchemy import Connection, insert

from ingest.sieve import Sifted
from physics.arrays import Records
from physics.components.conditions import Conditions
from physics.components.results import ComponentResult, Event
from physics.threads import giving_way
from service.alerts.watches import Episode
from service.ledger import checkpoints
from service.ledger.accounts import Account, Auditor, save_accounts
from service.ledger.checkpoints import OPENING
from service.ledger.chunks import Grid
from service.ledger.run import Run, Seer, Standing
from service.ledger.teams import Team
from service.ledger.trend_rows import TrendRows
from service.plant.members import Member
from service.store import tables
from service.store.database import Store
from service.store.events import save_events
from service.store.lots import lots_of

# While prior service is provisional, each reading changes it. A live update redoes it once the history has grown so.
_GROWTH_BEFORE_REOPENING = 1.1
MEMBERS_AT_ONCE = 50


@dataclass
class Outcome:
    """All by member, but for ``sifted``, which is by tag."""

    accounts: dict[str, Account] = field(default_factory=dict)
    results: dict[str, ComponentResult] = field(default_factory=dict)
    # The states of the rules at the last reading.
    watches: dict[str, Records] = field(default_factory=dict)
    # Not by member: those that were found since each was last up to date.
    episodes: list[Episode] = field(default_factory=list)
    sifted: dict[str, Sifted] = field(default_factory=dict)
    # Those after the newest checkpoint.
    events: dict[str, list[Event]] = field(default_factory=dict)

    def add(self, other: "Outcome") -> None:
        self.accounts |= other.accounts
        self.results |= other.results
        self.watches |= other.watches
        self.episodes += other.episodes
        self.sifted |= other.sifted
        self.events |= other.events


@dataclass
class Update:
    store: Store
    # Sees the store as it was when the update began.
    snapshot: Connection
    grid: Grid
    auditor: Auditor
    accounts: Mapping[str, Account]
    teams_of: Callable[[Sequence[Member]], list[Team]]
    seer: Seer
    is_full: bool
    on_chunk: Callable[[Conditions], None]
    # Raises if this process has lost the right to write.
    may_write: Callable[[Connection], None] = lambda connection: None

    def carry_out(self, members: Sequence[Member]) -> Outcome:
        head = checkpoints.settled_hour(self.grid)
        outcome = Outcome({member.key: self._rewound(member, head) for member in giving_way(members)})
        openings = self._reopen([each for each in members if self._must_reopen(outcome.accounts[each.key])], outcome)
        starts: dict[int, list[Member]] = {}
        for member in members:
            starts.setdefault(_head(outcome.accounts[member.key]), []).append(member)
        standings: dict[str, Standing] = {}
        for hour, group in starts.items():
            standings |= self._catch_up(group, hour, head, openings, outcome)
        run = self._run(members).resume(standings, checkpoints.position(self.grid, head))
        outcome.results = run.finish(self.seer)
        outcome.watches, outcome.sifted = run.watches(), run.sifted()
        outcome.events = {member.key: [] for member in members if member.kind.has_events}
        for event in (*run.events, *run.open_events()):
            outcome.events[self.grid.plant.members_by_id[event.component].key].append(event)
        outcome.episodes += [*run.ended, *run.open_episodes()]
        outcome.accounts = {key: account._replace(head=head, error=None) for key, account in outcome.accounts.items()}
        return outcome

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self.store.writing() as connection:
            self.may_write(connection)
            yield connection

    def _run(self, members: Sequence[Member]) -> Run:
        run = Run(self.grid, self.teams_of(members))
        run.on_chunk = self.on_chunk
        return run

    def _rewound(self, member: Member, settled: int) -> Account:
        account, since = self.auditor.revise(member, self.accounts.get(member.key, Account()))
        if account.head is None:
            return account
        most = settled if since == math.inf else min(settled, checkpoints.hour_before(self.grid, since))
        head = account.head if account.head <= most else checkpoints.latest_hour(self.snapshot, member.key, most)
        was_cut_short = account.opened_until >= account.opened_at
        is_stale = since < account.opened_until * self.grid.step or (
            was_cut_short and self.grid.stop != account.opened_at
        )
        return account._replace(head=head, is_opening_stale=account.is_opening_stale or is_stale)

    def _must_reopen(self, account: Account) -> bool:
        has_grown = self.grid.stop - self.grid.first > _GROWTH_BEFORE_REOPENING * (account.opened_at - self.grid.first)
        is_wanted = self.is_full or has_grown or account.head == OPENING
        return account.head is None or (account.is_opening_stale and is_wanted)

    def _reopen(self, members: list[Member], outcome: Outcome) -> dict[str, Standing]:
        """The openings that differ from the stored ones. Their members start again."""
        if not members:
            return {}
        run, found = self._run(members), {}
        reached = run.open()
        stored = checkpoints.load(self.snapshot, reached, OPENING)
        for key, standing in run.standings().items():
            account = outcome.accounts[key]
            if account.head is None or standing != stored.get(key):
                if account.head is not None and self.auditor.has_assessed:
                    account = account.with_reasons([["prior service", "", "", self.grid.start]])
                account, found[key] = account._replace(head=OPENING), standing
            outcome.accounts[key] = account._replace(
                opened_until=reached[key], opened_at=self.grid.stop, is_opening_stale=False
            )
        return found

    def _catch_up(
        self, members: list[Member], hour: int, head: int, openings: Mapping[str, Standing], outcome: Outcome
    ) -> dict[str, Standing]:
        keys = [member.key for member in members]
        fresh = {key: openings[key] for key in keys if key in openings}
        self._go_back(keys, hour, fresh)
        standings = checkpoints.load(self.snapshot, keys, hour) | fresh
        position = checkpoints.position(self.grid, hour)
        if hour < head:
            run = self._run(members).resume(standings, position)
            for edge in checkpoints.hours_between(self.grid, hour, head):
                standings, hour = self._stretch(run, hour, edge), edge
            outcome.episodes += run.ended
        return standings

    def _go_back(self, keys: list[str], hour: int, openings: Mapping[str, Standing]) -> None:
        old = {key: self.accounts[key] for key in keys if key in self.accounts}
        lowered = {key: each._replace(head=None if key in openings else hour) for key, each in old.items()}
        lowered = {key: each for key, each in lowered.items() if each.head != old[key].head}
        if not (lowered or openings or hour < checkpoints.settled_hour(self.grid)):
            return
        with self._writing() as connection:
            save_accounts(connection, lowered)
        self._write_in_lots(keys, partial(_go_back_to, hour, openings))

    def _stretch(self, run: Run, hour: int, edge: int) -> dict[str, Standing]:
        trends = TrendRows(checkpoints.first_hour(self.grid, hour), edge)
        run.watch(checkpoints.position(self.grid, edge), trends.observe)
        run.judge(run.position * self.grid.step)
        standings, rows = run.standings(), {row["member"]: row for row in trends.rows()}
        self._write_in_lots(list(standings), partial(_save_stretch, standings, rows, edge))
        if run.events:
            with self._writing() as connection:
                save_events(connection, self.grid.plant, run.events, edge)
        run.events = []
        return standings

    def _write_in_lots(self, keys: Sequence[str], write: Callable[[Connection, Sequence[str]], None]) -> None:
        for lot in lots_of(keys, MEMBERS_AT_ONCE):
            with self._writing() as connection:
                write(connection, lot)


def _go_back_to(hour: int, openings: Mapping[str, Standing], connection: Connection, keys: Sequence[str]) -> None:
    checkpoints.discard_after(connection, keys, hour)
    checkpoints.save(connection, {key: openings[key] for key in keys if key in openings}, OPENING)


def _save_stretch(
    standings: Mapping[str, Standing], rows: Mapping[str, Any], edge: int, connection: Connection, keys: Sequence[str]
) -> None:
    checkpoints.save(connection, {key: standings[key] for key in keys}, edge)
    if own := [rows[key] for key in keys if key in rows]:
        connection.execute(insert(tables.trends), own)


def _head(account: Account) -> int:
    return OPENING if account.head is None else account.head
