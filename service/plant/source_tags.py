"""The tags that a plant's sources offer, declared or not, with units and descriptions where the server has them."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, Field

from ingest.files.cells import printable
from ingest.files.columns import folded, written_unit
from ingest.files.options import ReadOptions
from ingest.sources.registry import SOURCES
from ingest.sources.selection import Selecting
from ingest.sources.source import OfferedTag, Source, SourceError, TagSearch
from physics.components.scope import Scope
from physics.errors import InputError, listing, suggestion
from service.plant.plant import Plant
from service.plant.problems import validated

MOST_TAGS = 20_000
_LONGEST_TAG = 200


class SourceTag(BaseModel):
    source: str
    name: str = Field(description="What the source's `tags` must call it.")
    tag: str = Field(description="The declared tag that reads it, or else a name to declare it by.")
    declared: bool
    unit: str | None = Field(description="Null unless the source states one that the plant file understands.")
    stated_unit: str | None = Field(description="In the source's own words.")
    description: str | None


def source_tags(
    plant: Plant, source_id: str | None = None, match: str = "*", base: Path | None = None
) -> list[SourceTag]:
    """Of one source, or of all. Raises InputError, also for a source that cannot be reached."""
    ids = [each.id for each in plant.sources]
    if not ids:
        raise InputError(f"{plant.origin}: has no [[source]] whose tags could be listed. Add one.")
    if source_id not in (None, *ids):
        advice = suggestion(source_id or "", ids, f"It has {listing(ids)}.")
        raise InputError(f'{plant.origin}: has no source "{source_id}". {advice}')
    search = TagSearch(plant.read_options(), base or plant.folder, match)
    return [tag for each in plant.sources if source_id in (None, each.id) for tag in _explained(each, search)]


def tags_of_table(table: Mapping[str, object], match: str = "*", base: Path = Path()) -> list[SourceTag]:
    """Of a [[source]] table that is in no plant file yet. It needs no id. Raises InputError."""
    if (kind := str(table.get("kind"))) not in SOURCES:
        raise InputError(f'kind = "{kind}" is not a kind of source. Write {listing(SOURCES)}.')
    source = validated(SOURCES[kind], {"id": kind, **table}, Scope(), "The source")
    return _explained(source, TagSearch(ReadOptions(), base, match))


def _explained(source: Source, search: TagSearch) -> list[SourceTag]:
    try:
        source.check_setup(search.base)
    except ValueError as error:
        raise InputError(f'source "{source.id}": {error}') from None
    try:
        return search_source(source, search)
    except SourceError as error:
        raise InputError(f'source "{source.id}": {error}') from None


def search_source(source: Source, search: TagSearch) -> list[SourceTag]:
    """By name. Raises SourceError, or InputError if there are too many."""
    found: dict[str, OfferedTag] = {}
    for each in source.list_tags(search):
        if each.name.isprintable() and search.finds(each.name, each.label):
            found.setdefault(each.name, each)
        if len(found) > MOST_TAGS:
            raise InputError(
                f'source "{source.id}": has over {MOST_TAGS:,} such tags. Give a narrower pattern to match.'
            )
    declared, labels = _declared(source, search.options), Counter(folded(each.label) for each in found.values())
    tags = []
    for name, each in sorted(found.items()):
        tag = declared.get(name) if isinstance(source, Selecting) else search.options.names.find(name)
        label = each.label if labels[folded(each.label)] == 1 and each.label.strip() else name
        unit = written_unit(each.unit[:100])
        tags.append(
            SourceTag(
                source=source.id,
                name=name,
                tag=tag or printable(label).strip()[-_LONGEST_TAG:],
                declared=bool(tag),
                unit=unit.text if unit else None,
                stated_unit=_one_line(each.unit),
                description=_one_line(each.description),
            )
        )
    return tags


def _declared(source: Source, options: ReadOptions) -> dict[str, str]:
    """By its name at the source, each tag that the source reads."""
    chosen = source.tags if isinstance(source, Selecting) else {}
    return {name or tag: tag for tag, name in (chosen or dict.fromkeys(options.tags)).items()}


def _one_line(text: str) -> str | None:
    return printable(" ".join(text.split()))[:500] or None
