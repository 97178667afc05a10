"""Fetching from a source into the store. Its cursor moves in the transaction that stores the readings."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from functools import partial

from sqlalchemy import Connection, select

from ingest.batches import latest_allowed
from ingest.readings import ReadReport
from ingest.sources.source import LEARNT, Cursor, Session, Source
from physics.errors import InputError
from service.plant.plant import Plant
from service.stamps import check_stamps
from service.store import tables
from service.store.database import Store, put
from service.store.readings import Receipt, add_history

_REJECTS_KEPT = 20


def check_setup(plant: Plant) -> None:
    """Raises InputError for a variable, a file or a library that a source or an export lacks."""
    problems = []
    for noun, found in (("source", plant.sources), ("export", plant.exports)):
        for each in found:
            try:
                each.check_setup(plant.folder)
            except ValueError as error:
                problems.append(f'{plant.origin}: {noun} "{each.id}": {error}')
    if problems:
        raise InputError(*problems)


def load_cursor(store: Store, name: str) -> Cursor:
    with store.reading() as connection:
        return connection.scalar(select(tables.cursors.c.cursor).where(tables.cursors.c.source == name)) or {}


def save_cursor(name: str, cursor: Cursor, connection: Connection) -> None:
    put(connection, tables.cursors, [{"source": name, "cursor": cursor}])


class Poller:
    """One source. It stays connected between polls, and connects anew after an error."""

    def __init__(self, store: Store, plant: Plant, source: Source, *, is_lasting: bool) -> None:
        self.plant, self.source = plant, source
        self._store, self._is_lasting, self._name = store, is_lasting, f"{source.kind} {source.id}"
        self._session: Session | None = None
        self._lock = threading.RLock()
        # For its health: since this began, and the last time that it answered.
        self.stored, self.rejects = 0, deque[str](maxlen=_REJECTS_KEPT)
        self.problems: dict[str, str] = {}
        self.last_success: float | None = None
        # Is called, from any thread, when the next poll should not wait for its turn.
        self.on_backlog: Callable[[], None] = lambda: None
        self._learnt: object = None

    def poll(self, *, from_the_start: bool = False) -> Generator[tuple[list[ReadReport], Receipt], None, None]:
        """Each page once it is stored. Raises SourceError."""
        plant, loader = self.plant, self.plant.loader(latest_allowed(time.time()))
        with self._lock:
            try:
                if self._session is None:
                    self._session = self.source.connect(loader, plant.folder, is_lasting=self._is_lasting)
                    self._session.on_backlog, self._learnt = self.on_backlog, self.learnt()
                cursor = {} if from_the_start else load_cursor(self._store, self._name)
                for page in self._session.fetch(cursor | {LEARNT: self._learnt} if self._learnt else cursor, loader):
                    receipt = add_history(self._store, page.readings, plant.tag_rules, partial(self._save, page.cursor))
                    self._note(page.reports, receipt)
                    yield page.reports, receipt
            except BaseException:
                self.close()
                raise
            self.problems, self.last_success = dict(self._session.problems), time.time()

    def learnt(self) -> Cursor:
        return load_cursor(self._store, self._name + LEARNT)

    def _save(self, cursor: Cursor, connection: Connection) -> None:
        """What the source has learnt is kept apart, so that it is written only when it changes."""
        save_cursor(self._name, {key: value for key, value in cursor.items() if key != LEARNT}, connection)
        if cursor.get(LEARNT, self._learnt) != self._learnt:
            self._learnt = cursor[LEARNT]
            save_cursor(self._name + LEARNT, cursor[LEARNT], connection)

    def _note(self, reports: list[ReadReport], receipt: Receipt) -> None:
        self.stored += receipt.added + receipt.corrected
        lines = (f"{report.name}: {line}" for report in reports for line in report.reject_lines())
        strays = check_stamps(self._store, self.plant, self.source.id, reports, receipt)
        self.rejects.extend([line for line in (*lines, *strays) if line not in self.rejects])

    def close(self) -> None:
        with self._lock:
            session, self._session = self._session, None
            if session:
                session.close()
