import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import boilerlife
from ingest.simulator.calendar import read_calendar
from ingest.simulator.faults import parse_fault
from ingest.simulator.simulation import simulate
from service.plant.loading import parse_plant

DAY = 86_400
MONDAY = 19_723 * DAY


def simulated(duty="base-load", days=21, seed=1, trips=0, faults=()):
    faults = [parse_fault(text) for text in faults]
    return simulate(duty, start=MONDAY, duration=days * DAY, step=60, seed=seed, trips_per_year=trips, faults=faults)


def test_the_seed_fixes_the_readings():
    assert simulated(trips=50).readings.equals(simulated(trips=50).readings)
    assert not simulated().readings.equals(simulated(seed=2).readings)


def test_two_shifting_starts_every_weekday():
    assert simulated("two-shift").starts == 15


def test_a_trip_drops_the_load_at_once_and_a_stop_does_not():
    assert simulated(trips=100).readings.LOAD.diff().min() < -150
    assert simulated("two-shift").readings.LOAD.diff().min() > -10


@pytest.mark.parametrize("duty", ["base-load", "two-shift"])
def test_a_healthy_unit_is_plausible_and_assessed_as_healthy(duty):
    simulation = simulated(duty, days=40, trips=30)
    readings = simulation.readings
    boiling = PropsSI("T", "P", readings.DRUM_P.to_numpy() * 1e5 + 101_325, "Q", 1, "IF97::Water") - 273.15
    on_load = (readings.LOAD > 0).to_numpy()
    assert (boiling < readings.SH_IN_T)[on_load].all()
    assert (boiling > readings.ECO_OUT_T)[on_load].all()
    assert readings.GAS_T[(readings.STEAM_FLOW == 0) & (readings.FIRING > 0)].max() < 538
    assert readings.SH_OUT_T.diff().abs().max() < 10
    assessment = boilerlife.assess(parse_plant(simulation.plant_text), readings)
    assert [(each.status, each.gap_hours) for each in assessment.components] == [("ok", 0)] * 7


def test_each_fault_strikes_its_tag_at_its_time_and_nothing_else():
    healthy = simulated().readings
    faulty = simulated(faults=["blocked-tube@5", "dead-sensor:SH_P@2+1", "stuck-sensor:GAS_T@7+2"]).readings
    changed = faulty.ne(healthy)
    assert set(changed.columns[changed.any()]) == {"SH_TC07", "SH_P", "GAS_T"}
    assert changed.SH_TC07.idxmax() == pd.Timestamp("2024-01-06", tz="UTC")
    assert 15 < (faulty.SH_TC07 - healthy.SH_TC07)["2024-01-07":].mean() < 45
    assert faulty.SH_P.isna().sum() == 1440
    assert np.ptp(faulty.GAS_T["2024-01-08":"2024-01-09"]) == 0


def test_a_spray_quench_is_fast_and_recovers():
    chill = simulated().readings.SH_IN_T - simulated(faults=["spray-quench@3.5"]).readings.SH_IN_T
    assert chill.max() > 60
    assert chill.diff().max() > 30
    assert (chill > 1).sum() < 60


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("blocked-tub", "Did you mean"),
        ("dead-sensor:SHP", '"SH_P"'),
        ("dead-sensor@99", "outside"),
        ("a@b", "cannot be read"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(fault, message):
    with pytest.raises(boilerlife.InputError, match=message):
        simulated(faults=[fault])


def test_a_calendar_sets_the_starts_and_the_load(tmp_path):
    loads = [0, 0, 0, 0, 50, 100, 100, 100, 0, 0, 0, 80, 80, 80, 80]
    (tmp_path / "load.csv").write_text(
        "time,Load MW\n" + "".join(f"2024-01-01 {at}:00,{mw}\n" for at, mw in enumerate(loads))
    )
    simulation = simulated(read_calendar(tmp_path / "load.csv", None, None), days=14 / 24)
    assert simulation.starts == 2
    assert simulation.readings.LOAD.iloc[[180, 360, 540, 780]].tolist() == approx([0, 225, 0, 180], rel=0.01)


@pytest.mark.parametrize(("unit", "starts"), [("Somerset", 11), ("Astoria Energy 2 - CC3", 145)])
def test_a_real_calendar_keeps_its_starts(field_data, run, unit, starts):
    calendar = field_data / "unit-starts" / "derived_five_units_2019.csv"
    assert f"with {starts} starts" in run("simulate", "--calendar", calendar, "--unit", unit, "--step", "10 min")
    assert "Choose one with --unit" in run("simulate", "--calendar", calendar, status=2)


def test_unreadable_rows_of_a_calendar_are_reported(run, tmp_path):
    (tmp_path / "load.csv").write_text(
        "time,MW\n2024-01-01 00:00,50\n2024-01-01 01:00,Bad\n2024-01-01 02:00,60\nTotal\n"
    )
    assert "2 rows without a readable time and load" in run("simulate", "--calendar", "load.csv")
