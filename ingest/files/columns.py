"""Which column holds which tag."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence

from ingest.files.cells import trimmed_text
from physics.errors import InputError
from physics.units.parsing import Unit, parse_unit

_BRACKETED_UNIT = re.compile(r"(.+?)\s*[\[(](.+)[\])]")
_TIME_WORDS = re.compile(r"time|date|stamp|zeit|datum|fecha|hora|heure|epoch|^ts?$|^utc$", re.IGNORECASE)


def folded(name: str) -> str:
    """A name as it is compared: without case, stray spaces or differences of Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", trimmed_text(name)).casefold().split())


def is_time_heading(heading: str) -> bool:
    return bool(_TIME_WORDS.search(heading))


def written_unit(text: str) -> Unit | None:
    """The unit that a heading's brackets or a row of units gives, if it is one."""
    bare = trimmed_text(text)
    bare = bare[1:-1] if bare[:1] in "[(" and bare[-1:] in "])" else bare
    try:
        return parse_unit(bare) if bare else None
    except ValueError:
        return None


def split_heading(heading: str) -> tuple[str, Unit | None]:
    """A heading's name, and the unit in brackets after it.

    >>> name, unit = split_heading("T_OUT [°C]")
    >>> name, unit.text
    ('T_OUT', '°C')
    """
    match = _BRACKETED_UNIT.fullmatch(trimmed_text(heading)[:300])
    unit = written_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (trimmed_text(heading), None)


def tag_columns(headings: Sequence[str], tags: Mapping[str, object]) -> dict[str, list[int]]:
    """The columns that each tag heads. An exact name wins over one that differs in case or spacing."""
    by_folded = {folded(tag): tag for tag in tags}
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        tag = heading if heading in tags else by_folded.get(folded(heading))
        if tag := tag or by_folded.get(folded(split_heading(heading)[0])):
            found.setdefault(tag, []).append(column)
    return found


def match_tags(
    source: str, headings: Sequence[str], units: Sequence[Unit | None], tags: Mapping[str, Unit | None]
) -> dict[str, int]:
    """Each tag's one column. Raises InputError if a tag has two, or if the source gives it another unit."""
    found, problems = tag_columns(headings, tags), []
    for tag, columns in found.items():
        declared, written = tags[tag], units[columns[0]]
        if len(columns) > 1:
            numbers = " and ".join(str(column + 1) for column in columns)
            problems.append(f'{source}: tag "{tag}" heads columns {numbers}. Remove or rename all but one.')
        elif declared and written and _disagree(declared, written):
            problems.append(
                f'{source}: tag "{tag}" is in {written.text} here, but the plant file says {declared.text}. '
                "Correct the one that is wrong."
            )
    if problems:
        raise InputError(*problems)
    return {tag: columns[0] for tag, columns in found.items()}


def _disagree(declared: Unit, written: Unit) -> bool:
    # A bracket of another dimension is more likely a label, as in "Main steam (A)", than a unit.
    is_same = math.isclose(declared.scale, written.scale) and declared.offset == written.offset
    is_other_reference = written.reference is not None and written.reference != (declared.reference or "gauge")
    return declared.dimension == written.dimension and (not is_same or is_other_reference)
