"""A plant file to start from, with the tags that its sources offer and the tables that read them."""

import datetime as dt
import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from ingest.files.columns import folded
from ingest.sources.mqtt import MqttSource
from ingest.sources.selection import Selecting
from physics.components.scope import UNIT_TO_FILL_IN
from physics.errors import InputError
from service.plant.loading import load_plant
from service.plant.source_tags import SourceTag, source_tags
from service.plant.template import template_with_tags


def source_template(file: Path, match: str, base: Path) -> str:
    """``file`` holds [[source]] tables. Their paths start from ``base``, as they will in the new plant file."""
    plant = load_plant(file)
    renaming = {each.id for each in plant.sources if isinstance(each, Selecting)}
    tags = _distinct(source_tags(plant, match=match, base=base), renaming)
    if not tags:
        raise InputError(f'{file}: its sources offer no tag that matches "{match}". Check the pattern and any prefix.')
    text = template_with_tags("".join(map(_tag_line, tags)))
    document = tomllib.loads(plant.text.replace("\N{NO-BREAK SPACE}", " "))
    for source, table in zip(plant.sources, document["source"], strict=True):
        own = {each.tag: each.name for each in tags if each.source == source.id}
        if isinstance(source, MqttSource):
            table["topics"] = list(source.searched_topics)
        if own:
            text += "\n[[source]]\n" + _lines({key: value for key, value in table.items() if key != "tags"})
        if own and source.id in renaming:
            text += "\n[source.tags]\n" + _lines(own)
    return text


def _distinct(tags: list[SourceTag], renaming: set[str]) -> list[SourceTag]:
    """Two sources may use one name for different things. Only those in ``renaming`` can give a tag another."""
    counts, found = Counter(folded(each.tag) for each in tags), {}
    for each in tags:
        name = f"{each.source}/{each.tag}" if counts[folded(each.tag)] > 1 and each.source in renaming else each.tag
        found[name] = each.model_copy(update={"tag": name})
    return list(found.values())


def _tag_line(tag: SourceTag) -> str:
    table: dict[str, Any] = {"unit": tag.unit or UNIT_TO_FILL_IN}
    table |= {"description": tag.description} if tag.description else {}
    note = f"  # the source says {_value(tag.stated_unit)}" if tag.stated_unit and not tag.unit else ""
    return f"{_key(tag.tag)} = {_value(table)}{note}\n"


def _lines(table: dict[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items()) + " }"
    return value.isoformat() if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
