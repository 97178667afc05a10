"""What a table is read from, whatever its format."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from ingest.files.cells import Cells
from ingest.files.layout import Layout
from physics.arrays import Integers

MOST_COLUMNS = 20_000

# Is told the share of a sheet that has been read, from 0 to 1.
Progress = Callable[[float], None]


class Block(NamedTuple):
    layout: Layout
    # The number by which a reader finds each row.
    lines: Integers
    cells: dict[int, Cells]
    # Lines that do not fit the headings.
    misfits: Integers


class Sheet(Protocol):
    name: str
    # What messages call a row, and how they describe the format.
    position_word: str
    notes: list[str]
    # Of its first table.
    layout: Layout
    # Whether a point in a number may mark thousands, as it does where spreadsheets write semicolons.
    may_group_by_point: bool

    def blocks(self, *, as_numbers: bool = False, progress: Progress | None = None) -> Iterator[Block]:
        """From the start, anew on each call. With ``as_numbers``, values with a decimal point may come as numbers."""
