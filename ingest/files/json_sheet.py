"""A JSON export as a sheet. It is written out as text, so that one reader understands both."""

import csv
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from ingest.files.json_rows import Row, rows_in
from ingest.files.json_text import JsonValues
from ingest.files.options import ReadOptions
from ingest.files.sheet import MOST_COLUMNS, Block, Progress
from ingest.files.text import check_unpacking
from ingest.files.text_sheet import NoRowsError, NoTableError, TextSheet
from physics.errors import InputError

_LONGEST_CELL = 400


class JsonSheet(TextSheet):
    position_word = "record"

    def __init__(self, path: Path, options: ReadOptions, titles: Sequence[str], name: str, folder: Path) -> None:
        """``folder`` is for the text. Raises InputError."""
        with (folder / "rows").open("w+", encoding="utf-8", errors="replace", newline="") as body:
            rows = (row for value in JsonValues(path, name) for row in rows_in([value], {}))
            headings = _write_rows(rows, body, name, path.stat().st_size)
            with (folder / "table").open("w", encoding="utf-8", errors="replace", newline="") as table:
                _writer(table).writerow(map(_text, headings))
                body.seek(0)
                shutil.copyfileobj(body, table)
        try:
            super().__init__(folder / "table", options, titles, name)
        except NoTableError as error:
            raise (NoTableError if headings else NoRowsError)(
                f"{name}: the JSON has no readings that can be read. It needs objects with a time, such as "
                '{"tag": "T_OUT", "time": "2024-03-05T14:30:00Z", "value": 538}.'
            ) from error
        self.notes, self.may_group_by_point = ["JSON"], False

    def blocks(self, *, as_numbers: bool = False, progress: Progress | None = None) -> Iterator[Block]:
        """The headings are no record."""
        for block in super().blocks(as_numbers=as_numbers, progress=progress):
            yield block._replace(lines=block.lines - 1, misfits=block.misfits - 1)


def _writer(file: IO[str]) -> Any:
    return csv.writer(file, delimiter="\t", lineterminator="\n")


def _write_rows(rows: Iterable[Row], file: IO[str], name: str, size: int) -> list[str]:
    """Returns the headings. A key that first comes in a later row adds a column, so the earlier rows are short."""
    columns: dict[str, None] = {}
    writer, written = _writer(file), 0
    for row in rows:
        if not row.keys() <= columns.keys():
            columns |= dict.fromkeys(row)
            if len(columns) > MOST_COLUMNS:
                raise InputError(
                    f"{name}: has more than {MOST_COLUMNS:,} different keys. Export fewer tags to each file."
                )
        written += writer.writerow([_text(row.get(column)) for column in columns])
        check_unpacking(name, size, written)
    return list(columns)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value[:_LONGEST_CELL].split())
    if isinstance(value, float):
        return repr(value)
    return "" if value is None else str(int(value)) if isinstance(value, int) else "?"
