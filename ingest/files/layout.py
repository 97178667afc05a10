"""What the columns of a table mean, worked out from its headings and its first rows."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise, takewhile, zip_longest
from typing import NamedTuple

from ingest.files.columns import (
    bare_words,
    folded,
    is_tag_heading,
    is_time_heading,
    is_unit_heading,
    is_value_heading,
    split_heading,
    unit_problem,
    without_value_word,
    written_unit,
)
from ingest.files.options import ReadOptions
from ingest.files.quality_codes import is_quality_heading, quality_of_tag
from ingest.files.series_labels import names_equipment
from ingest.files.time_columns import Sample, TimeColumns, find_time_columns, one_for_the_row, require_time_of_day
from ingest.files.time_parts import packed_digits, part_named
from physics.errors import InputError
from physics.units.parsing import Unit

_AVERAGES = re.compile(r"avg|average|mean|mittel", re.IGNORECASE)
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_FRACTION = re.compile(r"[-+]?\d+[.,]\d+")
_MOST_LABEL_COLUMNS, _MOST_QUALITIES = 12, 8


class Channel(NamedTuple):
    # None where each row names its own.
    tag: str | None
    # The first of these that is filled counts.
    values: tuple[int, ...]
    qualities: tuple[int, ...] = ()


class Group(NamedTuple):
    """Channels that share their times."""

    times: TimeColumns
    channels: tuple[Channel, ...]
    # The digits of a clock time that has no colons, as in 1430.
    packed: int = 0


@dataclass(frozen=True, eq=False)
class Layout:
    headings: list[str]
    # What each column is, which under a row of tag names may be said by a second row.
    labels: list[str]
    groups: tuple[Group, ...]
    # The name of each series that a heading stands for, declared or not, with the unit that the table gives it.
    series: dict[str, Unit | None]
    # In a long table: the columns of which one names each row's tag, and the column of its unit.
    tag_columns: tuple[int, ...] = ()
    unit_column: int | None = None
    # Where the date has dots, a dot in a number may mark thousands.
    has_dotted_dates: bool = False
    # The date above rows that hold only a clock time.
    day: str = ""
    # Further columns that may tell apart the rows of one tag, each with whether it surely does.
    label_columns: tuple[tuple[int, bool], ...] = ()

    @property
    def shape(self) -> str:
        if self.tag_columns:
            return "long (a row for each reading)"
        return "paired (times beside each tag)" if len(self.groups) > 1 else "wide (a column for each tag)"

    @cached_property
    def channels(self) -> list[Channel]:
        return [channel for group in self.groups for channel in group.channels]

    @cached_property
    def repeated(self) -> set[str | None]:
        """The tags that have more than one column."""
        return {tag for tag, count in Counter(channel.tag for channel in self.channels).items() if count > 1}

    @cached_property
    def value_columns(self) -> list[int]:
        return [column for channel in self.channels for column in channel.values]

    @cached_property
    def wanted(self) -> list[int]:
        times = (column for group in self.groups for column in group.times)
        qualities = (column for channel in self.channels for column in channel.qualities)
        units = () if self.unit_column is None else (self.unit_column,)
        return sorted({*times, *self.value_columns, *qualities, *self.tag_columns, *units, *dict(self.label_columns)})


def find_layout(
    source: str, above: Sequence[list[str]], rows: list[list[str]], options: ReadOptions, titles: Sequence[str] = ()
) -> Layout | None:
    """``above`` holds the headings and any rows between them and ``rows``. None if the rows have no times.

    ``titles`` are the words around the table, of which one may name the tag of a lone value column.
    """
    headings = above[0]
    second = next((row for row in above[1:] if any(is_value_heading(it) or _AVERAGES.fullmatch(it) for it in row)), [])
    pairs = zip_longest(headings, second, fillvalue="")
    labels = [label if label and not label[0].isdigit() else heading for heading, label in pairs]
    headings = [*headings, *[""] * (len(labels) - len(headings))]
    sample = Sample(headings, labels, [[*row, *[""] * (len(labels) - len(row))][: len(labels)] for row in rows])
    times = find_time_columns(source, sample, options)
    if not times:
        return None
    finder = _Finder(source, sample, times, options, _units(headings, above[1:]))
    layout = finder.long() or finder.lone(titles) or finder.wide_or_paired()
    labels_of_rows = tuple(islice(finder.label_columns(layout), _MOST_LABEL_COLUMNS))
    if layout.channels:
        require_time_of_day(
            source,
            sample,
            layout.groups[0].times,
            (*layout.tag_columns, *(at for at, is_sure in labels_of_rows if is_sure)),
        )
    return replace(layout, label_columns=labels_of_rows)


def _units(headings: list[str], rows_below: Sequence[list[str]]) -> list[Unit | None]:
    """From each heading's brackets, or else from the row under the headings that holds most units."""
    candidates = [[written_unit(cell) for cell in row[: len(headings)]] for row in rows_below]
    unit_row = max(candidates, key=lambda units: sum(map(bool, units)), default=[])
    return [split_heading(heading)[1] or unit for heading, unit in zip_longest(headings, unit_row)]


class _Finder:
    def __init__(
        self, source: str, sample: Sample, times: list[TimeColumns], options: ReadOptions, units: list[Unit | None]
    ) -> None:
        self._source, self._sample, self._times, self._options, self._units = source, sample, times, options, units
        timed = {column for each in times for column in each}
        self._others = [column for column in range(len(sample.headings)) if column not in timed]
        self._named = options.names.columns(sample.headings)
        self._by_words: dict[str, list[int]] = {}
        for column in self._others:
            name = split_heading(sample.headings[column])[0]
            for words in {bare_words(name), bare_words(without_value_word(name))}:
                self._by_words.setdefault(words, []).append(column)
        self._values = [column for column in self._others if is_value_heading(sample.labels[column])]

    def _layout(self, groups: Sequence[Group], series: dict[str, Unit | None]) -> Layout:
        sample, times = self._sample, groups[0].times
        is_dotted = bool(_DOTTED_DATE.match(sample.rows[0][times[0]]))
        groups = [group._replace(packed=self._packed(group.times)) for group in groups]
        return Layout(sample.headings, sample.labels, tuple(groups), series, has_dotted_dates=is_dotted)

    def _packed(self, times: TimeColumns) -> int:
        is_clock = len(times) == (4 if part_named(self._sample.labels[times[0]]) == "year" else 2)
        return packed_digits(self._sample.column(times[-1])) if is_clock else 0

    def label_columns(self, layout: Layout) -> Iterator[tuple[int, bool]]:
        """InfluxDB's own columns start with an underscore, and any other but two is part of a series' name."""
        labels, is_influx = self._sample.labels, "_field" in self._sample.labels
        taken = {*layout.value_columns, *(column for channel in layout.channels for column in channel.qualities)}
        for column in self._others if len(layout.groups) == 1 and layout.channels else ():
            label, cells = labels[column], [cell for cell in self._sample.column(column) if cell]
            if column in taken or not label or label in ("result", "table", "_field", "_start", "_stop"):
                continue
            is_sure, is_text = is_influx or names_equipment(label), not all(map(_NUMBER.fullmatch, cells))
            if (column in layout.tag_columns[:1] and label != "tags") or self._options.names.find(label):
                continue
            if (is_sure or is_text) and not (self._is_of_each_reading(column, cells)):
                yield column, is_sure

    def _is_of_each_reading(self, column: int, cells: list[str]) -> bool:
        """A quality, a unit of measure or a measurement."""
        label = self._sample.labels[column]
        units = map(written_unit, cells[:3] if is_unit_heading(label) else ())
        is_quality = is_quality_heading(label, cells, is_expected=True) or quality_of_tag(label)
        return (
            bool(is_quality) or any(unit and unit.dimension for unit in units) or any(map(_FRACTION.fullmatch, cells))
        )

    def _qualities(self, columns: Sequence[int], *, is_expected: bool) -> tuple[int, ...]:
        if self._options.quality == "ignore":
            return ()
        labels, cells = self._sample.labels, self._sample.column
        return tuple(each for each in columns if is_quality_heading(labels[each], cells(each), is_expected=is_expected))

    def long(self) -> Layout | None:
        sample, find = self._sample, self._options.names.find
        # A value may be a number that is also the name of a tag.
        others = [column for column in self._others if column not in self._values]
        proven = [each for each in others if any(find(cell) for cell in sample.column(each) if not cell.isdecimal())]
        headed = [column for column in others if is_tag_heading(sample.labels[column])]
        if not (proven and (self._values or not self._named)) and not (headed and self._values and not self._named):
            return None
        tags = sorted({*proven, *headed}, key=lambda each: (each not in proven, *self._unlikeness_to_names(each)))
        rest = [column for column in others if column not in tags]
        qualities = self._qualities(rest, is_expected=True)
        values = self._chosen_values() or self._unheaded_value([column for column in rest if column not in qualities])
        unit = next((each for each in rest if is_unit_heading(sample.labels[each])), None)
        group = Group(one_for_the_row(self._source, sample, self._times), (Channel(None, tuple(values), qualities),))
        return replace(self._layout([group], {}), tag_columns=tuple(tags), unit_column=unit)

    def _unlikeness_to_names(self, column: int) -> tuple[bool, bool, bool, int]:
        """A name is likelier than a number or an id, and InfluxDB's field than its measurement."""
        label, is_number = self._sample.labels[column], all(map(_NUMBER.fullmatch, self._sample.column(column)))
        return is_number, bare_words(label).endswith("id"), label == "_measurement", column

    def _chosen_values(self) -> list[int]:
        """Ignition has a column for each type of number. Of any others, only one can be the reading."""
        labels = {column: folded(self._sample.labels[column]) for column in self._values}
        if set(labels.values()) <= {"floatvalue", "intvalue"} or len(labels) < 2:
            return sorted(labels, key=labels.__getitem__)
        chosen = [column for column, label in labels.items() if label == "value"]
        chosen = chosen or [column for column, label in labels.items() if _AVERAGES.search(label)]
        if len(chosen) != 1:
            raise InputError(f'{self._source}: has several columns of values. Head the right one "Value".')
        return chosen

    def _unheaded_value(self, columns: list[int]) -> list[int]:
        filled = [column for column in columns if any(self._sample.column(column))]
        numeric = [column for column in filled if any(map(_NUMBER.fullmatch, self._sample.column(column)))]
        if len(numeric) != 1 or not all(self._sample.labels[column] for column in filled if column not in numeric):
            raise InputError(
                f"{self._source}: has a row for each reading, but it is not clear which column holds the values. "
                "Give the columns the headings tag, time, value and quality."
            )
        return numeric

    def lone(self, titles: Sequence[str]) -> Layout | None:
        """An export of one tag often has only "time" and "value", and the tag's name in its title."""
        tags = set(filter(None, map(self._options.names.find, titles)))
        if self._named or len(self._values) != 1 or len(tags) != 1:
            return None
        channel = Channel(tags.pop(), tuple(self._values), self._qualities(self._others, is_expected=True))
        self._check({str(channel.tag): self._values})
        return self._layout([Group(one_for_the_row(self._source, self._sample, self._times), (channel,))], {})

    def wide_or_paired(self) -> Layout:
        shares = self._paired() or [(one_for_the_row(self._source, self._sample, self._times), self._others)]
        groups, series, columns_of = [], [], dict[str, list[int]]()
        for times, columns in shares:
            named = list(self._series(times, columns))
            series += named
            tags = [(tag, column) for name, column in named if (tag := self._options.names.find(name))]
            for tag, column in tags:
                columns_of.setdefault(tag, []).append(column)
            qualities = self._qualities_by_column(named, columns)
            groups.append(Group(times, tuple(Channel(tag, (at,), qualities.get(at, ())) for tag, at in tags)))
        self._check(columns_of)
        used = [group for group in groups if group.channels] or groups[:1]
        return self._layout(used, {name: self._units[column] for name, column in series})

    def _paired(self) -> list[tuple[TimeColumns, list[int]]] | None:
        """Each time with the columns up to the next, if each has some; or, if a value comes first, from the last."""
        starts, width = [times[0] for times in self._times], len(self._sample.headings)
        for edges in ([*starts, width], [-1, *starts]):
            others = self._others
            shares = [
                others[bisect_right(others, first) : bisect_left(others, stop)] for first, stop in pairwise(edges)
            ]
            left_over = set(self._others).difference(*shares) & {at for found in self._named.values() for at in found}
            if len(starts) > 1 and all(shares) and not left_over:
                return list(zip(self._times, shares, strict=True))
        return None

    def _series(self, times: TimeColumns, columns: list[int]) -> Iterator[tuple[str, int]]:
        """The name and column of each series. PI DataLink's users put the name over the times."""
        headings, find = self._sample.headings, self._options.names.find
        over_times = headings[times[0]]
        if over_times and (find(over_times) or not is_time_heading(over_times)) and columns:
            first = headings[columns[0]]
            if not first or (is_value_heading(first) and not find(first)):
                yield over_times, columns[0]
                columns = columns[1:]
        for column in columns:
            is_quality = self._owners(column) or self._qualities([column], is_expected=False)
            if headings[column] and (find(headings[column]) or not is_quality):
                yield headings[column], self._average_under(column)

    def _average_under(self, column: int) -> int:
        """A name may stand over its minimum, its average and its maximum."""
        headings = self._sample.headings
        own = [column, *takewhile(lambda each: not headings[each], range(column + 1, len(headings)))]
        return next((each for each in own if _AVERAGES.fullmatch(self._sample.labels[each])), column)

    def _owners(self, column: int) -> list[int]:
        """The columns whose quality this one's heading says that it holds."""
        parts = quality_of_tag(self._sample.headings[column], self._sample.column(column))
        return self._by_words.get(bare_words(parts[0]), []) if parts else []

    def _qualities_by_column(self, named: list[tuple[str, int]], columns: list[int]) -> dict[int, tuple[int, ...]]:
        """A quality column names its tag, or stands beside it; a single one after several tags is the whole row's."""
        if self._options.quality == "ignore":
            return {}
        values = sorted(column for _, column in named)
        spare = sorted(set(columns) - set(values))
        found: dict[int, tuple[int, ...]] = {}
        plain = self._qualities([each for each in spare if not self._owners(each)], is_expected=len(self._times) > 1)
        beside = {column: _beside(column, plain, values) for column in plain}
        for column in spare:
            for owner in self._owners(column) or beside.get(column, []):
                found[owner] = (*found.get(owner, ()), column)[:_MOST_QUALITIES]
        return found

    def _check(self, columns_of: dict[str, list[int]]) -> None:
        declared = self._options.tags
        problems = dict.fromkeys(
            problem
            for tag, columns in columns_of.items()
            for column in columns
            if (problem := unit_problem(self._source, tag, declared[tag], self._units[column]))
        )
        if problems:
            raise InputError(*problems)


def _beside(column: int, qualities: Sequence[int], values: Sequence[int]) -> list[int]:
    """The value columns that one of several plain quality columns speaks of."""
    place = bisect_left(values, column)
    if len(qualities) == 1 and not 0 < place < len(values):
        return list(values)
    return list(values[place : place + 1] if values and qualities[0] < values[0] else values[max(place - 1, 0) : place])
