"""Surveys whose tubes are told apart by more than a number, or that have columns which are no tubes."""

import pytest
from pytest import approx

from boilerlife import InputError
from ingest.files.opening import NamedFile
from ingest.surveys.survey import SurveyOptions, read_survey
from tests.ingest.test_layouts import workbook
from tests.life.test_surveys import OPTIONS, read, walls

ROWS = "{},7.1,6.8\n{},6.9,6.7\n{},7.0,6.9\n"
HEIGHTS, FROM_ZERO, FROM_ONE = ROWS.format(31, 33, 35), ROWS.format(0, 1, 2), ROWS.format(1, 2, 3)


@pytest.mark.parametrize(
    ("first", "names", "rows"),
    [
        ("Elevation", ("REAR WALL_7", "REAR WALL_8"), HEIGHTS),
        ("Height (m)", ("Thickness 7", "Thickness 8"), HEIGHTS),
        ("Level", ("Tube 7 thickness (mm)", "Tube 8 thickness (mm)"), HEIGHTS),
        ("Level", ("Panel B tube 7", "Panel B tube 8"), HEIGHTS),
        ("Level", ("Front wall", "Rear wall"), HEIGHTS),
        ("X", ("Waterwall 7", "Waterwall 8"), HEIGHTS),
        ("", ("NOSE__7", "NOSE__8"), FROM_ZERO),
        ("", ("NOSE__7", "NOSE__8"), HEIGHTS),
        ("", ("SIDE WALL_7", "SIDE WALL_8"), FROM_ZERO),
        ("Unnamed: 0", ("A7", "A8"), FROM_ZERO),
        ("S/N", ("Tube 7", "Tube 8"), FROM_ONE),
        ("Laufnummer", ("T7", "T8"), ROWS.format(5, 6, 7)),
        ("Row", ("Tube 7", "Tube 8"), FROM_ONE),
        ("Scan", ("Tube 7", "Tube 8"), ROWS.format(2, 4, 6)),
    ],
)
def test_each_column_of_a_tube_is_a_tube_and_no_other_is(tmp_path, first, names, rows):
    survey = read(tmp_path, f"{first},{names[0]},{names[1]}\n{rows}")
    assert (walls(survey), survey.warnings) == (approx(dict(zip(names, (6.9, 6.7), strict=True))), [])


@pytest.mark.parametrize(
    "text",
    [
        "No.,Tube,10 m,12 m\n3,a,7.1,6.9\n4,b,6.7,6.8\n",
        "Tube,Wall 1,Wall 2\na,7.1,6.9\nb,6.7,6.8\n",
        ",Thickness 1,Thickness 2\na,7.1,6.9\nb,6.7,6.8\n",
        "Elevation,a,b,Zeile\n10,7.1,6.8,3\n12,6.9,6.7,4\n14,7,7,5\n",
        "Tube,Wall（mm）\na,６．９\nb,６．７\n",
    ],
)
def test_counters_and_repeated_readings_are_no_tubes(tmp_path, text):
    assert walls(read(tmp_path, text)) == approx({"a": 6.9, "b": 6.7})


def test_a_tubes_wall_and_oxide_may_have_a_column_each(tmp_path):
    headings = ",".join(f"Tube {tube} {what}" for tube in (1, 2) for what in ("wall (mm)", "oxide (um)"))
    found = read(tmp_path, f"Elevation,{headings}\n10,6.9,300,6.7,400\n").tubes
    assert [(it.tube, it.wall, it.oxide) for it in found] == [
        ("Tube 1", approx(6.9e-3), approx(3e-4)),
        ("Tube 2", approx(6.7e-3), approx(4e-4)),
    ]


BOTH_WALLS = {"Front wall 1": 6.9, "Front wall 2": 6.1, "Rear wall 1": 6.2, "Rear wall 2": 6.7}


@pytest.mark.parametrize(
    "text",
    [
        "Unit 3\nFront wall\nElevation,1,2\n10,6.9,6.1\n11,7,7\n\nRear wall\nElevation,1,2\n20,6.2,6.7\n21,7,7\n",
        "Wall,Tube,Thickness (mm)\nFront wall,1,6.9\n,2,6.1\nRear wall,1,6.2\n,2,6.7\n",
        "Location,Tube,10 m,12 m\nFront wall,1,6.9,7\nFront wall,2,6.1,7\nRear wall,1,6.2,7\nRear wall,2,6.7,7\n",
        "Section,Tube,Wall (mm)\nFront wall,1,6.9\nFront wall,2,6.1\nRear wall,1,6.2\nRear wall,2,6.7\n",
        ",Front wall,,Rear wall,\nElevation,1,2,1,2\n10,6.9,6.1,6.2,6.7\n",
    ],
    ids=["titles", "a column", "locations", "sections", "merged headings"],
)
def test_tubes_of_different_walls_are_different_tubes(tmp_path, text):
    assert walls(read(tmp_path, text)) == approx(BOTH_WALLS)


def of_sheets(tmp_path, titles, heights=(10, 10), options=OPTIONS):
    rows = zip(titles, heights, ((6.9, 6.1), (6.2, 6.7)), strict=True)
    (tmp_path / "ut").write_bytes(workbook(**{title: [["Elevation", 1, 2], [at, *row]] for title, at, row in rows}))
    return walls(read_survey(NamedFile(tmp_path / "ut", "ut"), options))


@pytest.mark.parametrize("titles", [("Front wall", "Rear wall"), ("East", "West"), ("Vorne", "Hinten"), ("W1", "W2")])
def test_each_sheet_names_its_tubes(tmp_path, titles):
    names = [f"{title} {number}" for title in titles for number in (1, 2)]
    assert of_sheets(tmp_path, titles) == approx(dict(zip(names, BOTH_WALLS.values(), strict=True)))


def test_sheets_of_the_same_tubes_are_joined(tmp_path):
    bank = SurveyOptions(OPTIONS.component, ("TC1", "TC2"), OPTIONS.date)
    assert of_sheets(tmp_path, ("Upper", "Lower"), (30, 10)) == approx({"1": 6.2, "2": 6.1})
    assert of_sheets(tmp_path, ("Crown", "Flank"), options=bank) == approx({"1": 6.2, "2": 6.1})


def test_a_vast_heading_over_short_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="spans over 2,000,000 cells"):
        read(tmp_path, "Elevation," + ",".join(f"T{it}" for it in range(5000)) + "\n" + "1,7\n" * 1000)
