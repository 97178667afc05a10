"""Readings that no boiler can give are set aside and named. Those of a real quench, trip or overheat are not."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import boilerlife
from ingest.history import TemporaryHistory
from ingest.readings import Readings
from ingest.screened import ScreenedHistory
from ingest.simulator.faults import parse_fault
from ingest.simulator.simulation import simulate
from service.intake import take_in
from service.ledger.chunks import Grid
from service.plant.loading import parse_plant
from tests.ingest.test_failed_sensors import NOISE, during, lively, result
from tests.support import BOILER, START, frame, make_plant, plant_text, says

MINUTE = 60_000_000
HEADER = """timezone = "UTC"
[tags]
T = { unit = "degC" }
P = { unit = "MPa" }
[[header]]
id = "outlet"
material = "P22"
outside_diameter = "400 mm"
wall = "70 mm"
design_pressure = "13 MPa"
pressure = "P"
fluid_temperature = "T"
film_coefficient = "3000 W/(m2*K)"
branch = { outside_diameter = "50 mm", wall = "8 mm" }
"""
UNIT = make_plant('step = "1 min"', BOILER, boiler='"U1"')


def changed(first, stop, readings=None, **values):
    readings = lively()[:300].copy() if readings is None else readings
    for tag, value in values.items():
        readings.iloc[first:stop, readings.columns.get_loc(tag)] = value
    return readings


def set_aside(readings, plant=UNIT):
    """For each tag, the rows that are bad or gone; and the warnings."""
    stamps = readings.index.as_unit("us").asi8
    with take_in(plant, [readings]) as intake:
        kept = intake.timeline.history.windows(plant.tags_in_use(), int(stamps[0]), int(stamps[-1]))
    rows = {tag: np.flatnonzero(~np.isin(stamps, times[~np.isnan(values)])) for tag, (times, values) in kept.items()}
    return {tag: own.tolist() for tag, own in rows.items() if len(own)}, " ".join(intake.warnings)


@pytest.mark.parametrize("fluid", ['"T"', '"saturation"'], ids=["header", "drum"])
def test_the_zeros_of_a_lost_link_are_a_gap_and_no_quench(fluid):
    found = boilerlife.assess(parse_plant(HEADER.replace('= "T"', f"= {fluid}")), changed(50, 53, T=0, P=0))
    assert (found.components[0].fatigue_damage, found.components[0].gap_hours) == (approx(0, abs=1e-9), approx(4 / 60))
    assert "3 left out: P jumps to or from about zero" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("first", "stop", "values"),
    [
        (50, 52, {"T": 0, "P": 0, "FIRING": 0}),
        (50, 250, {"T": 0, "P": 0, "FIRING": 0}),
        (50, 300, {"T": 0, "P": 0, "FIRING": 0}),
        (0, 4, {"T": 0, "P": 0, "FIRING": 0}),
        (50, 200, {"T": 0.4}),
        (1, 200, {"T": -17.8}),
        (50, 200, {"T": 24.0}),
        (50, 54, {"T": [290, 0, 0, 250], "P": [6, 0, 0, 6]}),
        (50, 52, {"T": [820, 790]}),
        (50, 52, {"P": [3, 3.2]}),
    ],
    ids=["brief", "long", "to the end", "at the start", "near zero", "dead", "shorted", "averaged", "pair", "dip"],
)
def test_each_impossible_reading_is_set_aside_and_counted(first, stop, values):
    rows, warnings = set_aside(changed(first, stop, **values))
    assert rows == {tag: list(range(first, stop)) for tag in values}
    assert all(f"{stop - first} left out: {tag} " in warnings for tag in values)


@pytest.mark.parametrize(
    "values",
    [
        {"T": 640 + NOISE[0, :100]},
        {"T": 540 + 10.0 * np.minimum(np.arange(100), 15)},
        {"T": 330.0},
        {"P": 0, "FIRING": 0},
        {"T": 20.0, "P": 0, "FIRING": 0},
        {"T": np.linspace(540, -5, 100), "P": 0},
    ],
    ids=["overheat", "rising", "quench", "burst", "stop", "frost"],
)
def test_what_a_boiler_can_do_is_kept(values):
    assert set_aside(changed(50, 150, **values)[:150]) == ({}, "")


def test_an_overheat_is_never_set_aside_as_its_readings_arrive():
    readings = changed(50, 56, T=[640, 639, 638, 645, 641, 640])
    assert [set_aside(readings[:stop])[0] for stop in range(51, 57)] == [{}] * 6


def test_a_real_stop_beside_a_dead_thermocouple_counts():
    rows, _ = set_aside(changed(100, 300, changed(50, 300, T=0), P=0, FIRING=0))
    assert rows == {"T": list(range(50, 300))}


def test_a_tag_without_sentinels_is_taken_as_it_reads():
    assert set_aside(changed(50, 60, T=0), make_plant(tags={"T": '{ unit = "degC", sentinels = [] }'}))[0] == {}


@pytest.mark.parametrize("name", ["coal-unit", "combined-cycle", "receiver", "shell-boiler"])
def test_no_simulated_start_trip_or_quench_is_set_aside(name):
    faults = [parse_fault("spray-quench")] * (name == "coal-unit")
    options = {"start": START.timestamp(), "duration": 4 * 86_400, "step": 60, "seed": 3, "trips_per_year": 300}
    simulation = simulate("base-load", **options, faults=faults, plant=name)
    assert set_aside(simulation.readings, parse_plant(simulation.plant_text))[0] == {}


@settings(max_examples=60)
@given(seed=st.integers(0, 10_000), share=st.floats(0, 1))
def test_any_window_has_the_dropouts_of_the_whole_history(seed, share):
    random = np.random.default_rng(seed)
    states = np.array([[540, 12, 100], [0, 0, 0], [0, 12, 100], [25, 12, 100], [20, 0, 0], [300, 6, 50], [540, 0, 0]])
    rows = np.repeat(states[random.integers(0, len(states), 30)], random.choice([1, 2, 3, 40], 30), axis=0)
    times = 10**15 + np.cumsum(random.choice([1, 3, 14, 50], len(rows), p=[0.6, 0.2, 0.1, 0.1])) * MINUTE
    start, tags = int(times[int(share * (len(times) - 1))]), ["T", "P", "FIRING"]
    with TemporaryHistory() as history:
        for tag, values in zip(tags, rows.T * random.normal(1, 1e-3, rows.T.shape), strict=True):
            history.add(Readings(tag, times + random.integers(0, 30_000_000), values, times))
        screened = ScreenedHistory(history, UNIT.tag_rules)
        for tag, whole in screened.windows(tags, int(times[0]), int(times[-1]) + MINUTE).items():
            span = start, start + 20 * MINUTE
            np.testing.assert_array_equal(screened.windows([tag], *span)[tag].between(*span), whole.between(*span))


def stalled():
    readings = lively()
    readings.iloc[601:1800] = readings.iloc[600]
    return readings


def test_tags_that_freeze_together_are_a_gap_after_three_hours():
    tube, warnings = result(stalled())
    assert tube.gap_hours == approx(17, abs=0.05)
    assert "frozen together, as when a logger repeats its last values: P (17 h), T (17 h)" in warnings


def test_a_stall_is_judged_alike_in_any_chunks():
    with take_in(UNIT, [stalled()]) as intake:
        grid = Grid(UNIT, intake.timeline)
        whole, cut = (
            np.concatenate([it.frozen["T"] for it in grid.chunks(UNIT.tags_in_use(), grid.first, grid.stop, length)])
            for length in (10**6, 47)
        )
    np.testing.assert_array_equal(cut, whole)


@pytest.mark.parametrize("is_ramp", [True, False], ids=["ramp and hold", "step to a steady state"])
def test_a_made_up_steady_state_is_no_stall(is_ramp):
    level = np.minimum(np.arange(2881) / 600, 1) if is_ramp else during(10, 49, 0.6, 1 + NOISE[0] / 1000)
    tube, warnings = result(lively(T=20 + 520 * level, P=12 * level, FIRING=2 + 98 * level))
    assert (tube.gap_hours, warnings) == (0, "")


@pytest.mark.parametrize(("setting", "is_named"), [("", True), (", frozen_after = false", False)])
def test_a_tag_that_has_never_moved_is_named_and_still_counts(setting, is_named):
    plant = make_plant(tags={"T": f'{{ unit = "degC"{setting} }}'})
    found = boilerlife.assess(plant, frame(240, T=539.0, P=12 + NOISE[1, :241] / 10))
    assert any("T (exactly 539 for 240 h)" in each and "results of sh" in each for each in found.warnings) == is_named
    assert found.components[0].gap_hours == 0


@pytest.mark.parametrize(("still", "status"), [({"T": 439.0}, "unknown"), ({"P": 5.0}, "ok"), ({}, "ok")])
def test_a_part_whose_temperature_has_never_moved_is_not_ok(bench, still, status):
    noise = np.random.default_rng(0).normal(size=(2, 721))
    readings = frame(720, **{"T": 439 + noise[0], "P": 5 + noise[1] / 10} | still)
    bench.use(plant_text(design_pressure='"6 MPa"')).add(readings)
    (tube,) = bench.assert_matches_files(readings).components
    assert (tube.status, says(tube, "never moved"), list(bench.keeper.still_tags)) == (status, bool(still), list(still))


# Water boils at 324.7 °C under 12 MPa, and at 185.5 °C under 150 psig (IAPWS-IF97).
@pytest.mark.parametrize(
    ("tags", "values", "changes", "words"),
    [
        ({"T": "degF"}, {"T": 324.0}, {}, 'tag "T" looks wrong.*In degC it would be boiling'),
        ({"T": "degF"}, {"T": 538.0}, {}, 'tag "T" looks wrong.*In degC it would be steam'),
        ({"P": "barg"}, {"T": 185.0, "P": 150.0}, {}, 'tag "P" looks wrong.*In psig it would be boiling'),
        ({"T": "degF"}, {"T": 538.0}, {"material": '"SA-210 A1"'}, "^$"),
        ({"T": "degF"}, {"T": 538.0}, {"phase": '"water"'}, "^$"),
        ({}, {"T": 250.0}, {}, "^$"),
    ],
    ids=["drum", "main steam", "psi as bar", "economiser", "declared water", "feedwater"],
)
def test_saturation_shows_a_wrong_unit(tags, values, changes, words):
    with take_in(make_plant(tags=tags, **changes), [frame(3, **values)]) as intake:
        assert re.search(words, " ".join(intake.warnings))
