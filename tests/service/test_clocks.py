"""Wrong clocks: a sender's that is ahead or years off, and steps of the host's own."""

import asyncio
import json
import time
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest

import boilerlife
from ingest.sources.paging import PagedSession
from physics.errors import InputError
from service.api.access import Access
from service.api.application import create_application
from service.importing import assess_store
from service.running.service import ALARMS, Service
from service.store import tables
from tests.servers import batch
from tests.service.bench import HOOK, rule
from tests.support import assert_same, frame, plant_text

NOON, MINUTE, HOUR, YEAR = pd.Timestamp("2030-06-01 12:00", tz="UTC"), 60, 3600, 8766 * 3600
SOURCE = '[[source]]\nid = "drop"\nkind = "folder"\npath = "exports"\n'


class Client:
    """Calls the routes without a server."""

    def __init__(self, application):
        self._client = httpx.AsyncClient(transport=httpx.ASGITransport(application), base_url="http://127.0.0.1")

    def get(self, path):
        return asyncio.run(self._client.get(path))

    def post(self, path, **body):
        return asyncio.run(self._client.post(path, **body))


class Site:
    """A service whose jobs run only when the test says so, on a clock that the test sets."""

    def __init__(self, bench, folder, monkeypatch):
        self.bench, self.file, self.now, self._steady = bench, folder / "plant.toml", NOON.timestamp(), 0.0
        monkeypatch.setattr(time, "time", lambda: self.now)
        monkeypatch.setattr(time, "CLOCK_BOOTTIME", 7, raising=False)
        monkeypatch.setattr(time, "clock_gettime", lambda which: self._steady, raising=False)

    def start(self, tables=""):
        self.file.write_text(plant_text('step = "1 min"', HOOK + rule() + tables))
        self.service = Service(self.file, self.bench.store)
        self.bench.plant = self.service.plant
        application = create_application(self.service, Access.from_environment("127.0.0.1", ()))
        self.client = Client(application)
        return self

    def rows(self, *temperatures, ahead=0):
        """A minute apart, ending so many seconds after the clock."""
        index = pd.date_range(
            end=pd.Timestamp(self.now + ahead, unit="s", tz="UTC"), periods=len(temperatures), freq="min"
        )
        return pd.DataFrame({"T": np.array(temperatures, float), "P": 5.0}, index)

    def send(self, *temperatures, ahead=0):
        return self.post(self.rows(*temperatures, ahead=ahead))

    def post(self, readings):
        reply = self.client.post("/api/v1/readings", json=batch(readings)).json()
        self.work()
        return reply

    def work(self):
        self.run("watchdog")
        self.run(ALARMS)
        if self.bench.rows(tables.changes):
            self.service.assess("live")

    def run(self, name):
        job = self.service.scheduler.jobs[name]
        job.run()
        assert job.record.error is None

    def wait(self, seconds):
        self._steady += seconds
        self.step(seconds)

    def step(self, seconds):
        self.now += seconds
        self.work()

    def get(self, path):
        return self.client.get(f"/api/v1/{path}").json()


@pytest.fixture
def site(bench, tmp_path, monkeypatch):
    return Site(bench, tmp_path, monkeypatch)


def test_a_row_ahead_acts_on_nothing_until_its_time_and_then_by_itself(site, bench):
    site.start().send(540, 610, 611, 612)
    reply = site.send(540, ahead=8 * HOUR)
    assert (reply["added"], "about 8 h ahead" in reply["warnings"][0]) == (2, True)
    site.wait(10 * MINUTE)
    assert (bench.states(), bench.pages()) == (["firing"], ["firing"])
    latest = site.get("assessments/latest")
    assert latest["end"] == site.get("tags")[0]["last_reading_at"] == "2030-06-01T12:00:00Z"
    assert "Readings at 1 time, dated 2030-06-01 (UTC), are ahead of the clock, and wait" in " ".join(
        latest["warnings"]
    )
    assert 'data-age="600' in site.client.get("/data").text
    gauge = next(it for it in site.client.get("/metrics").text.splitlines() if 'timestamp_seconds{tag="T"}' in it)
    assert float(gauge.split()[1]) == NOON.timestamp()
    assert site.get("tags/T/trend")["points"][-1]["time"] <= "2030-06-01T12:00:00Z"
    site.wait(HOUR)
    assert bench.states("no-data") == ["firing"]
    site.wait(7 * HOUR - 10 * MINUTE)
    assert site.get("assessments/latest")["end"] == "2030-06-01T20:00:00Z"
    assert bench.states("no-data") == ["resolved"]


def test_a_row_ahead_raises_no_alarm_before_its_time_even_across_a_restart(site, bench):
    site.start().send(540, 540, 540)
    site.send(650, 651, 652, ahead=20 * MINUTE)
    site.start().wait(10 * MINUTE)
    assert bench.states() == []
    site.wait(10 * MINUTE)
    assert bench.states() == ["firing"]


def test_with_no_service_what_has_come_due_is_assessed_as_if_it_had_come_on_time(site, bench):
    readings = site.rows(*np.linspace(540, 590, 300), ahead=200 * MINUTE)
    bench.use(plant_text('step = "1 min"')).add(readings)
    assert bench.assess().end == NOON + pd.Timedelta(minutes=2)
    site.now += 4 * HOUR
    bench.assert_matches_files(readings)


def test_a_store_whose_readings_all_wait_says_so(site, bench):
    bench.use(plant_text()).add(site.rows(540, 541, ahead=HOUR))
    with pytest.raises(InputError, match=r"Readings at 2 times, .* wait for their time"):
        assess_store(bench.store, bench.plant)


def test_a_row_ahead_does_not_hide_a_silent_sensor(site, bench):
    readings = site.rows(*[540] * 90)
    readings.iloc[5:, 0] = np.nan
    site.start().post(pd.concat([readings, site.rows(540, ahead=10 * MINUTE)]))
    assert [(each.tag, each.state) for each in bench.alerts("stale-sensor")] == [("T", "firing")]


def test_a_sender_ahead_pages_once_and_is_cleared_when_it_has_been_on_time_for_a_while(site, bench):
    site.start()
    for minute in range(0, 40, 4):
        site.send(540, ahead=8 * HOUR * (minute in (4, 16)) - 30)
        site.wait(4 * MINUTE)
        assert bench.pages("clock-ahead") == ["firing", "resolved"][: (minute >= 4) + (minute >= 32)]
    assert bench.messages("clock-ahead")[0]["message"] == (
        "Readings are stamped ahead of the clock: the API. The stamps of T, P are about 8 h ahead, as local time of "
        "UTC+08:00 would be if it were marked as UTC. They wait for their time. Check the sender's clock and time "
        "zone, and the clock of the host that runs this service."
    )


def test_a_sender_that_is_always_ahead_stays_firing_between_its_batches(site, bench):
    site.start()
    for _ in range(2):
        assert site.send(540, ahead=3 * YEAR)["rejected_count"] == 2
        site.wait(6 * HOUR)
    assert bench.pages("clock-ahead") == ["firing"]
    assert "about 3 years ahead. Those over a day ahead are rejected" in bench.alerts("clock-ahead")[0].message


def test_a_file_and_a_source_are_named(site, bench, tmp_path):
    (tmp_path / "exports").mkdir()
    site.rows(540, 541, ahead=2 * HOUR).to_csv(tmp_path / "exports" / "unit1.csv")
    site.start(SOURCE).run("source drop")
    site.client.post("/api/v1/readings", files={"file": ("june.csv", site.rows(540, ahead=2 * YEAR).to_csv())})
    site.work()
    found = {each.title.partition(": ")[2]: each.message for each in bench.alerts("clock-ahead")}
    assert found.keys() == {"drop", "an imported file"}
    assert "unit1.csv are about 2 h ahead" in found["drop"]
    assert "june.csv are about 2 years ahead" in found["an imported file"]


@pytest.mark.parametrize(
    ("keys", "states"),
    [("enabled = false", []), ('for = "5 min"', ["pending"]), ('clear_after = "1 min"', ["resolved"])],
)
def test_the_plant_file_changes_the_rule(site, bench, keys, states):
    site.start(f'[[alert]]\nid = "clock-ahead"\n{keys}\n').send(540, ahead=HOUR)
    site.send(540)
    site.wait(10 * MINUTE)
    assert bench.states("clock-ahead") == states


@pytest.mark.parametrize(("step", "is_stamped_by_the_host"), [(YEAR, False), (3 * HOUR, True)])
def test_no_data_works_after_a_step_forward_and_back(site, bench, step, is_stamped_by_the_host):
    site.start().send(540, 540)
    site.step(step)
    site.send(541, ahead=0 if is_stamped_by_the_host else MINUTE - step)
    site.step(-step)
    site.wait(50 * MINUTE)
    assert "firing" not in bench.states("no-data")
    assert pd.Timestamp(site.get("assessments/latest")["end"]) < NOON + pd.Timedelta(minutes=2)
    if not is_stamped_by_the_host:
        assert [each.started_at <= each.ended_at for each in bench.alerts("no-data")] == [True]
    site.wait(15 * MINUTE)
    assert bench.states("no-data").count("firing") == 1


def test_a_step_forward_does_not_make_an_island_of_a_young_feed_and_its_alarm(site, bench):
    site.start().post(frame(100, P=5.0))
    site.send(540, 610, 611, 612)
    site.step(YEAR)
    assert site.client.post("/api/v1/assessments").json()["end"] == "2030-06-01T12:00:00Z"
    assert bench.pages() == ["firing"]


@pytest.mark.parametrize("step", [2 * HOUR, YEAR])
def test_a_clock_that_is_put_back_ends_no_alarm(site, bench, step):
    site.start().post(pd.concat([frame(100, P=5.0), site.rows(*[540] * 200, 610, 611, 612)]))
    site.step(-step)
    assert bench.states() == ["firing"]
    site.step(step)
    assert (bench.states(), bench.pages()) == (["firing"], ["firing"])


def test_an_alarm_that_began_during_a_step_forward_gives_way_to_the_true_readings(site, bench):
    site.start().send(540)
    site.step(YEAR)
    site.send(610, 611, 612)
    site.step(MINUTE - YEAR)
    site.send(540)
    assert bench.pages() == ["firing", "resolved"]
    site.wait(3 * MINUTE)
    site.send(610, 611, 612)
    assert bench.pages() == ["firing", "resolved", "firing"]


def test_a_historians_cursor_does_not_stay_ahead_after_a_step_forward_and_back(site):
    class Session(PagedSession):
        read = None

    session, noon = Session(SimpleNamespace(stream_of=str), {"T": "T"}), NOON.value // 1000
    site.now += YEAR
    cursor = session.moved({}, {"T": [(noon + 8 * HOUR * 10**6, 540.0)]})
    site.now -= YEAR
    assert session.mark(cursor, "T") < noon
    assert session.mark(session.moved(cursor, {"T": [(noon, 540.0)]}), "T") == noon


def test_a_silence_lasts_its_time_through_a_step_forward_and_back(site, bench):
    site.start().client.post("/api/v1/silences", json={"rule": "hot", "duration": "30 min"})
    site.send(540, 610, 611, 612)
    site.step(YEAR)
    site.client.post("/api/v1/silences", json={"rule": "no-data", "duration": "10 min"})
    site.step(-YEAR)
    assert [each["until"] for each in site.get("silences")] == ["2030-06-01T12:10:00Z", "2030-06-01T12:30:00Z"]
    assert bench.pages() == []
    site.wait(31 * MINUTE)
    assert bench.pages() == ["firing"]


def test_a_silence_from_a_clock_that_was_put_back_during_a_restart_does_not_last_a_year(site):
    site.now += YEAR
    site.start().client.post("/api/v1/silences", json={"rule": "hot", "duration": "30 min"})
    site.now -= YEAR
    site.start().work()
    assert [each["until"] for each in site.get("silences")] == ["2030-06-01T12:30:00Z"]


@pytest.mark.parametrize("years", [["2022"], ["1970", "2000", "2010", "2026", "2099"]])
def test_islands_are_named_alike_and_change_nothing_on_every_path(site, run, tmp_path, years):
    rest = frame(200)
    islands = [rest[:30].set_axis(pd.date_range(f"{year}-03-01", periods=30, freq="min", tz="UTC")) for year in years]
    readings = pd.concat([*islands, rest])
    readings.to_csv(tmp_path / "all.csv")
    named = [
        f"Readings at 30 times, dated {year}-03-01 (UTC), lie over a year from all others and were left out."
        for year in years
    ]
    replies = {"JSON": " ".join(site.start().post(readings)["warnings"])}
    upload = site.client.post("/api/v1/readings?preview=true", files={"file": ("all.csv", readings.to_csv())})
    replies["upload"] = " ".join(upload.json()["warnings"])
    replies["check"] = run("check", "plant.toml", "all.csv")
    replies["import"] = run("import", "plant.toml", "all.csv", "--data", "imported")
    from_file = json.loads(run("assess", "plant.toml", "all.csv", "--json"))
    replies["assess"] = " ".join(from_file["warnings"])
    for path, text in replies.items():
        assert [words for words in named if words not in " ".join(text.split())] == [], path
    stored = json.loads(run("assess", "plant.toml", "--data", "imported", "--json"))
    assert [any(words in each for each in stored["warnings"]) for words in named] == [
        "1971" < it < "2030" for it in years
    ]
    clean = json.loads(boilerlife.assess(site.file, rest).to_json())
    for found in (from_file, stored, site.client.post("/api/v1/assessments").json()):
        assert (found["start"], found["end"]) == (clean["start"], clean["end"])
        assert_same(found["components"], clean["components"], 1e-9)


def test_weeks_of_older_history_can_be_posted_beside_a_live_feed(site):
    site.start().send(540)
    assert site.client.post("/api/v1/readings", json=batch(frame(24 * 21))).json()["rejected_count"] == 0
