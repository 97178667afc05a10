"""What the plant file tells a reader."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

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
