"""A commented plant file to start from."""

import json
import re
from collections import Counter, deque
from importlib.resources import files
from pathlib import Path

from ingest.files.columns import TagNames, split_heading, without_value_word
from ingest.files.opening import open_sheets
from ingest.files.options import ReadOptions
from ingest.files.table import Table
from physics.components.scope import UNIT_TO_FILL_IN
from physics.units.parsing import Unit


def plant_template(data_file: Path | None = None) -> str:
    """With a data file, its columns become the tags, and the example component is commented out."""
    if data_file is None:
        return (files("service.plant") / "data" / "template.toml").read_text(encoding="utf-8")
    return template_with_tags(_tag_lines(data_file))


def template_with_tags(lines: str) -> str:
    settings, _, rest = plant_template().partition("[tags]\n")
    example = re.sub(r"^(?=[^#\n])", "# ", rest.partition("\n\n")[2], flags=re.MULTILINE)
    hint = f'# A tag needs its unit, in place of "{UNIT_TO_FILL_IN}", once a component uses it.\n'
    return f"{settings}{hint}[tags]\n{lines}\n{example}"


def _tag_lines(data_file: Path) -> str:
    series: dict[str, Unit | None] = {}
    for sheet in open_sheets(data_file, ReadOptions()):
        table = Table(sheet, ReadOptions())
        if sheet.layout.tag_columns:
            deque(table.readings(), 0)  # its names are in its rows
        series |= table.report.series
    bare = Counter(map(_bare_name, series))
    names = {heading: name if bare[name := _bare_name(heading)] == 1 else heading for heading in series}
    units = {names[heading]: unit.text if unit else UNIT_TO_FILL_IN for heading, unit in series.items()}
    return "".join(f"{_key(name)} = {{ unit = {_quoted(unit)} }}\n" for name, unit in units.items())


def _bare_name(heading: str) -> str:
    """The shortest name by which the heading is still found."""
    name = split_heading(heading)[0]
    shorter = without_value_word(name)
    return shorter if shorter != name and TagNames({shorter: shorter}).find(heading) else name


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
