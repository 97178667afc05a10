"""Finding the rows of readings in a JSON export, however it wraps them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest
from typing import Any, TypeGuard

import pyarrow as pa

from ingest.files.columns import is_tag_heading, is_time_heading, is_unit_heading, is_value_heading
from ingest.files.times import looks_like_time

Row = dict[str, Any]

# Keys that only wrap, and so name no tag; and those under which a series has its labels.
_WRAPPERS = {"data", "items", "values", "readings", "rows", "records", "results", "result", "series", "points", "value"}
_WRAPPERS |= {"datapoints", "frames", "samples", "history", "content", "fields", "tags", ""}
_LABELS, _ABOUT_THE_DATA = ("tags", "metric", "labels"), ("schema", "meta", "metadata", "links", "errors")
_DEEPEST, _ISO_DATE = 12, re.compile(r"\d{4}-\d\d-\d\d")


def rows_in(value: Any, context: Row, key: str = "", depth: int = 0) -> Iterator[Row]:
    """``context`` is what the objects around it say of its series, and ``key`` what it stands under."""
    if depth > _DEEPEST:
        return
    if isinstance(value, list):
        for item in value:
            if isinstance(item, list) and len(item) in (2, 3) and not any(isinstance(it, list | dict) for it in item):
                headings = ("value", "time") if key == "datapoints" else ("time", "value", "quality")
                yield context | dict(zip(headings, item, strict=False))
            else:
                yield from rows_in(item, context, key, depth + 1)
    elif isinstance(value, dict):
        yield from _rows_of_object(value, context, key, depth)


def _rows_of_object(found: Row, context: Row, key: str, depth: int) -> Iterator[Row]:
    is_timed = any(map(_is_stamp, found, found.values()))
    if is_timed and not any(map(_holds_rows, found.values())):
        yield _named(context, _flat(found))
        return
    context = context | _about(found)
    if (table := _table(found)) is not None:
        yield from (_named(context, row) for row in table)
        return
    for name, inner in found.items():
        if name.lower() not in _ABOUT_THE_DATA and isinstance(inner, list | dict):
            is_wrapper = name.lower() in _WRAPPERS or "tag" in context
            yield from rows_in(inner, context if is_wrapper else context | {"series": name}, name, depth + 1)


_is_time, _is_value, _is_tag = (lru_cache(4096)(it) for it in (is_time_heading, is_value_heading, is_tag_heading))


def _is_stamp(name: str, value: Any) -> bool:
    if isinstance(value, str):
        return _is_time(name) or bool(_ISO_DATE.match(value))
    return isinstance(value, int | float) and _is_time(name)


def _holds_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(isinstance(it, list) and _holds_rows(it) for it in value.values())
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict | int | float)


def _named(context: Row, row: Row) -> Row:
    """The name of a series is that of its tag only where the row has a plain value and no name of its own."""
    if context and (not any(map(_is_value, row)) or any(map(_is_tag, row))):
        context = {name: it for name, it in context.items() if name != "series"}
    return context | row


def _about(found: Row) -> Row:
    about = {name: it for key in _LABELS if isinstance(found.get(key), dict) for name, it in found[key].items()}
    names = [(name, it) for name, it in found.items() if isinstance(it, str) and (_is_tag(name) or name == "target")]
    about |= {"tag" if name == "target" else name: it for name, it in names}
    return about | {name: it for name, it in found.items() if isinstance(it, str) and is_unit_heading(name)}


def _flat(record: Row) -> Row:
    row = {}
    for name, value in record.items():
        if not isinstance(value, dict):
            row[name] = None if isinstance(value, list) else value
        elif _is_value(name) and "Name" in value:
            # PI gives a state, such as "I/O Timeout", as an object that has a number too.
            row[name] = value["Name"] if value.get("IsSystem", True) else value.get("Value")
        else:
            prefix = "" if name.lower() in _WRAPPERS else f"{name}."
            row |= {prefix + inner: it for inner, it in value.items() if not isinstance(it, list | dict)}
    return row


def _table(found: Row) -> Iterator[Row] | None:
    """Of an object that keeps its headings apart from its cells, or that is keyed by times."""
    columns, rows = found.get("columns"), found.get("values", found.get("data", found.get("rows")))
    if isinstance(columns, list) and isinstance(rows, list):
        index = found["index"] if isinstance(found.get("index"), list) else []
        return _headed(
            [_heading(it) for it in columns], rows, [] if any(map(_is_time, map(_heading, columns))) else index
        )
    if (
        isinstance(rows, dict)
        and isinstance(schema := found.get("schema"), dict)
        and _are_lists([schema.get("fields")])
    ):
        cells = rows.get("values")
        return (
            _side_by_side(dict(zip(map(_heading, schema["fields"]), cells, strict=False)))
            if _are_lists(cells)
            else None
        )
    lists = {
        name: it for name, it in found.items() if isinstance(it, list) and it and not isinstance(it[0], list | dict)
    }
    if len(lists) > 1 and any(map(_is_time, lists)):
        return _side_by_side(lists)
    return _keyed(found)


def _are_lists(values: Any) -> TypeGuard[list[list[Any]]]:
    return isinstance(values, list) and all(isinstance(each, list) for each in values)


def _heading(column: Any) -> str:
    return str(column.get("name") or column.get("text") or "") if isinstance(column, dict) else str(column)


def _headed(headings: list[str], rows: list[Any], index: list[Any]) -> Iterator[Row]:
    for at, row in enumerate(rows):
        own = dict(zip(headings, row, strict=False)) if isinstance(row, list) else row if isinstance(row, dict) else {}
        yield {"time": index[at]} | own if at < len(index) else own


def _side_by_side(columns: dict[str, list[Any]]) -> Iterator[Row]:
    for cells in zip_longest(*columns.values()):
        yield {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}


def _keyed(found: Row) -> Iterator[Row] | None:
    """As pandas writes a frame: by time, or by column and then by time or by the number of the row."""
    if _starts_with_a_time(found):
        return ({"time": time} | (_flat(it) if isinstance(it, dict) else {"value": it}) for time, it in found.items())
    if not found or not all(isinstance(it, dict) for it in found.values()):
        return None
    times = next((it for name, it in found.items() if _is_time(name) and "0" in it), None)
    if times is None:
        return None
    return ({name: column[row] for name, column in found.items() if row in column} for row in times)


def _starts_with_a_time(found: Row) -> bool:
    first = next(iter(found), "")[:100].encode(errors="replace").decode()
    return first[:1].isdigit() and len(first) > 7 and bool(looks_like_time(pa.array([first]), or_number=True)[0])
