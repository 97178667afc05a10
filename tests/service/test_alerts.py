"""When an alert fires, resolves and pages."""

import time

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sqlalchemy import insert, update

from ingest.simulator.faults import parse_fault
from ingest.simulator.simulation import simulate
from service.alerts import faults, records
from service.alerts.announcing import announce
from service.importing import import_files
from service.ledger.keeper import Keeper
from service.store import tables
from tests.service.bench import HOOK, minutes, plain_episodes, rule, seconds_of
from tests.support import BOILER, FROM_FLOW, GAS_HEAT, START, assessed, frame, plant_text

MINUTE, DAY = pd.Timedelta(minutes=1), 86_400
BANK = {"tags": {f"TC{number}": "degC" for number in range(200)}, "fluid_temperature": '"TC*"'}


def watched(*tables, top='step = "1 min"', **changes):
    return plant_text(top, HOOK + "".join(tables), **{"design_pressure": '"6 MPa"'} | changes)


def test_pending_firing_and_resolved_with_hold_and_hysteresis(either):
    either.use(watched(rule(for_='"10 min"', hysteresis='"5 K"', severity='"critical"')))
    either.live(minutes(590.0, *[610.0] * 10))
    assert (either.states(), either.pages()) == (["pending"], [])
    result = either.live(minutes(612.0, after=11))
    (alert,) = either.alerts("hot")
    assert (alert.state, alert.started_at, alert.fired_at) == ("firing", START + MINUTE, START + 11 * MINUTE)
    assert result.components[0].status == "critical"
    either.keeper = Keeper(either.store)
    either.live(minutes(599.0, 601.0, 596.0, 603.0, after=12))
    assert either.states() == ["firing"]
    assert either.live(minutes(595.0, after=16)).components[0].status == "unknown"
    fired, resolved = either.messages("hot")
    assert [fired[key] for key in ("component", "state", "value", "limit", "unit")] == [
        "sh",
        "firing",
        612,
        600,
        "degC",
    ]
    assert (resolved["state"], resolved["value"], resolved["ended_at"]) == ("resolved", 595, "2024-01-01T00:16:00Z")
    assert fired["message"] == (
        "Limit hot is passed: sh. From 2024-01-01 00:01 the surface temperature reached 612 °C, which is 12.0 K over "
        "the limit of 600 °C. Check the sensors that it rests on, and then how the boiler is being run."
    )


@pytest.mark.parametrize("limit", [590.1, 590.2, 590.3])
def test_a_value_that_equals_the_limit_does_not_pass_it_however_it_is_rounded(bench, limit):
    bench.use(watched(rule(above=f'"{limit} degC"')))
    assert bench.live(minutes(*[limit] * 3)).components[0].surface_temperature_max_c == limit
    assert bench.alerts("hot") == []
    bench.live(minutes(limit + 0.001, after=3))
    assert bench.states() == ["firing"]


def test_a_breach_shorter_than_the_hold_leaves_no_trace(bench):
    bench.use(watched(rule(for_='"10 min"')))
    for number, value in enumerate([*[610.0] * 9, 600.0, *[610.0] * 9, 590.0]):
        bench.live(minutes(value, after=number))
    assert bench.alerts() == []


@pytest.mark.parametrize(("seed", "hold", "order"), [(0, 0, "live"), (1, 4, "live"), (2, 15, "live"), (3, 4, "late")])
def test_episodes_are_those_of_a_plain_loop_however_the_readings_arrive(bench, seed, hold, order):
    random = np.random.default_rng(seed)
    values = 598 + 9 * np.sin(np.arange(600) / 14) + random.normal(0, 2, 600)
    bench.use(watched(rule(for_=f'"{hold} min"')))
    readings = minutes(*values)
    parts = np.split(np.arange(600), np.sort(random.choice(np.arange(1, 600), 40, replace=False)))
    for number, rows in enumerate(parts):
        # Some come two batches late, and some twice.
        chosen = [parts[number - 2]] * (number >= 2) + [rows] * (number % 5 != 1) if order == "late" else [rows]
        for each in chosen:
            bench.live(readings.iloc[each])
    bench.live(readings)
    found = [
        seconds_of(alert)
        for alert in bench.alerts("hot")
        if alert.fired_at and not (alert.resolution or "").startswith("Judged again")
    ]
    assert found == plain_episodes(60 * np.arange(600), values, 600, 60 * hold, 3)
    assert len(found) > 4
    assert order == "late" or bench.pages() == (["firing", "resolved"] * len(found))[: len(bench.pages())]


def test_a_peak_between_two_steps_fires(bench):
    bench.use(watched(rule(), top='step = "1 h"')).live(minutes(*[560.0] * 20, 610.0, 620.0, *[560.0] * 120))
    assert [alert.peak for alert in bench.alerts("hot")] == [620]


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize(("first", "count", "fires"), [(21, 8, True), (27, 4, True), (23, 3, True), (23, 1, False)])
def test_a_hold_that_is_shorter_than_the_step_goes_by_the_readings(bench, is_live, first, count, fires):
    values = np.full(60, 545.0)
    values[first : first + count] = 640.0
    bench.use(watched(top='step = "10 min"'))
    for rows in np.array_split(np.arange(60), 60 if is_live else 1):
        bench.live(minutes(*values).iloc[rows])
    assert [each.resolution[:21] for each in bench.alerts("overheat")] == ["Back inside the limit"] * fires


def test_steam_over_the_limit_is_an_overheat_even_while_the_running_tag_is_dead(bench):
    bench.use(watched(BOILER, boiler='"U1"')).live(minutes(540.0, 540.0, FIRING=100.0))
    bench.live(minutes(620.0, 700.0, 701.0, 700.0, 620.0, 545.0, 545.0, after=2, FIRING=-9999.0))
    assert bench.states("overheat") == ["firing"]


def test_breaches_within_one_step_keep_their_own_times(bench):
    bench.use(watched(rule()))
    values = [590.0, 610.0, 590.0, 610.0, 590.0, 610.0, *[590.0] * 20]
    for number, value in enumerate(values):
        bench.live(minutes(value, after=number / 7))
    starts = [each.started_at for each in bench.alerts("hot")]
    assert (len(set(starts)), bench.pages()) == (len(starts), ["firing", "resolved"] * len(starts))


def test_late_readings_that_split_an_episode_do_not_call_off_the_part_that_still_fires(bench):
    readings = minutes(610.0, 610.0, *[560.0] * 20, 610.0, 610.0, ending_now=True)
    bench.use(watched(rule())).live(readings.iloc[[0, 1, -2, -1]])
    bench.live(readings)
    assert [(each.id, each.state) for each in bench.alerts("hot")] == [(2, "resolved"), (1, "firing")]
    assert (bench.alerts("hot")[1].started_at, bench.pages()) == (readings.index[-2], ["firing"])


def test_old_history_that_ends_hot_pages_nobody_beside_a_live_feed(bench):
    bench.use(watched(rule())).live(minutes(*[560.0] * 20, ending_now=True))
    bench.live(minutes(*[560.0] * 20, 610.0, 610.0))
    assert (bench.states(), bench.pages()) == (["resolved"], [])


@pytest.mark.parametrize("severities", [('"warning"', '"critical"'), ('"critical"', '"warning"')])
def test_a_change_of_severity_leaves_each_destination_a_whole_pair(bench, severities):
    pager = '[[webhook]]\nid = "pager"\nurl = "http://127.0.0.1:9/"\nseverities = ["critical"]\n'
    for severity in severities:
        bench.use(watched(pager, rule(severity=severity))).live(minutes(610.0, 610.0))
    bench.live(minutes(560.0, after=2))
    sent = sorted((row["destination"] == "pager", row["id"], row["body"]) for row in bench.rows(tables.deliveries))
    assert ['"state":"firing"' in body for _, _, body in sent] == [True, False, True, False]


def test_a_tag_that_has_never_been_read_is_stale_but_not_before_its_turn(bench):
    readings = minutes(*[540.0] * 100, ending_now=True)
    bench.use(watched()).live(readings[["T"]])
    assert [(each.rule, each.tag) for each in bench.alerts()] == [("stale-sensor", "P")]
    bench.live(readings[["P"]])
    assert (bench.states("stale-sensor"), bench.messages()) == (["resolved"], [])


def test_files_and_the_store_agree_on_an_alert_that_outlasts_a_long_stop(bench):
    readings = steady(40, T=stepped(40, 590.0, 20.0, 10), FIRING=stepped(40, 100.0, 0.0, 10))
    bench.use(watched(BOILER, top='step = "10 min"', boiler='"U1"')).add(readings)
    assert "oxidation limit" in bench.assert_matches_files(readings).components[0].status_reason


def test_the_newest_reading_fires_without_waiting_for_slower_tags_or_the_steps_end(bench):
    bench.use(watched(rule(), top='step = "10 min"', heat=GAS_HEAT)).live(minutes(540.0, 540.0, GAS=600.0))
    bench.live(minutes(615.0, after=33)[["T"]])
    assert bench.pages() == ["firing"]
    bench.live(minutes(560.0, after=34)[["T"]])
    assert bench.pages() == ["firing", "resolved"]


def test_a_spike_fires_and_then_resolves_saying_why(either):
    either.use(watched(rule())).live(minutes(540.0, 540.0, 750.0))
    assert either.pages() == ["firing"]
    result = either.live(minutes(541.0, after=3))
    assert either.pages() == ["firing", "resolved"]
    assert "(T = 750 at 2024-01-01 00:02) was rejected as a spike" in either.messages()[1]["message"]
    assert result.components[0].surface_temperature_max_c == approx(541)


def test_a_corrected_reading_resolves_and_says_so(bench):
    bench.use(watched(rule())).live(minutes(590.0, 610.0, 610.0))
    bench.live(minutes(590.0, 590.0, 590.0))
    assert "the limit was not passed" in bench.messages()[1]["message"]


@pytest.mark.parametrize("lost", [np.nan, -9999.0])
def test_lost_data_never_resolves_an_alert(bench, lost):
    bench.use(watched(rule())).live(minutes(590.0, 610.0, 610.0))
    for day in range(3):
        bench.live(minutes(*[lost] * 1440, after=3 + 1440 * day))
    assert (bench.states(), bench.pages()) == (["firing"], ["firing"])
    bench.live(minutes(-9999.0, -9999.0, after=1))
    assert bench.states() == ["firing"]
    bench.live(minutes(550.0, after=5000))
    assert bench.pages() == ["firing", "resolved"]


def test_an_alert_whose_own_readings_are_marked_bad_has_lost_them_and_stands(bench):
    bench.use(watched(rule())).live(minutes(590.0, 590.0, 610.0, 610.0))
    bench.live(minutes(-9999.0, -9999.0, after=2, P=-9999.0))
    assert bench.pages() == ["firing"]


def test_cool_neighbours_do_not_resolve_the_alert_of_a_tube_whose_thermocouple_died(bench):
    bench.use(watched(rule(), fluid_temperature='["T", "T_IN"]')).live(minutes(590.0, 610.0, T_IN=550.0))
    bench.live(minutes(*[np.nan] * 300, after=2, T_IN=550.0))
    assert [(alert.state, alert.tube) for alert in bench.alerts("hot")] == [("firing", "T")]


def test_a_bank_of_two_hundred_hot_tubes_is_one_notification(bench):
    bench.use(watched(rule(), **BANK))
    for minute in range(5):
        hot = {f"TC{number}": 590.0 + (20 + number / 100) * (number < 50 * minute) for number in range(200)}
        bench.live(minutes(0.0, after=minute, **hot))
    (alert,) = bench.alerts("hot")
    assert bench.pages() == ["firing"]
    assert "sh, tube TC199 and 199 more" in alert.message


def test_a_logger_that_takes_many_tags_with_it_is_one_notification(bench):
    readings = minutes(*[0.0] * 200, **dict.fromkeys(BANK["tags"], 540.0))
    readings.loc[readings.index[20] :, [f"TC{number}" for number in range(50)]] = np.nan
    bench.use(watched(**BANK)).live(readings)
    (message,) = bench.messages()
    assert (message["rule"], len(message["tags"]), len(bench.alerts())) == ("stale-sensor", 50, 50)


def test_imported_history_is_recorded_and_only_its_last_hour_pages(bench):
    values = np.full(3 * 8760 * 6, 560.0)
    for start in (1000, 50_000, 100_000, len(values) - 12, len(values) - 5):
        values[start : start + 2] = 610.0
    times = pd.date_range(end=pd.Timestamp.now("UTC").floor("10min"), periods=len(values), freq="10min")
    bench.use(watched(rule(), top='step = "10 min"'))
    import_files(bench.store, bench.plant, [pd.DataFrame({"T": values, "P": 5.0}, times)])
    bench.live()
    assert bench.states() == ["resolved"] * 5
    assert [(each["state"], each["started_at"][:16]) for each in bench.messages()] == [
        # The line from 560 to 610 °C is at 600 °C after eight minutes, and past it after nine.
        (state, f"{times[-6] + 9 * MINUTE:%Y-%m-%dT%H:%M}")
        for state in ("firing", "resolved")
    ]
    bench.use(watched(rule(), top='step = "10 min"', wall='"8 mm"')).live()
    assert (len(bench.alerts()), len(bench.messages())) == (5, 2)


@pytest.mark.parametrize(("new", "words"), [("", "no longer in the plant file"), (rule(above='"900 degC"'), "changed")])
def test_a_rule_that_is_taken_away_resolves_its_alert(bench, new, words):
    bench.use(watched(rule())).live(minutes(610.0, 610.0))
    bench.use(watched(new)).live()
    assert words in bench.messages()[1]["message"]


def test_a_silence_holds_the_page_back_until_it_ends(either):
    now = time.time()
    with either.store.writing() as connection:
        connection.execute(insert(tables.silences), {"component": "sh", "start": now, "end": now + 3600})
    either.use(watched(rule())).live(minutes(610.0, 590.0, 610.0, ending_now=True))
    assert ([each.silenced for each in either.alerts()], either.pages()) == ([False, True], [])
    with either.store.writing() as connection:
        announce(connection, either.plant, now + 3601)
    assert either.pages() == ["firing"]


def test_an_acknowledgement_survives_a_replay(bench):
    bench.use(watched(rule())).live(minutes(610.0, 610.0))
    with bench.store.writing() as connection:
        records.acknowledge(connection, bench.rows(tables.alerts)[0], "shift B", "Sprays opened", time.time())
    bench.use(watched(rule(), wall='"8 mm"')).live(minutes(611.0, after=2))
    assert [(each.state, bool(each.acknowledged_at)) for each in bench.alerts()] == [("firing", True)]


def test_severities_choose_the_destination(bench):
    pager = '[[webhook]]\nid = "pager"\nurl = "http://127.0.0.1:9/"\nseverities = ["critical"]\n'
    bench.use(watched(pager, rule(), rule(id='"hotter"', above='"605 degC"', severity='"critical"')))
    bench.live(minutes(610.0, 610.0))
    assert sorted(row["thread"] for row in bench.rows(tables.deliveries) if row["destination"] == "pager") == [
        '["hotter", "sh"]'
    ]
    assert len(bench.messages()) == 3


def test_a_rule_on_a_tag_is_in_the_tags_unit(bench):
    low = rule(id='"low"', component=None, metric=None, above=None, tag='"Q"', below='"20000 W/m2"')
    bench.use(watched(low)).live(minutes(540.0, 540.0, Q=[25.0, 19.0]))
    (message,) = bench.messages()
    assert [message[key] for key in ("tags", "value", "limit", "unit")] == [["Q"], 19, 20, "kW/m2"]


def test_a_built_in_rule_can_be_changed_or_switched_off(bench):
    tweak = '[[alert]]\nid = "overheat"\nabove = "1100 degF"\nfor = "0 min"\nseverity = "info"\n'
    bench.use(watched(tweak)).live(minutes(590.0, 595.0))
    assert [(each.severity, each.limit) for each in bench.alerts("overheat")] == [("info", approx(593.33, abs=0.01))]
    bench.use(watched('[[alert]]\nid = "overheat"\nenabled = false\n')).live(minutes(700.0, 700.0, 700.0, 700.0))
    assert bench.states("overheat") == ["resolved"]


def test_files_alone_give_a_status_by_the_alerts_that_fire_at_their_end():
    result = assessed(minutes(590.0, 610.0), 'step = "1 min"', rule(severity='"critical"'))
    assert (result.status, result.status_reason[:41]) == ("critical", "An alert is firing: Limit hot is passed. ")


def steady(days, **columns):
    return frame(np.arange(days * 144 + 1) / 6, **{"P": 5.0} | columns)


def stepped(days, before, after, at_day):
    return np.where(np.arange(days * 144 + 1) < at_day * 144, before, after)


def fired_hours(bench, readings, *tables, **changes):
    bench.use(watched(*tables, top='step = "10 min"', **changes)).live(readings)
    return {each.rule: (each.fired_at - START).total_seconds() / 3600 for each in bench.alerts() if each.fired_at}


def test_the_oxidation_limit_is_judged_as_a_mean_over_days(bench):
    """T22's limit is 1075 °F. A mean with a time constant of 72 h follows a step as 1 - exp(-t/72 h)."""
    found = fired_hours(bench, steady(20, T=stepped(20, 560.0, 590.0, 10)))
    assert found == {"oxidation-limit": approx(240 - 72 * np.log(1 - (579.44 - 560) / 30), abs=0.5)}


def test_some_hot_hours_are_no_matter_for_the_oxidation_limit(bench):
    assert fired_hours(bench, steady(20, T=stepped(20, 560.0, 610.0, 10) - stepped(20, 0, 50, 10.3))) == {}


def test_overheat_and_fast_damage(bench):
    found = fired_hours(bench, steady(1, T=stepped(1, 560.0, 640.0, 0.5), P=12.0))
    # The line from 560 to 640 °C passes T22's 629.4 °C at 11:58:41, so the 2 min count from 11:59.
    assert found == {"overheat": approx(12 + 1 / 60), "fast-damage": approx(13, abs=1 / 6)}


@pytest.mark.parametrize(("oxide", "is_due"), [("400 um", True), ("20 um", False)])
def test_cleaning_is_due_only_where_scale_is_the_cause(bench, oxide, is_due):
    changes = {"heat": '{ flux = "50 kW/m2" }', "initial": f'{{ oxide = "{oxide}" }}'}
    found = fired_hours(bench, steady(4, T=560.0), **changes)
    assert ("oxidation-limit" in found, "cleaning-due" in found) == (True, is_due)


@pytest.mark.parametrize(
    ("gas", "flow", "firing", "fires"),
    [(560.0, 0.0, 20.0, True), (560.0, 0.0, 0.0, True), (520.0, 0.0, 20.0, False), (700.0, 30.0, 20.0, False)],
)
def test_start_up_gas_over_1000_fahrenheit_before_steam_flows(bench, gas, flow, firing, fires):
    readings = frame(np.arange(7) / 6, T=300.0, P=2.0, GAS=gas, FLOW=flow, FIRING=firing)
    found = fired_hours(bench, readings, BOILER, heat=GAS_HEAT, boiler='"U1"', **FROM_FLOW)
    assert list(found) == ["start-up-gas"] * fires


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"wall": '"2 mm"'}, {"code-wall"}),
        ({"initial": "{ creep_damage = 0.7 }"}, {"life-used"}),
        ({"initial": "{ creep_damage = 9 }"}, {"life-used", "life-spent", "creep-fatigue"}),
    ],
)
def test_the_wall_and_the_life_used(bench, changes, rules):
    assert fired_hours(bench, steady(4, T=540.0), **changes).keys() == rules


def test_the_wall_is_not_judged_on_the_first_hours(bench):
    assert fired_hours(bench, steady(2, T=540.0), wall='"2 mm"') == {}


def test_flat_or_silent_sensors_raise_nothing_off_load(bench):
    noise = np.random.default_rng(0).normal(0, 0.3, 5 * 144 + 1)
    readings = steady(5, T=stepped(5, 540 + noise, 20.0, 2), P=stepped(5, 5 + noise / 9, np.nan, 2), GAS=700 + noise)
    readings["FIRING"] = stepped(5, 100.0, 0.0, 2)
    assert fired_hours(bench, readings, BOILER, heat=GAS_HEAT, boiler='"U1"') == {}


def test_a_value_that_never_moved_is_not_stuck(bench):
    assert fired_hours(bench, steady(5, T=540 + np.random.default_rng(0).normal(0, 1, 5 * 144 + 1))) == {}


def simulated(bench, duty, days, step, *fault_texts, seed=1):
    options = {"start": START.timestamp(), "duration": days * DAY, "step": step, "seed": seed, "trips_per_year": 12}
    simulation = simulate(duty, **options, faults=[parse_fault(text) for text in fault_texts])
    import_files(bench.store, bench.use(simulation.plant_text + HOOK).plant, [simulation.readings])
    bench.live()


@pytest.mark.parametrize(("duty", "step", "seed"), [("base-load", 300, 1), ("two-shift", 120, 2)])
def test_a_simulated_healthy_year_raises_nothing(bench, duty, step, seed):
    simulated(bench, duty, 365, step, seed=seed)
    assert (bench.alerts(), bench.messages()) == ([], [])


def test_simulated_faults_are_each_one_alert_though_the_unit_stops_every_night(bench):
    simulated(bench, "two-shift", 40, 120, "blocked-tube@8.5", "dead-sensor@15.4+3", "stuck-sensor:FEED_T@22.4+3")
    sensors = [(each.rule, each.tag, each.state) for each in bench.alerts() if each.tag]
    assert sensors == [("stale-sensor", "SH_TC03", "resolved"), ("stuck-sensor", "FEED_T", "resolved")]
    (runaway,) = bench.alerts("runaway-tube")
    assert (runaway.tube, runaway.state) == ("SH_TC07", "firing")
    assert runaway.fired_at - START < pd.Timedelta(days=8.5, minutes=35)


def by_the_clock(bench, now):
    with bench.store.writing() as connection:
        for write in faults.needed_writes(connection, bench.plant, now, is_catching_up=False):
            write(connection)
        announce(connection, bench.plant, now)


def test_a_live_feed_that_falls_silent_pages_and_old_history_does_not(either):
    either.use(watched()).live(minutes(540.0, 540.0))
    by_the_clock(either, time.time())
    either.live(minutes(540.0, 540.0, ending_now=True))
    by_the_clock(either, time.time() + 3500)
    assert either.pages("no-data") == []
    by_the_clock(either, time.time() + 3700)
    by_the_clock(either, time.time() + 9000)
    assert either.pages("no-data") == ["firing"]
    by_the_clock(either, time.time())
    assert either.pages("no-data") == ["firing", "resolved"]


@pytest.mark.parametrize(
    "later",
    [
        minutes(-9999.0, ending_now=True, P=-9999.0).shift(freq="50min"),
        minutes(540.0, ending_now=True).shift(freq="20h"),
    ],
)
def test_neither_bad_readings_nor_a_stamp_ahead_hide_a_dead_feed(bench, later):
    bench.use(watched()).live(minutes(540.0, 540.0, ending_now=True))
    bench.live(later)
    by_the_clock(bench, time.time() + 3700)
    assert bench.pages("no-data") == ["firing"]


def test_a_source_that_stays_down_pages_after_its_hold(either):
    either.use(watched())
    with either.store.writing() as connection:
        connection.execute(insert(tables.jobs), {"name": "source drop", "error": "It is gone.", "failing_since": 1e9})
    by_the_clock(either, 1e9 + 29)
    assert either.states("source-down") == ["pending"]
    by_the_clock(either, 1e9 + 31)
    assert either.messages()[0]["message"].startswith("A source is down: drop. It is gone. Check")
    with either.store.writing() as connection:
        connection.execute(update(tables.jobs).values(error=None))
    by_the_clock(either, 1e9 + 200)
    assert either.pages("source-down") == ["firing", "resolved"]
