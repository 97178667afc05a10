"""What arriving readings would add to the stored ones, and what they would replace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from ingest.ahead import due_until
from ingest.pieces import Piece, Run
from ingest.quality import TagRule, possible
from ingest.readings import Series
from ingest.unreadable import OpenEnd, is_unreadable
from physics.arrays import Flags, Floats
from service.store import tables
from service.store.changes import TagChange
from service.store.database import Store
from service.store.history import StoredHistory


@dataclass
class Tally:
    """Of one tag. Differences are the new value less the old, in the tag's unit."""

    added: int = 0
    corrected: int = 0
    # Among the corrected: those that are now bad, and those that have a number both before and after.
    made_bad: int = 0
    compared: int = 0
    total_difference: float = 0.0
    largest_difference: float = 0.0

    def note_corrections(self, old: Floats, new: Floats) -> None:
        # Sentinels such as 1.8e308 would overflow the sum.
        differences = np.clip(new, -1e100, 1e100) - np.clip(old, -1e100, 1e100)
        differences = differences[~np.isnan(differences)]
        self.corrected += len(new)
        self.made_bad += int(np.isnan(new).sum())
        self.compared += len(differences)
        self.total_difference += float(differences.sum())
        ends = self.largest_difference, float(differences.min(initial=0)), float(differences.max(initial=0))
        self.largest_difference = max(ends, key=abs)


@dataclass
class Receipt:
    added: int = 0
    corrected: int = 0
    repeated: int = 0
    changes: dict[str, TagChange] = field(default_factory=dict)
    # Of the readings that were new or corrected, in microseconds since 1970.
    newest_good: int = 0
    tallies: dict[str, Tally] = field(default_factory=dict)
    # Stored readings that stay as they are, since their cell was unreadable; and the tags whose last cell was cut off.
    spared: int = 0
    cut_off: list[str] = field(default_factory=list)
    import_id: int | None = None


class Compared(NamedTuple):
    news: dict[str, Series]
    # The stored readings that were sent again, and that an undo could otherwise take away. They have no values.
    repeats: Piece


@dataclass
class Comparison:
    """Takes the readings of one batch, a portion at a time."""

    store: Store
    rules: Mapping[str, TagRule]
    open_ends: Mapping[str, Sequence[OpenEnd]] = field(default_factory=dict)
    receipt: Receipt = field(default_factory=Receipt)

    def take(self, connection: Connection, readings: Mapping[str, Series]) -> Compared:
        history = StoredHistory(self.store, connection)
        given = {tag: series for tag, series in readings.items() if len(series.times)}
        overlapping = {tag: it for tag, it in given.items() if it.times[0] <= (history.extent(tag) or (0, -1))[1]}
        ends = [int(time) for series in overlapping.values() for time in series.times[[0, -1]]]
        stored = history.in_force(overlapping, min(ends), max(ends) + 1) if ends else Piece({})
        news, repeats = {}, {}
        for tag, series in given.items():
            news[tag], repeats[tag] = self._sorted_out(tag, series, stored.run(tag))
            self._note_newest(tag, news[tag])
        return Compared(news, _of_imports(connection, Piece(repeats)))

    def _sorted_out(self, tag: str, series: Series, stored: Run) -> tuple[Series, Run]:
        receipt, is_doubtful, first_corrected, repeats = self.receipt, is_unreadable(series.values), None, stored
        news = Series(series.times, np.where(is_doubtful, np.nan, series.values)) if is_doubtful.any() else series
        tally, corrected = receipt.tallies.get(tag) or Tally(), 0
        if len(stored.times):
            old = stored.nearest(news.times)
            is_held = old.times == news.times
            is_same = is_held & ((old.values == news.values) | (np.isnan(old.values) & np.isnan(news.values)))
            is_spared = is_held & ~is_same & (is_doubtful | self._is_cut_off(tag, news, old))
            is_corrected = is_held & ~is_same & ~is_spared
            tally.note_corrections(old.values[is_corrected], news.values[is_corrected])
            corrected, first_corrected = int(is_corrected.sum()), next(map(int, news.times[is_corrected]), None)
            news, repeats = news.where(~is_held | is_corrected), old.at(is_same)
            receipt.spared += int((is_spared & is_doubtful).sum())
        receipt.added += len(news.times) - corrected
        receipt.corrected += corrected
        receipt.repeated += len(repeats.times)
        if len(news.times):
            tally.added += len(news.times) - corrected
            change = TagChange(int(news.times[0]), int(news.times[-1]), first_corrected)
            receipt.changes[tag], receipt.tallies[tag] = change.joined(receipt.changes.get(tag)), tally
        return news, repeats._replace(values=np.zeros(len(repeats.times)))

    def _is_cut_off(self, tag: str, series: Series, old: Run) -> Flags:
        found = np.zeros(len(series.times), bool)
        for end in self.open_ends.get(tag, ()):
            for place in np.flatnonzero((series.times == end.time) & (old.times == end.time)):
                if series.values[place] == end.value and end.is_cut_from(float(old.values[place])):
                    found[place] = True
                    self.receipt.cut_off.append(tag)
        return found

    def _note_newest(self, tag: str, series: Series) -> None:
        if len(series.times) and series.times[-1] > self.receipt.newest_good:
            good = series.times[~np.isnan(possible(series, self.rules[tag]).values)]
            self.receipt.newest_good = int(good[good <= due_until()].max(initial=self.receipt.newest_good))


def _of_imports(connection: Connection, repeats: Piece) -> Piece:
    if not repeats.count:
        return repeats
    columns, (first, last) = tables.imports.c, repeats.extent()
    batches = connection.scalars(select(columns.batch).where(columns.last >= first, columns.first <= last)).all()
    return repeats.where(lambda tag, run: np.isin(run.batches, batches)) if batches else Piece({})
