"""Schedules, clock changes and failing jobs."""

import datetime as dt
import logging
import sys
import threading
import time
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from service.plant.loading import parse_plant
from service.running import cron, jobs
from service.running.jobs import Job, Pace
from service.running.logs import MaskingFormatter
from service.running.scheduler import Scheduler
from tests.servers import wait_for
from tests.support import plant_text

BERLIN = ZoneInfo("Europe/Berlin")


def runs(expression, start, days, down=(0, 0)):
    """Looks each minute, except in the hours that the service is down."""
    first = last = dt.datetime.fromisoformat(start).replace(tzinfo=BERLIN).timestamp()
    found = []
    for minute in range(days * 1440):
        now = first + 60 * minute
        if not down[0] <= minute / 60 < down[1] and cron.is_due(expression, BERLIN, last, now):
            found.append(f"{dt.datetime.fromtimestamp(last := now, BERLIN):%a %H:%M%z}")
    return found


@pytest.mark.parametrize(
    ("expression", "start", "days", "expected"),
    [
        ("30 2 * * *", "2024-03-30", 3, ["Sat 02:30+0100", "Sun 03:00+0200", "Mon 02:30+0200"]),
        ("30 2 * * *", "2024-10-26", 3, ["Sat 02:30+0200", "Sun 02:30+0200", "Mon 02:30+0100"]),
        ("0 6 * * 0,1", "2024-01-02", 7, ["Sun 06:00+0100", "Mon 06:00+0100"]),
    ],
)
def test_cron_keeps_to_the_plants_clock_through_its_changes(expression, start, days, expected):
    assert runs(expression, start, days) == expected


def test_an_hourly_job_runs_in_both_of_the_hours_that_repeat():
    assert runs("0 * * * *", "2024-10-27", 1)[:4] == [
        "Sun 01:00+0200",
        "Sun 02:00+0200",
        "Sun 02:00+0100",
        "Sun 03:00+0100",
    ]


def test_runs_that_were_missed_are_caught_up_once():
    assert runs("0 6 * * *", "2024-01-01", 5, down=(1, 82)) == ["Thu 10:00+0100", "Fri 06:00+0100"]


def test_a_last_run_by_a_clock_that_was_years_ahead_does_not_stop_the_job():
    assert (cron.is_due("0 6 * * *", dt.UTC, 4e9, 1.7e9), cron.is_due("0 6 * * *", dt.UTC, 1.7e9 + 600, 1.7e9)) == (
        True,
        False,
    )


@pytest.mark.parametrize(("hours", "expected"), [(365 * 24, [10, 47]), (-12, [10, 47]), (-0.25, [62])])
def test_an_hourly_job_runs_once_after_the_clock_is_set_and_then_on_the_hour(hours, expected):
    start = dt.datetime(2024, 1, 1, 12, 13, tzinfo=dt.UTC).timestamp()
    last, found = start - 13 * 60, []
    for minute in range(70):
        now = start + 60 * minute + 3600 * hours * (minute >= 10)
        if cron.is_due("0 * * * *", dt.UTC, last, now):
            last = now
            found.append(minute)
    assert found == expected


@pytest.fixture
def started():
    running = Scheduler()
    running.start()
    yield running
    running.stop()


def test_a_failing_job_is_recorded_tried_again_and_stops_no_other(bench, started):
    counts = {"bad": 0, "good": 0}

    def work(name):
        counts[name] += 1
        return f"{1 / (name == 'good' or counts[name] > 5)}"

    bad, good = (Job(bench.store, name, Pace(0.05), lambda name=name: work(name)) for name in counts)
    bad.run()
    stored = Job(bench.store, "bad", Pace(1), str).record
    assert (stored.error[:28], stored.failing_since) == ("Unexpected ZeroDivisionError", stored.last_run)
    started.keep_only([bad, good])
    wait_for(lambda: bad.record.outcome and good.record.outcome)
    assert (bad.record.error, bad.record.failing_since, started.is_alive) == (None, None, True)


def test_the_rest_after_failures_doubles_up_to_a_limit(bench, monkeypatch):
    clock, times = [0.0], []
    monkeypatch.setattr(jobs, "time", SimpleNamespace(time=time.time, monotonic=lambda: clock[0]))
    job = Job(bench.store, "poll", Pace(1, 30, 1, 8), lambda: times.append(clock[0]) or f"{1 / (len(times) > 6)}")
    for clock[0] in range(70):
        job.run()
    assert times == [0, 1, 3, 7, 15, 23, 31, 61]


@pytest.mark.parametrize("step", [365 * 86400, -3600])
def test_jobs_keep_their_pace_when_the_system_clock_is_set(bench, started, monkeypatch, step):
    ticks, daily, real = [], [], time.time
    ticking = Job(bench.store, "tick", Pace(0.02), lambda: ticks.append(1))
    started.keep_only([ticking, Job(bench.store, "daily", Pace(86400), lambda: daily.append(1))])
    wait_for(lambda: ticks and daily)
    monkeypatch.setattr(time, "time", lambda: real() + step)
    before = len(ticks)
    wait_for(lambda: len(ticks) > before + 5, 20)
    assert daily == [1]
    started.wake("daily")
    assert wait_for(lambda: daily == [1, 1], 20)


def test_a_job_never_runs_beside_the_one_that_it_replaces_and_a_stop_waits_for_it(bench, started):
    events, release = [], threading.Event()

    def work(name):
        events.append(f"{name} begins")
        release.wait(20)
        time.sleep(0.05)
        events.append(f"{name} ends")

    started.keep_only([Job(bench.store, "poll", Pace(60), lambda: work("old"))])
    wait_for(lambda: events)
    started.keep_only([Job(bench.store, "poll", Pace(30), lambda: work("new"))])
    release.set()
    wait_for(lambda: "new begins" in events)
    started.stop()
    assert events == ["old begins", "old ends", "new begins", "new ends"]


def test_a_scheduler_that_has_lost_a_thread_is_not_alive(bench, started, monkeypatch):
    monkeypatch.setattr(threading, "excepthook", lambda arguments: None)
    assert started.is_alive
    started.keep_only([Job(bench.store, "fatal", Pace(1), sys.exit)])
    assert wait_for(lambda: not started.is_alive)


def test_the_log_masks_secrets_whoever_writes_them(monkeypatch):
    secrets = {
        "BOILERLIFE_TOKEN": "token-1",
        "BOILERLIFE_DATABASE_URL": "postgresql://me:word-2@host/x",
        "IT": "url-33",
    }
    for name, value in secrets.items():
        monkeypatch.setenv(name, value)
    formatter = MaskingFormatter()
    formatter.learn(parse_plant(plant_text(tables='[[notify]]\nurl_env = "IT"')))
    text = formatter.format(logging.makeLogRecord({"msg": "%s, word-2 and url-33", "args": ("token-1",)}))
    assert text.endswith("***, *** and ***")
