"""Among several files, what cannot be read never replaces a reading."""

from math import nan

import pytest

from ingest.history import TemporaryHistory
from service.plant.loading import parse_plant
from tests.support import plant_text

HEAD = "time,P,T\n2024-01-01T00:00Z,12,115.5\n2024-01-01T00:10Z,"
JUDGED = "tag,time,value,quality\nT,2024-01-01T00:00Z,115.5,{good}\nT,2024-01-01T00:10Z,{last}"


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (HEAD + "12,#VALUE!\n", 116.25),
        (HEAD + "12,inf\n", 116.25),
        (HEAD + "12,1", 116.25),
        (HEAD + "12,116.2", 116.25),
        (HEAD + "12,9", 116.25),
        (HEAD + "12,1\n", 1),
        (HEAD + "12,117", 117),
        (JUDGED.format(good="Good", last="116.25,Bad"), nan),
        (JUDGED.format(good="Good", last="I/O Timeout,Bad\n"), nan),
        (JUDGED.format(good="Good", last="I/O Timeout,Good\n"), 116.25),
        (JUDGED.format(good="Good", last="116.25,Go"), 116.25),
        (JUDGED.format(good="192", last="116.25,19"), 116.25),
    ],
)
def test_only_a_whole_number_or_a_bad_quality_corrects_an_earlier_file(tmp_path, later, expected):
    loader = parse_plant(plant_text()).loader()
    with TemporaryHistory() as history:
        for text in (HEAD + "12,116.25", later):
            (tmp_path / "a.csv").write_text(text)
            loader.load(tmp_path / "a.csv", history)
        assert history.read(["T"], 0, 2**62)["T"].values.tolist() == pytest.approx([115.5, expected], nan_ok=True)
