"""A commented plant file to start from."""

import json
import re
from importlib.resources import files
from pathlib import Path

from ingest.files.columns import split_heading
from ingest.files.layout import find_layout
from ingest.files.options import ReadOptions
from physics.components.scope import UNIT_TO_FILL_IN


def plant_template(data_file: Path | None = None) -> str:
    """With a data file, its columns become the tags, and the example component is commented out."""
    text = (files("service.plant") / "data" / "template.toml").read_text(encoding="utf-8")
    if data_file is None:
        return text
    settings, _, rest = text.partition("[tags]\n")
    example = re.sub(r"^(?=[^#\n])", "# ", rest.partition("\n\n")[2], flags=re.MULTILINE)
    hint = f'# A tag needs its unit, in place of "{UNIT_TO_FILL_IN}", once a component uses it.\n'
    return f"{settings}{hint}[tags]\n{_tag_lines(data_file)}\n{example}"


def _tag_lines(data_file: Path) -> str:
    layout = find_layout(data_file, ReadOptions())
    names = [split_heading(heading)[0] for heading in layout.headings]
    units = {
        names[column] if names.count(names[column]) == 1 else heading: unit.text if unit else UNIT_TO_FILL_IN
        for column, (heading, unit) in enumerate(zip(layout.headings, layout.units, strict=True))
        if heading and column not in layout.time_columns
    }
    return "".join(f"{_key(name)} = {{ unit = {_quoted(unit)} }}\n" for name, unit in units.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
