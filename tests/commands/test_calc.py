import json
import shlex

import pytest
from pytest import approx

FRENCH = (
    "scale --material T22 --outside-diameter 1.75in --wall 0.150in --fluid-temperature 1000degF "
    "--film-coefficient 300Btu/h/ft2/F --gas-temperature 1485degF --overall-coefficient 15Btu/h/ft2/F"
)
WALL = "wall --material T22 --outside-diameter 2in --pressure 2000psig --temperature 1050degF"


@pytest.fixture
def calc(run):
    return lambda line: json.loads(run("calc", *shlex.split(line), "--json"))


def test_scale_gives_frenchs_first_case(calc, run):
    (row,) = calc(f"{FRENCH} --oxide 0.019in --conductivity 16.7Btu/h/ft/F")["rows"]
    assert (row["surface_temperature_c"] * 1.8 + 32, row["rise_k"] * 1.8) == approx((1070.0, 34.8), abs=0.1)
    assert "°F" in run("calc", *shlex.split(FRENCH))


def test_wall_with_and_without_clad_gives_epris_figures(calc):
    bare, clad, credited = calc(f"{WALL} --clad 309 --clad-hotter-by 50degF")["rows"]
    assert bare["base_wall_mm"] / 25.4 == clad["base_wall_mm"] / 25.4 == approx(0.3085, abs=0.00005)
    assert credited["stress_ratio"] == approx(0.877, abs=0.0005)
    assert (bare["base_wall_mm"] - credited["base_wall_mm"]) / 25.4 == approx(0.061, abs=0.0005)


def test_a_thick_wall_gets_no_number(calc):
    result = calc(WALL.replace("2000", "4200"))
    assert result["rows"][0]["base_wall_mm"] is None
    assert "thick wall" in result["warnings"][0]


def test_the_matrix_prints_a_row_of_epris_table(run):
    lines = [" ".join(line.split()) for line in run("calc", "clad-matrix", "--material", "SA-210 A1").splitlines()]
    assert "1.750 3,600 w 0.175 w 0.190 * 0.222 * 0.259 * 0.309 * 0.418 thick thick" in lines


def test_rupture_from_a_stress_or_from_the_tube(calc):
    for load in ("--stress 50MPa", "--pressure 100barg --outside-diameter 55mm --wall 5mm"):
        (row,) = calc(f"rupture --material P22 --temperature 570degC {load}")["rows"]
        assert (row["mean_life_hours"], row["minimum_life_hours"]) == approx((188_963, 42_547), abs=1)
    assert "extrapolated" in calc("rupture --material T22 --temperature 700degC --stress 50MPa")["warnings"][0]


def test_oxide_temperature_inverts_the_ornl_law(calc):
    rows = calc("oxide-temperature --material T91 --oxide 400um --hours 100000")["rows"]
    assert rows[0]["interface_temperature_c"] == approx(586, abs=0.5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (WALL.replace("2in", "2"), '--outside-diameter "2" has no unit'),
        (WALL.replace("T22", "T222"), 'Did you mean "T22"?'),
        (FRENCH + " --flux 50kW/m2", "either a flux"),
        (FRENCH + " --oxide 1in", "no wall"),
        (FRENCH.replace("15Btu", "900Btu"), "overall coefficient is more"),
        ("rupture --material T22 --temperature 570degC", "either --stress"),
        ("rupture --material 625 --temperature 570degC --stress 50MPa", "can only be a clad"),
        ("oxide-temperature --material T22 --oxide 1m --hours 1", "no real temperature"),
    ],
)
def test_bad_input_gets_a_message(run, line, message):
    assert message in run("calc", *shlex.split(line), status=2)
