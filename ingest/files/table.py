"""From the cells of a sheet to readings, with an account of what was understood and what was left out."""

import re
import weakref
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.files.cells import Cells, as_text, is_text, printable, shown, trimmed
from ingest.files.clock import Clock
from ingest.files.columns import split_heading, unit_problem, written_unit
from ingest.files.days import Days
from ingest.files.layout import Channel, Group, Layout
from ingest.files.numbers import decimal_evidence, doubtful_cell, is_stub, parse_numbers, split_units
from ingest.files.options import DateOrder, DecimalMark, ReadOptions
from ingest.files.quality_codes import QualityColumn, is_quality_heading, quality_of_tag
from ingest.files.repeats import Repeats
from ingest.files.series_labels import SeriesLabels
from ingest.files.sheet import MOST_COLUMNS, Block, Progress, Sheet
from ingest.files.time_parts import joined_times
from ingest.files.times import NO_TIME, parse_times, proven_date_order
from ingest.lookahead import one_ahead
from ingest.readings import Readings, ReadReport
from ingest.unreadable import UNREADABLE
from physics.arrays import Flags, Floats, Integers
from physics.errors import InputError

_TEXTS_NAMED = 10
_IN_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]| ?[-+−])", re.IGNORECASE)

_ROWS_THAT_MOSTLY_TELL = 2000


class Table:
    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self._sheet, self._options = sheet, options
        self._tags = list(options.tags)
        self._codes = {tag: code for code, tag in enumerate(self._tags)}
        self._qualities: dict[str, QualityColumn] = {}
        self._layout: Layout | None = None
        self.report = ReadReport(sheet.name, sheet.position_word, list(sheet.notes))
        self._clock = Clock(options.timezone, self.report)
        # A cycle would keep every data frame of a long history in memory until the next sweep.
        table = weakref.proxy(self)
        self._days, self._labels = Days(lambda: table._date_order), SeriesLabels(sheet.name)
        self._note(sheet.layout)

    def readings(self, progress: Progress | None = None) -> Iterator[Readings]:
        has_point = bool(self._sheet.layout.channels) and self._decimal_mark == "."
        dated = None
        for block in one_ahead(self._sheet.blocks(as_numbers=has_point, progress=progress)):
            self._note(block.layout)
            if block.layout.day and block.layout is not dated:
                self._days.start((dated := block.layout).day)
            self.report.reject("the row has more cells than there are headings, or is cut short", block.misfits)
            self.report.rows += len(block.lines)
            yield from self._of_block(block)
        self._labels.judge(self.report)
        for heading, column in self._qualities.items():
            self.report.describe(" ".join(filter(None, (f"quality in {shown(heading)}", column.reading))))

    def _of_block(self, block: Block) -> Iterator[Readings]:
        encoded = {column: as_text(block.cells[column]).dictionary_encode() for column, _ in block.layout.label_columns}
        repeats = Repeats(self._sheet.name, block.layout, self._sheet.position_word)
        for number, group in enumerate(block.layout.groups):
            for readings in self._long(block) if block.layout.tag_columns else self._wide(block, group, number):
                rows = block.lines.searchsorted(readings.lines) if encoded else None
                for column, is_sure in block.layout.label_columns:
                    labels = encoded[column].take(rows)
                    self._labels.note(readings, block.layout.labels[column], labels, is_sure=is_sure)
                yield repeats.new_among(readings)

    def _note(self, layout: Layout) -> None:
        if layout is not self._layout:
            self._layout = layout
            self.report.series |= layout.series
            self.report.tags |= dict.fromkeys(channel.tag for channel in layout.channels if channel.tag)
            headings = (shown(layout.labels[column]) for column in layout.groups[0].times)
            self.report.describe(layout.shape)
            if len(layout.groups) == 1:
                self.report.describe("times in " + " and ".join(headings).replace('""', "the unnamed column"))
            if layout.day:
                self.report.describe(f"the date {shown(layout.day)} from above the rows")
            if layout.tag_columns:
                self.report.describe(
                    "values in " + " or ".join(shown(layout.labels[each]) for each in layout.value_columns)
                )

    def _wide(self, block: Block, group: Group, number: int) -> Iterator[Readings]:
        if not group.channels:
            return
        read = [(str(each.tag), each, *self._values(block, each, str(each.tag))) for each in group.channels]
        # Paired columns are of unequal length, and a row that is empty in one is no fault.
        is_due = np.ones(len(block.lines), bool) if len(block.layout.groups) == 1 else read[0][3]
        times = self._times(block, group, np.full(len(block.lines), -1 - number), is_due)
        for tag, channel, values, is_filled in read:
            yield self._readings(block, channel, tag, times, values, is_filled)

    def _long(self, block: Block) -> Iterator[Readings]:
        (group,), codes = block.layout.groups, self._tag_codes(block)
        if not (codes >= 0).all():
            block, codes = _rows(block, np.flatnonzero(codes >= 0)), codes[codes >= 0]
        times = self._times(block, group, codes, codes >= 0)
        order = np.argsort(codes.astype(np.min_scalar_type(len(self._tags))), kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else ():
            tag, own = self._tags[codes[rows[0]]], _rows(block, rows, leaving=(*group.times, *block.layout.tag_columns))
            self.report.tags[tag] = None
            self._check_unit(own, tag)
            yield self._readings(own, group.channels[0], tag, times[rows], *self._values(own, group.channels[0], tag))

    def _tag_codes(self, block: Block) -> Integers:
        """Each row's place among the declared tags, or -1."""
        codes = np.full(len(block.lines), -1)
        for rank, column in enumerate(block.layout.tag_columns):
            names = as_text(block.cells[column]).dictionary_encode()
            texts = trimmed(names.dictionary).to_pylist()
            found = np.array([self._codes.get(self._options.names.find(text) or "", -1) for text in texts], np.int64)
            codes = np.where(codes < 0, found[names.indices.to_numpy()], codes)
            if rank == 0:
                is_blank = np.array([not text for text in texts], bool)[names.indices.to_numpy()]
            if block.layout.labels[column] == "_field":
                # Beside its value, an InfluxDB series may have a field for its quality, which is no reading.
                is_other = [
                    own < 0 and is_quality_heading(text, (), is_expected=True)
                    for text, own in zip(texts, found, strict=True)
                ]
                codes[np.array(is_other, bool)[names.indices.to_numpy()]] = -1
            if rank == 0 and len(self.report.series) < MOST_COLUMNS:
                self.report.series |= dict.fromkeys(text for text in texts[:MOST_COLUMNS] if text and text[0] != "$")
        self.report.reject("the row names no tag", block.lines[is_blank & (codes < 0)])
        return codes

    def _check_unit(self, block: Block, tag: str) -> None:
        column = block.layout.unit_column
        texts = [] if column is None else as_text(block.cells[column]).unique()[:_TEXTS_NAMED].to_pylist()
        for unit in (split_heading(block.layout.labels[block.layout.value_columns[0]])[1], *map(written_unit, texts)):
            if problem := unit_problem(self._sheet.name, tag, self._options.tags[tag], unit):
                raise InputError(problem)

    def _times(self, block: Block, group: Group, series: Integers, is_due: Flags) -> Integers:
        cells = _time_cells(block, group)
        stamps = parse_times(cells, lambda: self._date_order)
        is_due = is_due & ~self._days.complete(block, cells, stamps, series)
        if any(_IN_UTC.search(block.layout.labels[column]) for column in group.times):
            stamps.is_zoned[:] = True
        self.report.reject("the row has no readable time", block.lines[is_due & (stamps.times == NO_TIME)])
        return self._clock.to_utc(stamps, block.lines, series)

    def _values(self, block: Block, channel: Channel, tag: str) -> tuple[Floats, Flags]:
        """NaN for text; and which rows hold anything."""
        values, is_filled = self._numbers(block.cells[channel.values[0]], tag)
        for column in channel.values[1:]:
            other, is_other_filled = self._numbers(block.cells[column], tag)
            values, is_filled = np.where(is_filled, values, other), is_filled | is_other_filled
        return values, is_filled

    def _numbers(self, cells: Cells, tag: str) -> tuple[Floats, Flags]:
        values, is_filled = parse_numbers(cells, self._decimal_mark)
        if is_text(cells) and (is_filled & np.isnan(values)).any():
            bare, factors = split_units(cells, self._options.tags[tag])
            if factors is not None:
                return parse_numbers(bare, self._decimal_mark)[0] * factors, is_filled
        return values, is_filled

    def _readings(
        self, block: Block, channel: Channel, tag: str, times: Integers, values: Floats, is_filled: Flags
    ) -> Readings:
        is_timed = times != NO_TIME
        is_worded = is_timed & is_filled & np.isnan(values)
        self._reject_text(tag, block.cells[channel.values[0]], block.lines, is_worded)
        values = np.where(is_worded, UNREADABLE, values) if is_worded.any() else values
        open_line, last = getattr(self._sheet, "open_line", None), getattr(self._sheet, "open_column", -1)
        for column in channel.qualities:
            is_bad = self._reject_quality(tag, block, column, is_timed, is_worded)
            values, is_filled, is_worded = np.where(is_bad, np.nan, values), is_filled | is_bad, is_worded | is_bad
            if column == last and block.lines[is_bad][-1:].tolist() == [open_line] and _ends_short(block.cells[column]):
                values[-1] = UNREADABLE
        readings = Readings(tag, times, values, block.lines, open_line if last in channel.values else None)
        kept = is_timed & is_filled
        return self._without_stub(readings if kept.all() else readings.where(kept))

    def _without_stub(self, readings: Readings) -> Readings:
        """A last 53 under 538, with no line end after it, is no quench."""
        if len(readings.lines) < 2 or readings.lines[-1] != readings.open_line or not is_stub(*readings.values[-2:]):
            return readings
        self.report.reject("the last line has no line end, and its last number looks cut off", readings.lines[-1:])
        return readings.where(readings.lines != readings.open_line)

    def _reject_text(self, tag: str, cells: Cells, lines: Integers, is_worded: Flags) -> None:
        if not is_worded.any():
            return
        texts = trimmed(as_text(cells.filter(is_worded))).dictionary_encode()
        kinds = np.array(texts.indices)
        for kind, text in enumerate(texts.dictionary[:_TEXTS_NAMED].to_pylist()):
            self.report.reject(f"{tag} holds {shown(text)}", lines[is_worded][kinds == kind])
        self.report.reject(f"{tag} holds other text", lines[is_worded][kinds >= _TEXTS_NAMED])

    def _reject_quality(self, tag: str, block: Block, column: int, is_judged: Flags, is_told: Flags) -> Flags:
        texts, judge = as_text(block.cells[column]).dictionary_encode(), self._quality(block.layout, column)
        kinds, is_bad = texts.indices.to_numpy(), np.zeros(len(block.lines), bool)
        faults = [judge.fault(text) for text in trimmed(texts.dictionary).to_pylist()]
        if any(faults):
            is_bad = is_judged & np.array([fault is not None for fault in faults])[kinds]
            is_new = is_bad & ~is_told
            named = [kind for kind, fault in enumerate(faults) if fault][:_TEXTS_NAMED]
            for kind in named:
                self.report.reject(f"{tag} {printable(faults[kind] or '')}", block.lines[is_new & (kinds == kind)])
            self.report.reject(f"{tag} has other bad qualities", block.lines[is_new & (kinds > named[-1])])
        return is_bad

    def _quality(self, layout: Layout, column: int) -> QualityColumn:
        heading = _quality_kind(layout, column)
        if heading not in self._qualities:
            counter = partial(self._count_qualities, heading)
            self._qualities[heading] = QualityColumn(
                self._sheet.name, heading, layout.labels, self._options.quality, counter
            )
        return self._qualities[heading]

    def _count_qualities(self, heading: str) -> Counter[str]:
        counts: Counter[str] = Counter()
        for block in self._sheet.blocks(as_numbers=True):
            for column in {column for channel in block.layout.channels for column in channel.qualities}:
                if _quality_kind(block.layout, column) == heading:
                    found = pc.value_counts(trimmed(as_text(block.cells[column]))).to_pylist()
                    counts.update({each["values"]: each["counts"] for each in found})
        return counts

    @cached_property
    def _date_order(self) -> DateOrder:
        columns = (cells for block in self._sheet.blocks() for cells in _dates(block))
        order = self._options.date_order or proven_date_order(map(as_text, columns), self._sheet.name)
        self.report.describe(f"{order} dates")
        return order

    @cached_property
    def _decimal_mark(self) -> DecimalMark:
        mark = self._options.decimal_mark or self._proven_decimal_mark()
        if self._sheet.position_word == "line":
            self.report.describe(f"decimal {'point' if mark == '.' else 'comma'}")
        return mark

    def _proven_decimal_mark(self) -> DecimalMark:
        doubtful = None
        for block in self._sheet.blocks():
            columns = [block.cells[column] for column in block.layout.value_columns if is_text(block.cells[column])]
            if not columns:
                break
            if mark := decimal_evidence(each[:_ROWS_THAT_MOSTLY_TELL] for each in columns) or decimal_evidence(columns):
                return mark
            doubtful = doubtful or next(filter(None, map(doubtful_cell, columns)), None)
        if doubtful and ("," in doubtful or self._sheet.may_group_by_point):
            raise InputError(
                f"{self._sheet.name}: its numbers are ambiguous: the mark in {shown(doubtful)} could be for decimals "
                'or thousands. Add decimal_mark = "." or decimal_mark = "," at the top of the plant file.'
            )
        return "."


def _ends_short(qualities: Cells) -> bool:
    """Whether the last of them is only the start of another, as "19" is of "192"."""
    *others, last = (text.strip().lower() for text in ("good", *as_text(qualities[-100:]).to_pylist()))
    return last not in others and any(other.startswith(last) for other in others)


def _quality_kind(layout: Layout, column: int) -> str:
    """Its heading less any tag's name, so that all such columns of a table are judged together."""
    parts = None if layout.tag_columns else quality_of_tag(layout.labels[column])
    return parts[1] if parts else layout.labels[column]


def _rows(block: Block, rows: Integers, leaving: tuple[int, ...] = ()) -> Block:
    cells = {column: cells.take(rows) for column, cells in block.cells.items() if column not in leaving}
    return Block(block.layout, block.lines[rows], cells, block.misfits)


def _time_cells(block: Block, group: Group) -> Cells:
    return joined_times(group.times, block.layout.labels, block.cells, group.packed)


def _dates(block: Block) -> Iterator[Cells]:
    yield from (_time_cells(block, group) for group in block.layout.groups)
    if block.layout.day:
        yield pa.array([block.layout.day])
