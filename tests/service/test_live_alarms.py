"""The live alarms, which go ahead of the ledger and wait for none of its work."""

import threading

import numpy as np
import pytest
from sqlalchemy import event

from physics.threads import give_way, on_all_cores, right_of_way
from service.ledger.keeper import Keeper
from service.running import pacing
from service.running.service import Service
from service.store import tables
from service.store.compaction import gather
from service.store.opening import open_store
from tests.service.bench import HOOK, Bench, minutes, rough_readings, rule, seconds_of, two_part_plant
from tests.support import frame, plant_text

PLANT = plant_text('step = "1 min"', rule() + HOOK, design_pressure='"6 MPa"')


def calm(count, **keys):
    return minutes(*(540 + np.arange(count) % 7 / 10), **keys)


def told(bench):
    return [(each.title, each.state, seconds_of(each)) for each in bench.alerts("hot")]


def test_live_steps_alone_give_the_alerts_that_updates_would(bench, tmp_path):
    text = two_part_plant(tables=rule(component='"other"', above='"585 degC"'), initial=None)
    readings = rough_readings(1, days=3)
    with open_store(tmp_path / "other", create=True) as store:
        live = Bench(store)
        for each in (bench, live):
            each.use(text).live(readings[:-40])
        before = told(bench)
        for row in range(-40, 0):
            bench.live(readings.iloc[[row]])
            live.alarm(readings.iloc[[row]])
            assert told(live) == told(bench)
        live.assert_matches_files(readings)
        assert told(live) == told(bench) != before


def test_a_live_step_leaves_the_alerts_on_figures_alone(bench):
    thin = rule(id='"thin"', metric='"code_margin"', above=None, below="50")
    bench.use(plant_text('step = "1 min"', rule() + thin + HOOK)).live(calm(4400))
    bench.alarm(minutes(620, 621, after=4400))
    assert (bench.states("thin"), bench.pages("hot")) == (["firing"], ["firing"])


def test_a_live_step_with_nothing_new_does_nothing(bench):
    assert bench.use(PLANT).alarm() is None
    assert bench.alarm(calm(10))
    assert bench.alarm() is None


def during_a_replay(bench, work):
    """Does ``work`` while another thread is in the middle of an update, which then goes on."""
    is_halted, may_go_on = threading.Event(), threading.Event()

    def halt(stage, share):
        is_halted.set()
        may_go_on.wait(60)

    replay = threading.Thread(target=Keeper(bench.store).update, args=(lambda: bench.plant, "request", halt))
    replay.start()
    try:
        assert is_halted.wait(60)
        work()
    finally:
        may_go_on.set()
        replay.join()


@pytest.mark.parametrize("has_stepped", [True, False])
def test_an_alarm_goes_out_during_a_replay_and_outlives_its_older_view(either, has_stepped):
    either.use(PLANT).live(calm(3000))
    if has_stepped:
        either.alarm()
    either.add(minutes(545.0, after=5))

    def overheat():
        either.alarm(minutes(610.0, 611.0, after=3000))
        assert either.pages() == ["firing"]

    during_a_replay(either, overheat)
    assert (either.states(), either.pages()) == (["firing"], ["firing"])
    either.alarm(minutes(540.0, after=3002))
    either.live()
    assert (told(either)[0][2], either.pages()) == ((3000 * 60, 3000 * 60, 3002 * 60), ["firing", "resolved"])


def test_a_replay_does_not_raise_again_what_newer_readings_have_ended(bench):
    bench.use(PLANT).live(calm(3000))
    bench.alarm(minutes(610.0, 611.0, after=3000))
    during_a_replay(bench, lambda: bench.alarm(minutes(540.0, after=3002)))
    assert (bench.states(), bench.pages()) == (["resolved"], ["firing", "resolved"])


def test_a_replay_under_the_old_plant_file_leaves_a_new_rules_alarm_alone(bench):
    bench.use(PLANT).live(minutes(540.0, 595.0, 596.0))
    during_a_replay(bench, lambda: bench.use(PLANT + rule(id='"warm"', above='"590 degC"')).alarm())
    assert (bench.states("warm"), bench.pages("warm")) == (["firing"], ["firing"])


def test_a_new_rule_and_a_new_store_are_watched_before_the_ledger_has_reached_them(bench):
    bench.use(PLANT).add(calm(3000))
    bench.alarm(minutes(595.0, 596.0, after=3000))
    assert bench.pages() == []
    bench.use(PLANT.replace("600 degC", "590 degC")).alarm()
    assert bench.pages() == ["firing"]
    bench.live()
    assert [seconds_of(each) for each in bench.alerts("hot")] == [(3000 * 60, 3000 * 60, None)]


def test_after_a_leap_it_leaves_an_alert_whose_course_it_has_not_seen(bench):
    bench.use(PLANT).live(minutes(610.0, 611.0))
    bench.add(calm(3000, after=2))
    bench.alarm(minutes(612.0, 613.0, after=3002))
    assert [seconds_of(each) for each in bench.alerts("hot")] == [(0, 0, None)]
    bench.live()
    assert [seconds_of(each) for each in bench.alerts("hot")] == [(0, 0, 120), (3002 * 60, 3002 * 60, None)]
    assert bench.pages() == ["firing", "resolved", "firing"]


def test_many_past_alerts_are_recorded_in_short_transactions(bench):
    values = np.tile([590.0, 610.0], 300) + np.arange(600) / 1000
    bench.use(PLANT).add(frame(np.arange(600) / 6, T=values, P=5.0))
    statements = [0]
    event.listen(bench.store.engine, "before_cursor_execute", lambda *_: statements.append(statements.pop() + 1))
    event.listen(bench.store.engine, "commit", lambda *_: statements.append(0))
    bench.live()
    assert len(bench.alerts("hot")) == 300
    assert max(statements) < sum(statements) / 4
    bench.live(minutes(589.0))
    assert len(bench.alerts("hot")) == 300


def test_a_slow_service_raises_the_alert_first_and_the_figures_follow(bench, tmp_path, monkeypatch):
    (tmp_path / "plant.toml").write_text(PLANT, encoding="utf-8")
    service, readings = Service(tmp_path / "plant.toml", bench.store), minutes(*[540] * 200, 620, 621, ending_now=True)
    monkeypatch.setattr(pacing, "_SLOW", 0.0)
    monkeypatch.setattr(pacing, "_REST", 1e9)
    outcomes = []
    for share in (readings[:199], readings[199:200], readings[200:]):
        bench.use(PLANT).add(share)
        assert service._alarms_job()
        outcomes.append(service._live_job())
    assert ([bool(each) for each in outcomes], bench.states()) == ([True, True, False], ["firing"])
    monkeypatch.setattr(pacing, "_REST", 0.0)
    assert service._live_job()
    assert bench.states() == ["firing"]


def test_a_feeds_batches_are_gathered_into_a_few_pieces_with_the_same_readings(either):
    readings = calm(70)
    for row in range(len(readings)):
        either.add(readings.iloc[[row]])
        gather(either.store)
    either.add(readings.iloc[[3]] + 1)
    gather(either.store)
    assert len(either.rows(tables.pieces)) < 10
    assert either.stored("T").values.tolist() == (readings["T"] + (np.arange(70) == 3)).tolist()


def test_other_threads_pause_for_urgent_work_and_its_helpers_do_not():
    order = []
    other = threading.Thread(target=lambda: (give_way(), order.append("other")))
    with right_of_way():
        other.start()
        on_all_cores(lambda _: give_way(), range(4))
        other.join(0.05)
        order.append("urgent")
    other.join()
    assert order == ["urgent", "other"]
