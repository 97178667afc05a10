"""Which readings a timeline leaves out for their dates: islands, and those ahead of the clock."""

import datetime as dt
import time
from contextlib import ExitStack
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from ingest.ahead import end_of_the_rest
from ingest.history import TemporaryHistory
from ingest.quality import TagRule
from ingest.readings import Readings
from ingest.screened import ScreenedHistory
from ingest.timeline import Outline, Timeline
from ingest.zones import lead_text

NOW, MINUTE = pd.Timestamp("2030-06-01", tz="UTC"), 60_000_000
RULES = dict.fromkeys("AB", TagRule(3600, spike=75))


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    now = [NOW.timestamp()]
    monkeypatch.setattr(time, "time", lambda: now[0])
    return now


def stamps(start, count, every="1min"):
    return pd.date_range(start, periods=count, freq=every, tz="UTC").as_unit("us").asi8


def add(history, times, tags="AB", value=540.0):
    for tag in tags:
        history.raw.add(Readings(tag, times, np.full(len(times), value), times))


@pytest.fixture
def history_of():
    with ExitStack() as stack:

        def make(*parts):
            history = ScreenedHistory(stack.enter_context(TemporaryHistory()), RULES)
            for times in parts:
                add(history, times)
            return history

        yield make


def of_files(history):
    return Outline().timeline(history, until=end_of_the_rest(history.raw, RULES))


REST = stamps("2024-01-01", 24 * 40, "1h")


@pytest.mark.parametrize("tags", ["A", "AB"])
@pytest.mark.parametrize(
    ("islands", "named"),
    [
        ([stamps("2000-01-01", 30)], ["30 times, dated 2000-01-01 (UTC)"]),
        ([stamps("2000-01-01", 900)], ["900 times, dated 2000-01-01 (UTC)"]),
        ([stamps("2000-01-01", 300, "1h")], ["300 times, dated 2000-01-01 to 2000-01-13"]),
        ([stamps("2000-01-01", 30, "9D")], ["30 times, dated 2000-01-01 to 2000-09-18"]),
        ([stamps("2022-12-01", 200)], ["200 times, dated 2022-12-01"]),
        ([stamps("2026-01-01", 1)], ["1 time, dated 2026-01-01"]),
        ([stamps("2099-01-01", 30), stamps("2000-01-01", 31)], ["31 times, dated 2000", "30 times, dated 2099"]),
        (
            [stamps("1971-02-01", 700), stamps("2000-01-01", 5), stamps("2010-01-01", 800)],
            ["700 times, dated 1971", "5 times, dated 2000", "800 times, dated 2010"],
        ),
    ],
)
def test_islands_are_set_aside_and_named(history_of, islands, named, tags):
    history = history_of(REST)
    for times in islands:
        add(history, times, tags)
    timeline = of_files(history)
    assert timeline.spans == dict.fromkeys("AB", (REST[0], REST[-1]))
    assert np.array_equal(timeline.history.raw.read(["A"], 0, 2**62)["A"].times, REST)
    for words, warning in zip(named, timeline.warnings, strict=True):
        assert words in warning
        assert "lie over a year from all others and were left out" in warning


def test_a_tag_that_is_read_only_on_an_island_does_not_start_the_history(history_of):
    history = history_of()
    add(history, REST, "A")
    add(history, stamps("2000-01-01", 30), "B")
    assert Outline().timeline(history).spans == {"A": (REST[0], REST[-1])}


def test_bad_readings_do_not_join_an_island_to_the_rest(history_of):
    history = history_of(REST, stamps("2020-01-01", 30))
    add(history, stamps("2019-01-01", 60, "30D") + MINUTE // 2, value=-9999.0)
    assert Outline().timeline(history).start == REST[0]


@pytest.mark.parametrize(
    "parts",
    [
        # Two weeks by the hour, and a live feed years later.
        (stamps("2020-01-01", 336, "1h"), stamps("2030-05-01", 44_000)),
        (stamps("2020-01-01", 1001), stamps("2030-05-01", 44_000)),
        # The first readings of a live feed.
        (REST, stamps("2030-06-01", 1)),
        (REST, stamps("2030-05-31 23:30", 30)),
        # Neither is clearly the lesser, and they are not so far apart.
        (stamps("2022-01-01", 100), stamps("2024-01-01", 200)),
        # Under a year apart.
        (stamps("2023-01-05", 3), REST),
    ],
)
def test_what_may_be_real_is_kept(history_of, parts):
    timeline = Outline().timeline(history_of(*parts))
    assert (timeline.start, timeline.end, timeline.warnings) == (parts[0][0], parts[-1][-1], [])


@pytest.mark.parametrize(
    ("parts", "kept"),
    [
        ([stamps("2030-05-31", 24 * 30, "1h")], 1),
        ([stamps("2030-05-01", 24 * 31 + 5, "1h")], 1),
        ([stamps("2040-01-01", 100)], 1),
        # A simulation with a gap of its own.
        ([stamps("2030-05-01", 24 * 90, "1h"), stamps("2030-09-01", 24, "1h")], 2),
        ([stamps("2040-01-01", 100, "1h"), stamps("2040-02-01", 10, "1h")], 2),
        ([stamps("2030-05-01", 24, "1h"), stamps("2030-07-01", 100, "1h")], 2),
        # Strays.
        ([stamps("2030-05-31", 1441), stamps("2030-06-01 08:00", 1)], 1),
        ([stamps("2030-05-31", 1460), stamps("2030-06-01 08:00", 30)], 1),
        ([stamps("2024-01-01", 9000), stamps("2099-01-01", 5000)], 1),
        ([stamps("2040-01-01", 100, "1h"), stamps("2099-01-01", 30)], 1),
    ],
)
def test_files_may_run_into_the_future_but_a_lesser_part_apart_may_not(history_of, parts, kept):
    timeline = of_files(history_of(*parts))
    assert (timeline.start, timeline.end) == (parts[0][0], parts[kept - 1][-1])
    assert [f"at {len(parts[-1]):,} time" in each for each in timeline.warnings] == [True] * (len(parts) - kept)


def test_a_reading_ahead_is_nobodys_neighbour_until_its_time(history_of, clock):
    times, outline = stamps("2030-05-31 23:59", 2), Outline()
    history = history_of(times[:1], times[1:] + 10 * MINUTE)
    add(history, times[1:], value=700.0)

    def seen(timeline):
        return timeline.history.windows(["A"], times[0], times[1])["A"].values.tolist()

    waiting = outline.timeline(history)
    assert (waiting.end, seen(waiting)) == (times[1], [540, 700])
    assert seen(Timeline(history, waiting.spans, [])) == [540, 700]
    assert waiting.warnings[0].startswith("Readings at 1 time, dated 2030-06-01 (UTC), are ahead of the clock")
    clock[0] += 8 * 60
    due = outline.timeline(history)
    assert (due.end, seen(due), due.warnings) == (times[1] + 10 * MINUTE, [540, 540], [])


def test_strays_before_a_young_live_feed_become_an_island_as_it_outgrows_them(history_of):
    strays, feed, outline = stamps("2027-01-01", 10), stamps("2030-05-31", 40), Outline()
    history, starts = history_of(strays), []
    for times in np.split(feed, 40):
        add(history, times)
        starts.append(outline.timeline(history, dict.fromkeys("AB", (times[0], times[0]))).start)
    assert starts == [strays[0]] * 29 + [feed[0]] * 11


@pytest.mark.parametrize("seed", range(3))
def test_a_kept_outline_agrees_with_a_fresh_one_whatever_the_clock_does(history_of, clock, seed):
    random, outline, history = np.random.default_rng(seed), Outline(), history_of()
    starts = ["2000-01-01", "2021-01-01", "2024-01-01", "2027-01-01", "2030-05-31 20:00", "2030-06-01 06:00"]
    for _ in range(25):
        times = stamps(random.choice(starts), random.choice([1, 30, 600])) + random.integers(3) * 400 * MINUTE
        tags = random.choice(["A", "B", "AB", ""])
        add(history, times, tags, random.choice([540.0, np.nan], p=[0.7, 0.3]))
        clock[0] = NOW.timestamp() + random.choice([0, 600, 8 * 3600, -3600, 4e7])
        kept = outline.timeline(history, dict.fromkeys(tags, (times[0], times[-1])))
        fresh = Outline().timeline(history)
        assert (kept.spans, kept.warnings) == (fresh.spans, fresh.warnings)
        for tag, (times, values) in fresh.history.raw.read("AB", 0, 2**62).items():
            good = times[values > 0]
            assert fresh.spans.get(tag) == ((good[0], good[-1]) if len(good) else None)
            assert (good <= (clock[0] + 120) * 1e6).all()


@pytest.mark.parametrize(
    ("hours", "zone", "words"),
    [
        (7.9, "UTC", "about 8 h ahead, as local time of UTC+08:00 would be if it were marked as UTC"),
        (5.49, "Europe/Berlin", "about 5.5 h ahead, as local time of UTC+05:30 would be if it were marked as UTC"),
        (1.5, "Europe/Berlin", "about 2 h ahead, as the plant's time (Europe/Berlin, UTC+02:00) would be if it were m"),
        (4, "America/New_York", "about 4 h ahead, as UTC would be if it were read as the plant's time (America/New_Y"),
        (20, "UTC", "about 20 h ahead."),
        (69 * 8766, "UTC", "about 69 years ahead."),
    ],
)
def test_the_likely_zone_is_named(hours, zone, words):
    zone = dt.UTC if zone == "UTC" else ZoneInfo(zone)
    assert f"{lead_text(hours * 3600, zone, NOW.timestamp())}.".startswith(words)
