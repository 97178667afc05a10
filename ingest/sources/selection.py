"""Which tags a server is asked for, under which names; and gathering what it gives."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fnmatch import fnmatchcase

import numpy as np
from pydantic import ValidationInfo, field_validator

from ingest.batches import FUTURE_REASON
from ingest.files.cells import shown
from ingest.files.clock import EARLIEST, FIRST_YEAR, LATEST
from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.readings import Readings, ReadReport
from ingest.sources.source import Cursor, OfferedTag, Page, Source
from ingest.unreadable import UNREADABLE
from physics.components.scope import scope_of
from physics.errors import suggestion

# A time in microseconds since 1970, and a value or else why there is none.
Event = tuple[int, float | str]


class Selecting(Source):
    # By tag, its name at the source, or None for its own. Empty for all tags.
    tags: dict[str, str | None] = {}  # noqa: RUF012 (pydantic copies it)
    prefix: str = ""

    @field_validator("tags", mode="plain")
    @classmethod
    def _are_declared(cls, given: object, info: ValidationInfo) -> dict[str, str | None]:
        declared = [name for name, tag in scope_of(info).tags.items() if not (tag and (tag.median or tag.fallback))]
        asked = dict.fromkeys(map(str, given)) if isinstance(given, list) else given
        if not (
            isinstance(asked, dict) and asked and all(each is None or isinstance(each, str) for each in asked.values())
        ):
            raise ValueError('is not a list of tags, nor a table such as { T_OUT = "its name there" }. Write one.')
        found: dict[str, str | None] = {}
        for name, remote in asked.items():
            matching = (
                [name] if name in declared else [tag for tag in declared if not remote and fnmatchcase(tag, name)]
            )
            if not matching:
                advice = suggestion(name, declared, "Declare it under [tags].")
                raise ValueError(f'holds "{name}", which is not a measured tag. {advice}')
            found |= dict.fromkeys(matching, remote)
        return found

    def names(self, loader: Loader) -> dict[str, str]:
        """By tag, its name at the source."""
        return {tag: self.prefix + (name or tag) for tag, name in (self.tags or dict.fromkeys(loader.rules)).items()}

    def within_prefix(self, found: Iterable[OfferedTag]) -> Iterator[OfferedTag]:
        """Those that `tags` can name, as it names them."""
        for each in found:
            if each.name.startswith(self.prefix) and (name := each.name.removeprefix(self.prefix)):
                yield each._replace(name=name, label=min(name, each.label or name, key=len))


def as_value(given: object) -> float | str:
    """Text is never taken for a number, unless it is nothing but one."""
    if type(given) is float and math.isfinite(given):
        return given
    try:
        number = float(given) if isinstance(given, float | int | str | Decimal) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    return number if math.isfinite(number) else f"holds {shown(str(given))}"


def _bad(reason: str) -> float:
    """Only a bad quality may replace a stored reading, and what ``as_value`` could not read is none."""
    return UNREADABLE if reason.startswith("holds ") else math.nan


@contextmanager
def page_of(
    name: str, events: Mapping[str, list[Event]], loader: Loader, cursor: Cursor, rejects: Counter[str] | None = None
) -> Iterator[Page]:
    report, rejects = ReadReport(name, position_word=""), Counter(rejects)
    earliest, latest = int(EARLIEST), int(LATEST)
    with TemporaryHistory() as history:
        for tag, given in events.items():
            own = [event for event in given if earliest <= event[0] < latest]
            if len(own) < len(given):
                early = [time for time, _ in given if time < earliest]
                rejects[f"the time of {tag} is before {FIRST_YEAR}"] += len(early)
                rejects[FUTURE_REASON] += len(given) - len(own) - len(early)
                report.note_misdated(np.array([time for time in early if time > -latest], np.int64))
            rejects.update(f"{tag} {value}" for _, value in own if isinstance(value, str))
            times = np.array([time for time, _ in own], np.int64)
            values = np.array([_bad(value) if isinstance(value, str) else value for _, value in own], np.float64)
            loader.add([Readings(tag, times, values, np.zeros(len(own), np.int64))], history, report)
        for reason, count in rejects.items():
            report.reject(reason, np.zeros(count, np.int64))
        yield Page(history, [report], cursor)
