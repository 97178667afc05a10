"""What every source promises. One bad tag, value or page never stops the others, nothing is lost in silence, and bad
quality is never stored as good."""

import time
import types
from contextlib import ExitStack

import numpy as np
import pytest

import boilerlife
from ingest.sources import paging
from ingest.sources.registry import SOURCES
from ingest.sources.source import SourceError
from service.plant.loading import parse_plant
from service.running import polling
from service.store.errors import StoreError
from tests.servers import free_port, wait_for
from tests.sources.feeds import FEEDS, MqttFeed
from tests.sources.peers import added, expected, poller
from tests.support import plant_text

HOUR = 3600 * 10**6


@pytest.fixture(params=[each for feeds in FEEDS.values() for each in feeds], ids=lambda kind: kind.__name__)
def feed(request):
    with ExitStack() as stack:
        yield request.param(request, stack)


def good(count):
    return [(int(at), float(value), True) for at, value in zip(*expected(count), strict=True)]


def polled_by(bench, feed):
    """A broker keeps messages only for those who have subscribed. The others are asked once, as `pull` does."""
    is_broker = isinstance(feed, MqttFeed)
    more = "" if is_broker or "path" in feed.table else "\npage_size = 7"
    found = poller(bench, feed.table + more, is_lasting=is_broker)
    if is_broker:
        added(found.thing)
    return found


def until(polled, is_done):
    wait_for(lambda: added(polled) >= 0 and is_done(), 30)


def test_every_kind_of_source_is_held_to_them():
    assert FEEDS.keys() == SOURCES.keys()


def test_a_failing_disk_and_a_restart_lose_nothing_and_double_nothing(bench, feed, monkeypatch):
    def full(*arguments):
        raise StoreError("Simulated")

    with polled_by(bench, feed) as polled:
        feed.put("T", good(20)[:10])
        with monkeypatch.context() as patch:
            # The readings are in the transaction by the time that the cursor is written.
            patch.setattr(polling, "save_cursor", full)
            with pytest.raises(StoreError):
                until(polled, lambda: False)
    assert len(bench.stored("T").times) == 0
    feed.put("T", good(20)[10:])
    with polled_by(bench, feed) as polled:
        until(polled, lambda: len(bench.stored("T").times) >= 20)
        assert added(polled) == 0
    np.testing.assert_array_equal(bench.stored("T"), expected(20))


def test_what_is_bad_is_a_gap_with_its_reason_and_stops_nothing_else(bench, feed):
    readings = good(4)
    feed.spoil()
    with polled_by(bench, feed) as polled:
        feed.put("P", [(at, "I/O Timeout", True) for at, _, _ in readings[:2]])
        feed.put("T", [readings[0], (*readings[1][:2], False), *readings[2:]])
        until(polled, lambda: len(bench.stored("T").times) >= 4)
        assert (feed.spoilt in polled.problems, polled.last_success > 0) == (True, True)
        assert "no reading" not in polled.problems[feed.spoilt]
        rejects = " ".join(polled.rejects)
    np.testing.assert_array_equal(bench.stored("T").values, expected(4)[1] * [1, np.nan, 1, 1])
    assert not np.isfinite(bench.stored("P").values).any()
    assert ("I/O Timeout" in rejects, "1 left out: T " in rejects) == (True, True), rejects


def test_a_stamp_in_the_future_makes_no_true_reading_look_old(bench, feed, monkeypatch):
    """The true readings lag by more than the overlap, and go on lagging once the clock has passed that stamp."""
    now = int(time.time()) * 10**6
    times = [now - 9 * HOUR, now - 8 * HOUR, now - 7 * HOUR, now + HOUR]
    with polled_by(bench, feed) as polled:
        feed.put("T", [(times[0], 540.0, True), (times[3], 543.0, True)])
        until(polled, lambda: len(bench.stored("T").times) >= 2)
        monkeypatch.setattr(paging, "time", types.SimpleNamespace(time=lambda: time.time() + 7200))
        for count in (1, 2):
            if not isinstance(feed, MqttFeed):
                polled.close()
            feed.put("T", [(times[count], 540.0 + count, True)])
            added(polled)
        until(polled, lambda: len(bench.stored("T").times) >= 4)
    np.testing.assert_array_equal(bench.stored("T"), [times, [540, 541, 542, 543]])


def test_it_lists_its_tags_with_what_it_knows_of_them(feed):
    for tag in ("T", "P"):
        feed.put(tag, good(2))
    # A broker is listened to for a quarter of this.
    feed.timeout = 1.2
    found = boilerlife.source_tags(parse_plant(plant_text(tables=f'[[source]]\nid = "it"\n{feed.table}\n')))
    rows = found.astype(object).where(found.notna(), None).set_index("tag")
    assert {"T", "P"} <= set(rows.index) <= {"T", "P", "GAS"}
    assert rows.loc["T", ["unit", "description"]].tolist() == [feed.unit, feed.description]


@pytest.mark.parametrize(
    "keys",
    [
        'kind = "influxdb"\nurl = "http://{}"\nversion = 1\ndatabase = "d"\nmeasurement = "m"',
        'kind = "mqtt"\nurl = "mqtt://{}"',
        'kind = "opcua"\nurl = "opc.tcp://{}"\nprefix = "ns=2;s="',
        'kind = "pi-web-api"\nurl = "http://{}/piwebapi"\nserver = "s"',
        'kind = "sql"\nurl = "postgresql://{}/d"\ntable = "t"',
    ],
    ids=lambda keys: keys.split('"')[1],
)
def test_a_server_that_is_away_is_an_error_and_no_password_is_ever_shown(bench, keys, monkeypatch, caplog):
    place = f"127.0.0.1:{free_port()}"
    monkeypatch.setenv("WORD", "simulated-word")
    with poller(bench, keys.format(place) + '\nusername = "reader"\npassword_env = "WORD"') as polled:
        with pytest.raises(SourceError, match=place) as away:
            added(polled)
        with pytest.raises(boilerlife.InputError, match=place) as unlisted:
            boilerlife.source_tags(bench.plant)
    with pytest.raises(boilerlife.InputError, match="has a password") as refused:
        poller(bench, keys.format(f"reader:simulated-word@{place}"))
    assert "simulated-word" not in f"{away.value} {unlisted.value} {refused.value} {caplog.text}"
