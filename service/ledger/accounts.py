"""What each member's stored ledger was computed from, and how far back a change of that reaches."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from ingest.quality import with_companions
from ingest.readings import MICROSECONDS
from physics.components.interventions import Inspection, Intervention, first_walls, in_order
from physics.materials.material import Material
from service.ledger.chunks import Grid
from service.ledger.digests import digest, program_digest
from service.plant.members import Member
from service.plant.plant import Plant
from service.store import tables
from service.store.database import put
from service.store.readings import TagChange

# A change of these needs no reason of its own: the first moves no figure, and the second has its date.
_UNTOLD = ("rules", "inspection")


class Account(NamedTuple):
    # The hour of the newest checkpoint that holds, and up to which alerts are on record. None: start anew.
    head: int | None = None
    # Digests of what acts on the whole history, by cause; and [time, cause, digest] of what acts from a time on.
    basis: dict[str, str] = {}  # noqa: RUF012 (never changed in place)
    dated: Sequence[list[Any]] = ()
    # The step up to which readings had a say in the opening state, and where the history ended then.
    opened_until: int = 0
    opened_at: int = 0
    is_opening_stale: bool = False
    # Why it has moved since the last kept assessment: [cause, detail, tag or "", time].
    reasons: Sequence[list[Any]] = ()
    error: str | None = None

    def is_based_on(self, plant: Plant, member: Member) -> bool:
        return plant_bases(plant, [member])[member.key].items() <= self.basis.items()

    def follows(self, plant: Plant, member: Member, interventions: Iterable[Intervention]) -> bool:
        own = in_order(each for each in interventions if each.component == member.component.id)
        return _dated(plant, member, own) == self.dated

    def with_reasons(self, reasons: Iterable[list[Any]]) -> "Account":
        earliest: dict[tuple[str, ...], float] = {}
        for *what, time in (*self.reasons, *reasons):
            earliest[tuple(what)] = min(time, earliest.get(tuple(what), math.inf))
        return self._replace(reasons=[[*what, time] for what, time in earliest.items()])


def load_accounts(connection: Connection, only: str | None = None) -> dict[str, Account]:
    """One from another program keeps only what every program writes."""
    query = select(tables.accounts).where(tables.accounts.c.member == only) if only else select(tables.accounts)
    return {
        member: Account(**account) if account.keys() == set(Account._fields) else Account(basis=account["basis"])
        for member, account in connection.execute(query)
    }


def save_accounts(connection: Connection, accounts: Mapping[str, Account]) -> None:
    put(connection, tables.accounts, [{"member": key, "account": each._asdict()} for key, each in accounts.items()])


def plant_bases(plant: Plant, members: Iterable[Member]) -> dict[str, dict[str, str]]:
    """For each member, the part of its basis that the readings do not decide."""
    settings, materials = plant.settings, _MaterialDigests()
    bases = {}
    for member in members:
        running = plant.operation_of(member.component)
        fields = [(name, materials.of(value)) for name, value in member.component if name != "description"]
        rules = [plant.tag_rules[tag] for tag in with_companions(member.tags, plant.tag_rules)]
        tags = rules, running.running_tag, running.running_above
        bases[member.key] = {
            "program": program_digest(),
            "plant file": digest(fields, tags, member.tags, _made(plant, member), settings.step, settings.atmosphere),
            "rules": digest([rule.definition() for rule in member.rules]),
        }
    return bases


class _MaterialDigests(dict[int, str]):
    """A material is long to write out, and many components share one."""

    def of(self, value: object) -> object:
        if not isinstance(value, Material):
            return value
        if id(value) not in self:
            self[id(value)] = digest(value)
        return self[id(value)]


def _made(plant: Plant, member: Member) -> list[object]:
    own = set(member.tags)
    return [
        (name, tag.median, tag.fallback) for name, tag in plant.made_tags.items() if own >= {*tag.median, *tag.fallback}
    ]


def _dated(plant: Plant, member: Member, interventions: Sequence[Intervention]) -> list[list[Any]]:
    def entry(each: Intervention) -> list[Any]:
        cause = "inspection" if isinstance(each, Inspection) else "maintenance"
        return [each.date, cause, digest([field for field in each if field[0] != "description"])]

    outages = [[start, "outage", digest(end)] for start, end in plant.operation_of(member.component).outages]
    return outages + [entry(each) for each in interventions]


class Revision(NamedTuple):
    """A member's account with today's basis, and the time from which its ledger no longer holds."""

    account: Account
    since: float


class Auditor:
    """Compares accounts with the plant and the history as they are now."""

    def __init__(
        self,
        grid: Grid,
        bases: Mapping[str, dict[str, str]],
        interventions: Sequence[Intervention],
        changes: Mapping[str, TagChange],
        assessed_until: float | None,
    ) -> None:
        self._grid, self._bases, self._changes = grid, bases, changes
        self.has_assessed = assessed_until is not None
        self._assessed_until = -math.inf if assessed_until is None else assessed_until
        self._interventions: dict[str, list[Intervention]] = {}
        for each in interventions:
            self._interventions.setdefault(each.component, []).append(each)

    def revise(self, member: Member, old: Account) -> Revision:
        grid, timeline = self._grid, self._grid.timeline
        firsts = [timeline.spans.get(tag, (None,))[0] for tag in member.tags]
        own = in_order([] if member.is_sensor else self._interventions.get(member.component.id, []))
        # An as-built wall holds from the beginning, whenever it was measured.
        as_built = digest(sorted(first_walls(member.component.parts(), own).items()) if own else [])
        basis = self._bases[member.key] | {"readings": digest(timeline.start, firsts), "inspection": as_built}
        dated = _dated(grid.plant, member, own)
        causes = [cause for cause in basis if basis[cause] != old.basis.get(cause)]
        moved = sorted({*map(tuple, dated)} ^ {*map(tuple, old.dated)})
        rules = timeline.history.rules
        changes = {tag: self._changes[tag] for tag in with_companions(member.tags, rules) if tag in self._changes}
        reach = max((rules[tag].reach for tag in member.tags), default=0)
        reaches = [
            (each.first - (rules[tag].reach if tag in member.tags else reach)) / MICROSECONDS
            for tag, each in changes.items()
        ]
        account = old._replace(basis=basis, dated=dated, head=None if causes else old.head)
        if old.basis and not member.is_sensor and self.has_assessed:
            account = account.with_reasons(
                [
                    *([cause, "", "", grid.start] for cause in causes if cause not in _UNTOLD),
                    *([cause, "", "", time] for time, cause, _ in moved if cause != "outage" or time < grid.end),
                    *self._late(changes),
                ]
            )
        return Revision(account, min([math.inf, *reaches, *(time for time, _, _ in moved)]))

    def _late(self, changes: Mapping[str, TagChange]) -> Iterable[list[Any]]:
        for tag, change in changes.items():
            for detail, time in (("late", change.first), ("corrected", change.first_corrected)):
                is_told = detail == "late" and time == change.first_corrected
                if time is not None and time / MICROSECONDS <= self._assessed_until and not is_told:
                    yield ["readings", detail, tag, time / MICROSECONDS]
