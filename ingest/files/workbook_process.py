"""The process in which a workbook is unpacked, so that a small file that asks for a vast sheet ends only that.

It is run by its path, and imports nothing of this project, which would take longer than most workbooks do.
It writes ``sheet-N.txt`` for each sheet that is not empty, and prints their numbers and names as JSON.
"""

import csv
import datetime as dt
import json
import sys
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

# Stands for the decimal mark, which the text cells decide. No XML can hold it.
MARK = "\x01"
DAMAGED = 3
_TEXTS_KEPT = 2000


def main(path: Path, folder: Path, most_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes if hard < 0 else min(most_bytes, hard), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    found, written = [], 0
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        for number, title in enumerate(workbook.sheet_names):
            sheet, copy = workbook.get_sheet_by_index(number), folder / f"sheet-{number}.txt"
            if sheet.start is not None:
                found.append((number, title, _write(sheet, copy)))
                if (written := written + copy.stat().st_size) > most_bytes:
                    raise MemoryError
            del sheet
    print(json.dumps(found))


def _write(sheet: CalamineSheet, path: Path) -> list[str]:
    """Returns some of the text cells that have a comma, since numbers may be stored as text."""
    texts: set[str] = set()
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
            [_text(cell, texts) for cell in row] for row in sheet.iter_rows()
        )
    return sorted(texts)


def _text(cell: Any, texts: set[str]) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e19:
            return str(int(cell))
        # With three decimals it could be taken for thousands.
        return (repr(cell) + "0" * (repr(cell)[-4:-3] == ".") * ("e" not in repr(cell))).replace(".", MARK)
    if isinstance(cell, dt.datetime):
        # Excel counts in days, which miss a whole second by a little.
        nearest = (cell + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(nearest if abs(nearest - cell) <= dt.timedelta(milliseconds=5) else cell)
    text = " ".join(str(cell).split()).replace(MARK, "")
    if "," in text and len(texts) < _TEXTS_KEPT and len(text) < 40 and text.lstrip("-+'−")[:1].isdigit():
        texts.add(text)
    return text


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
    except MemoryError:
        sys.exit("memory allocation failed")
    except OSError:
        raise
    except BaseException:  # a panic in the library is no Exception
        sys.exit(DAMAGED)
