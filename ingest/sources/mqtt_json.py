"""The values in a message of text: a plain number, or JSON as we, OPC UA, Kepware or Telegraf write it."""

import json
from codecs import BOM_UTF8
from functools import lru_cache
from typing import Any, NamedTuple

from ingest.files.quality_codes import QualitySetting
from ingest.sources.qualities import quality_fault, status_fault
from ingest.sources.selection import as_value

_TIME_KEYS = ("sourcetimestamp", "time", "timestamp", "ts", "t", "servertimestamp")
# Of our own batch, Kepware, Telegraf, and OPC UA's NetworkMessage and DataSetMessage.
_LIST_KEYS = ("readings", "values", "metrics", "messages", "payload")
_OF_A_DATA_VALUE = {
    "status",
    "statuscode",
    *(f"{it}{part}" for it in ("source", "server") for part in ("timestamp", "picoseconds")),
}
_WITHOUT_VALUES = ("ua-keepalive", "ua-metadata", "ua-status", "ua-connection", "ua-application")
_NOT_OF_A_SERIES = ("host", "quality", "status")
# What OPC UA writes for a time that is not set.
_NO_TIME = ("0001-", "1601-")
_DECODER = json.JSONDecoder()


class Entry(NamedTuple):
    # What the message calls it, or None where only its topic does; and the shorter names that may do as well.
    name: str | None
    short_names: tuple[str, ...]
    # Text or a number as the message has it; None where it has no time.
    stamp: Any
    value: float | str
    # Whether the name is only a guess, which the topic outranks.
    is_guess: bool = False


class _Keys(NamedTuple):
    """Which of a table's keys holds what."""

    value: str | None
    times: tuple[str, ...]
    quality: str | None
    status: str | None
    name: str | None
    label: str | None
    lists: tuple[str, ...]
    is_data_value: bool


@lru_cache(maxsize=1000)
def _keys_of(written: tuple[str, ...]) -> _Keys:
    """In any case, but for single letters: Kepware's "t" is a time, and a "T" is more likely a temperature."""
    keys = {key.lower() if len(key) > 1 else key: key for key in written}

    def among(*names: str) -> tuple[str, ...]:
        return tuple(keys[name] for name in names if name in keys)

    def first(*names: str) -> str | None:
        return next(iter(among(*names)), None)

    is_short = "id" in keys or keys.keys() <= {"v", "q", "t"}
    value = first("value", *["v"] * is_short, *["body"] * (keys.keys() <= {"type", "body", "dimensions"}))
    is_data_value = keys.keys() <= _OF_A_DATA_VALUE
    if not value:
        # Beside several values these may be tags, and a status is the machine's unless OPC UA gives it.
        passed_over = ("t", "q") if is_data_value or "payload" in keys else ("t", "q", "status")
        keys = {key: each for key, each in keys.items() if key not in passed_over}
    quality, status, name = (
        first("quality", "q"),
        first("status", "statuscode"),
        first("tag", "tagname", "nodeid", "id"),
    )
    return _Keys(
        value, among(*_TIME_KEYS), quality, status, name, first("displayname"), among(*_LIST_KEYS), is_data_value
    )


def entries_in(payload: bytes, setting: QualitySetting | None) -> list[Entry] | None:
    """None for a message that is meant to hold no value."""
    text = payload.removeprefix(BOM_UTF8).decode(errors="replace").strip()
    try:
        content, end = _DECODER.raw_decode(text)
    except (ValueError, RecursionError):
        content, end = text, len(text)
    try:
        if not text or (isinstance(content, dict) and content.get("MessageType") in _WITHOUT_VALUES):
            return None
        return _entries(content if end == len(text) else text, None, None, setting)
    except RecursionError:
        return []


def _entries(content: Any, stamp: Any, fault: str | None, setting: QualitySetting | None) -> list[Entry]:
    """``stamp`` and ``fault`` are what an outer table says of all that is in it."""
    if isinstance(content, list):
        return [entry for item in content for entry in _entries(item, stamp, fault, setting)]
    if not isinstance(content, dict):
        return [Entry(None, (), stamp, fault or as_value(content))]
    keys = _keys_of(tuple(content))
    # OPC UA leaves the value out where its status is bad.
    if keys.value or (keys.is_data_value and keys.status and status_fault(content[keys.status], None)):
        return [_one_value(content, keys, stamp, fault, setting)]
    stamp, fault = _said_by(content, keys, stamp, fault, setting)
    if isinstance(content.get("fields"), dict):
        return _of_telegraf(content, stamp, fault, setting)
    if listed := next((key for key in keys.lists if isinstance(content[key], list | dict)), None):
        return _entries(content[listed], stamp, fault, setting)
    return [
        Entry(name, _last_part(name), *_reading(value, stamp, fault, setting))
        for name, value in content.items()
        if value is not None and name not in (*keys.times, keys.quality, keys.status)
    ]


def _one_value(
    table: dict[str, Any], keys: _Keys, stamp: Any, fault: str | None, setting: QualitySetting | None
) -> Entry:
    stamp, fault = _said_by(table, keys, stamp, fault, setting)
    stamp, value = _reading(table[keys.value] if keys.value else None, stamp, fault, setting)
    if keys.name is None:
        return Entry(None, (), stamp, value)
    name, labels = str(table[keys.name]), (str(table[keys.label]),) if keys.label else ()
    return Entry(name, _last_part(name) + labels, stamp, value, is_guess=keys.name.lower() != "tag")


def _said_by(
    table: dict[str, Any], keys: _Keys, stamp: Any, fault: str | None, setting: QualitySetting | None
) -> tuple[Any, str | None]:
    """The innermost time counts, and any fault."""
    for key in keys.times:
        if (own := table[key]) is not None and not (isinstance(own, str) and own.startswith(_NO_TIME)):
            stamp = own
            break
    if keys.quality and not fault:
        fault = quality_fault(table[keys.quality], setting)
    if keys.status and not fault:
        fault = status_fault(table[keys.status], setting)
    return stamp, fault


def _reading(content: Any, stamp: Any, fault: str | None, setting: QualitySetting | None) -> tuple[Any, float | str]:
    """Its stamp and its value. An OPC UA DataValue holds a Variant, which holds the number."""
    while isinstance(content, dict):
        keys = _keys_of(tuple(content))
        stamp, fault = _said_by(content, keys, stamp, fault, setting)
        content = content[keys.value] if keys.value else None
    return stamp, fault or as_value(content)


def _of_telegraf(metric: dict[str, Any], stamp: Any, fault: str | None, setting: QualitySetting | None) -> list[Entry]:
    """A field's whole name is its measurement, the values of its tags and its own name."""
    tags, fields = metric["tags"] if isinstance(metric.get("tags"), dict) else {}, metric["fields"]
    qualities = [it for table in (tags, fields) for key, it in table.items() if key.lower() == "quality"]
    faults = (fault, status_fault(tags.get("status"), setting), *(quality_fault(it, setting) for it in qualities))
    fault = next(filter(None, faults), None)
    series = [
        str(metric.get("name", "")),
        *(str(tags[it]) for it in sorted(tags) if it.lower() not in _NOT_OF_A_SERIES),
    ]
    return [
        Entry(
            "/".join([*series, field]),
            tuple(reversed(series)) if field == "value" else (field,),
            stamp,
            fault or as_value(value),
            is_guess=field == "value",
        )
        for field, value in fields.items()
        if field.lower() != "quality"
    ]


@lru_cache(maxsize=100_000)
def _last_part(name: str) -> tuple[str, ...]:
    """
    >>> _last_part("Channel1.Boiler.T_OUT"), _last_part("ns=2;s=T_OUT"), _last_part("T_OUT")
    (('T_OUT',), ('T_OUT',), ())
    """
    place = max(name.rfind("."), name.rfind("/"), name.rfind("="))
    return (name[place + 1 :],) if place >= 0 else ()
