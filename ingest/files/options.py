"""What the plant file tells a reader."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ingest.files.columns import TagNames
from ingest.files.quality_codes import QualitySetting
from physics.units.parsing import Unit

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class ReadOptions:
    """A setting that is None is worked out from the file, which is refused if it leaves any doubt."""

    tags: Mapping[str, Unit | None] = field(default_factory=dict)
    timezone: dt.tzinfo | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    time_column: str | None = None
    quality: QualitySetting | None = None
    # Other names of tags, each with its tag.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> TagNames:
        return TagNames({tag: tag for tag in self.tags} | dict(self.aliases))
