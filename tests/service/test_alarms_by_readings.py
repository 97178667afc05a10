"""Alarms follow the readings, whatever the plant's step."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from service.alerts import records
from service.importing import import_files
from service.store import tables
from tests.service.bench import HOOK, minutes, plain_episodes, rule, seconds_of
from tests.support import BOILER, FROM_FLOW, GAS_HEAT, START, frame, plant_text

EXAMPLES = Path(__file__).parents[2] / "examples"
MIDNIGHT, MINUTE = pd.Timestamp("2024-02-05", tz="UTC"), pd.Timedelta(minutes=1)
HEADER = """
[[header]]
id = "outlet"
material = "P22"
outside_diameter = "500 mm"
wall = "80 mm"
design_pressure = "6 MPa"
pressure = "P"
fluid_temperature = "T"
film_coefficient = "3000 W/(m2*K)"
pressure_factor = 3
thermal_factor = 1.5
"""


def watched(step, *tables, **changes):
    return plant_text(f'step = "{step}"', HOOK + "".join(tables), **{"design_pressure": '"6 MPa"'} | changes)


@pytest.fixture
def post(bench):
    """Sends the example plant one row, as the service takes it: the live alarms first, and then the ledger."""
    bench.use((EXAMPLES / "plant.toml").read_text(encoding="utf-8") + HOOK)
    import_files(bench.store, bench.plant, [EXAMPLES / "simulated-readings.csv"])
    bench.live()

    def send(minute, steam):
        row = {"LOAD": 174.0, "SH_P": 113.0, "GAS_T": 875.0, "DRUM_P": 118.0, "SH_OUT_T": float(steam)}
        bench.alarm(pd.DataFrame(row, [MIDNIGHT + minute * MINUTE]))
        at_once = [(each.state, each.started_at, each.ended_at) for each in bench.alerts("overheat")]
        bench.live()
        assert [(each.state, each.started_at, each.ended_at) for each in bench.alerts("overheat")] == at_once
        return at_once

    return send


def test_a_wavering_overheat_is_one_alarm_until_the_steam_cools(bench, post):
    for minute, steam in enumerate([538, 640, 639, 638, 645, 644, 650, 655, 654, 660, 662, 661], 1):
        state = "firing" if minute >= 4 else "pending"
        assert post(minute, steam) == [(state, MIDNIGHT + 2 * MINUTE, None)] * (minute >= 2)
        if minute == 4:
            with bench.store.writing() as connection:
                (alert,) = (each for each in bench.rows(tables.alerts) if each["rule"] == "overheat")
                records.acknowledge(connection, alert, "shift B", "", time.time())
    assert bench.alerts("overheat")[0].acknowledged_at
    for minute in (13, 14, 19, 20, 21, 200):
        assert post(minute, 540) == [("resolved", MIDNIGHT + 2 * MINUTE, MIDNIGHT + 13 * MINUTE)]
    assert bench.pages("overheat") == ["firing", "resolved"]


def test_a_rising_overheat_fires_after_its_two_minutes(post):
    states = [post(minute, 615 + 10 * minute) for minute in range(1, 5)]
    assert states == [[(state, MIDNIGHT + MINUTE, None)] for state in ("pending", "pending", "firing", "firing")]


def series(random, spacing, count):
    """Noisy, and rising and falling through the limit, at uneven times."""
    times = 3600 + np.cumsum(np.maximum(np.round(spacing * random.uniform(0.4, 1.6, count)), 1))
    wave = 598 + 14 * np.sin(np.arange(count) / 3.5 + random.uniform(0, 6))
    return times, np.round(wave + random.normal(0, 3, count), 2)


@pytest.mark.parametrize(
    ("step", "spacing", "hold"), [("1 min", 7, 20), ("10 min", 60, 120), ("1 h", 200, 0), ("1 min", 900, 600)]
)
def test_one_reading_at_a_time_gives_the_alerts_of_a_plain_loop_and_no_time_ever_moves(bench, step, spacing, hold):
    random = np.random.default_rng(spacing)
    times, values = series(random, spacing, 70)
    readings = frame(times / 3600, T=values, P=5.0)
    bench.use(watched(step, rule(for_=f'"{hold} s"')))
    for count in range(1, len(times) + 1):
        bench.alarm(readings.iloc[[count - 1]])
        if random.random() < 0.15:
            bench.live()
        found = [seconds_of(each) for each in bench.alerts("hot") if each.fired_at]
        assert found == plain_episodes(times[:count], values[:count], 600, hold, 3)
    assert len(found) >= 3
    assert bench.pages() == (["firing", "resolved"] * len(found))[: 2 * len(found) - (found[-1][2] is None)]


@pytest.mark.parametrize("step", ["1 min", "10 min", "1 h"])
@pytest.mark.parametrize("spacing", [20, 1500])
def test_an_imported_history_has_the_same_alerts_at_any_step(bench, step, spacing):
    times, values = series(np.random.default_rng(spacing), spacing, 4000)
    # Long calm stretches, which the steps alone pass, between short rough ones.
    values[np.arange(4000) % 700 > 60] = 560.0
    values += np.random.default_rng(1).normal(0, 0.1, 4000)
    bench.use(watched(step, rule(for_='"1 min"'))).live(frame(times / 3600, T=values, P=5.0))
    expected = plain_episodes(times, values, 600, 60, 3)
    assert [seconds_of(each) for each in bench.alerts("hot") if each.fired_at] == expected
    assert len(expected) > 10


def test_a_breach_that_begins_in_the_last_step_before_a_checkpoint_keeps_its_start(bench):
    values = np.where(np.arange(600) < 537, 560.0, 610 + np.arange(600) / 100) + np.arange(600) % 2 / 1000
    bench.use(watched("10 min", rule())).live(minutes(*values, *values[-2:].tolist() * 60))
    assert [each.started_at for each in bench.alerts("hot")] == [START + 537 * MINUTE]


def test_a_rule_on_a_tag_follows_that_tags_readings_alone(bench):
    low = rule(id='"low"', component=None, metric=None, above=None, tag='"Q"', below='"20 kW/m2"', for_='"2 min"')
    flux = [25.0, 19.0, 18.0, 19.5, 17.0, np.nan, np.nan, 30.0]
    bench.use(watched("1 h", low))
    for row in range(len(flux)):
        bench.alarm(minutes(*[540.0] * len(flux), Q=flux).iloc[[row]])
    assert [seconds_of(each) for each in bench.alerts("low")] == [(60, 180, 420)]


def test_a_stepped_tag_passes_the_limit_at_its_reading_and_holds_until_the_next(bench):
    stepped = {"T": '{ unit = "degC", interpolation = "step" }'}
    bench.use(watched("1 h", rule(for_='"10 min"'), tags=stepped))
    bench.live(frame(np.array([0, 40, 55, 70]) / 60, T=[560.0, 610.0, 570.0, 565.0], P=5.0))
    assert [seconds_of(each) for each in bench.alerts("hot")] == [(40 * 60, 50 * 60, 55 * 60)]


def test_a_silence_does_not_count_towards_the_hold(bench):
    bench.use(watched("10 min", rule(for_='"30 min"'))).live(minutes(560.0, 610.0, 611.0))
    bench.live(minutes(612.0, 611.0, after=600))
    assert bench.states() == ["pending"]


def test_a_later_reading_of_a_slow_tag_neither_moves_nor_ends_an_alarm(bench):
    bench.use(watched("10 min", rule(), heat=GAS_HEAT)).live(minutes(540.0, 540.0, GAS=900.0))
    for minute in range(2, 30):
        bench.alarm(minutes(540.0 + 2 * minute, after=minute)[["T"]])
    (before,) = bench.alerts("hot")
    bench.live(minutes(600.0, after=30, GAS=700.0))
    (after,) = bench.alerts("hot")
    assert (after.state, seconds_of(after), bench.pages()) == ("firing", seconds_of(before), ["firing"])


def test_hot_gas_on_a_dry_tube_is_seen_in_the_middle_of_a_long_step(bench):
    minute = np.arange(600)
    gas, flow = np.interp(minute, [60, 120], [400, 700]), np.interp(minute, [105, 120], [0, 30])
    readings = frame(minute / 60, T=300.0, P=2.0, GAS=gas, FLOW=flow, FIRING=20.0)
    bench.use(watched("1 h", BOILER, heat=GAS_HEAT, boiler='"U1"', **FROM_FLOW)).live(readings)
    # 1000 °F is 537.8 °C, which the gas has passed at minute 88. 200 bores of 36 mm take 10 kg/(m²·s) at 2.04 kg/s.
    assert [seconds_of(each) for each in bench.alerts("start-up-gas")] == [(88 * 60, 93 * 60, 107 * 60)]


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize("step", ["1 min", "1 h"])
def test_a_quench_of_a_header_inside_a_long_step_has_its_own_times(bench, step, is_live):
    minute = np.arange(60, 135)
    steam = np.interp(minute, [80, 82, 86, 88], [540, 440, 440, 540]) + minute % 2 / 10
    readings = frame(minute / 60, T=steam, P=5.0)
    bench.use(watched(step, HEADER))
    for rows in np.array_split(np.arange(len(minute)), len(minute) if is_live else 1):
        bench.alarm(readings.iloc[rows])
    (quench,) = bench.alerts("quench")
    started, _, ended = seconds_of(quench)
    # It falls by 100 K until minute 82. Once it has risen again, by minute 88, the rule waits 30 min.
    assert 80 * 60 < started <= 82 * 60
    assert (86 + 30) * 60 <= ended <= (88 + 30) * 60
    bench.live()
    assert [seconds_of(each) for each in bench.alerts("quench")] == [seconds_of(quench)]
