"""Whatever the manual shows must run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from physics.components.results import Assessment, Check, ComponentResult
from physics.components.scope import Tag
from physics.components.status import StatusLimits
from physics.components.tube.description import Deposit, Initial, Tube
from service.plant.loading import parse_plant
from service.plant.schema import OwnMaterial, Settings

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.fixture(autouse=True)
def examples(run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")


@pytest.mark.parametrize(
    "block", [block for block in blocks("sh") if block.startswith("boilerlife")], ids=lambda b: b[:40]
)
def test_commands(run, block):
    for line in block.replace("\\\n", "").splitlines():
        assert run(*shlex.split(line, comments=True)[1:])


@pytest.mark.parametrize("block", blocks("python"), ids=lambda block: block[:20])
def test_python(block):
    names = {}
    exec(block, names)
    assert names["assessment"].components


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block[:20])
def test_plant_files(block):
    assert parse_plant(block).components


def test_the_readme_shows_what_the_demo_prints(run):
    shown = re.search(r"```text\n(.*?)```", PAGES["README.md"], re.DOTALL)[1]
    assert shown.strip() in "\n".join(line.rstrip() for line in run("demo").splitlines())


@pytest.mark.parametrize(
    ("page", "models"),
    [
        ("plant-file.md", [Settings, Tag, Tube, Deposit, Initial, OwnMaterial]),
        ("results.md", [Assessment, ComponentResult, Check, StatusLimits]),
    ],
)
def test_every_key_is_in_the_reference(page, models):
    assert [key for model in models for key in model.model_fields if not re.search(rf"`\[?{key}\b", PAGES[page])] == []
