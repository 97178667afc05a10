"""How much a broker gets through, and which of its messages count. Against Mosquitto with its default limits."""

import json
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt import publish
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ingest.sources import mqtt_packets
from ingest.sources.mqtt_link import Link
from ingest.sources.source import SourceError
from service.running.jobs import Job, JobError, Pace
from service.store import tables
from tests.servers import wait_for
from tests.sources.peers import OlderBroker, StandIn, added, expected, poller
from tests.sources.sparkplug_wire import varint


def source(broker, own, more):
    return f'kind = "mqtt"\nurl = "mqtt://127.0.0.1:{broker.port}"\nclient_id = "{own}"\ntags = ["T"]\n{more}'


def send(broker, *messages):
    publish.multiple([(topic, content, 1) for topic, content in messages], "127.0.0.1", broker.port)


def timed(topic, count):
    pairs = zip(*expected(count), strict=True)
    return [(topic, json.dumps({"time": int(time) // 1000, "value": value})) for time, value in pairs]


def until_stored(bench, polled, count):
    wait_for(lambda: added(polled) >= 0 and len(bench.stored("T").times) >= count, 30)


def test_a_burst_between_two_polls_is_more_than_the_broker_queues_and_none_is_lost(bench, shared_broker, own):
    with poller(bench, source(shared_broker, own, f'prefix = "{own}/"'), is_lasting=True) as polled:
        added(polled)
        send(shared_broker, *timed(f"{own}/T", 1500))
        until_stored(bench, polled, 1500)
    np.testing.assert_array_equal(bench.stored("T"), expected(1500))


def test_a_broker_of_the_older_version_that_waits_for_acknowledgements_cuts_the_rest_short(bench, shared_broker, own):
    is_woken = threading.Event()
    with (
        OlderBroker(shared_broker) as old,
        poller(bench, source(old, own, f'prefix = "{own}/"'), is_lasting=True) as polled,
    ):
        job = Job(bench.store, "source", Pace(0.25, rest=3600), lambda: str(added(polled)))
        polled.on_backlog = lambda: (job.end_rest(), is_woken.set())
        job.run()
        send(shared_broker, *timed(f"{own}/T", 60))
        assert is_woken.wait(30)
        wait_for(lambda: job.run() or polled.stored > 50, 30)


def test_a_broker_whose_limit_sets_the_pace_is_named(bench, shared_broker, own, monkeypatch):
    """Mosquitto 2.0.11 does not keep to its own limit, so the messages are handed over as if it did."""
    take = Link.take
    monkeypatch.setattr(Link, "take", lambda link, most: take(link, 20))
    with poller(bench, source(shared_broker, own, f'prefix = "{own}/"'), is_lasting=True) as polled:
        added(polled)
        send(shared_broker, *timed(f"{own}/T", 600))
        until_stored(bench, polled, 600)
        assert "only 20 messages" in polled.problems["the broker"]


def test_a_backlog_does_not_cut_short_the_rest_after_a_failure(bench):
    def fail():
        runs.append(1)
        raise JobError("Simulated")

    runs, job = [], Job(bench.store, "source", Pace(0.25, back_off=3600), fail)
    for _ in range(2):
        job.run()
        job.end_rest()
    assert runs == [1]


@pytest.mark.parametrize("is_on_record", [True, False])
def test_after_a_change_of_prefix_the_old_unit_is_not_stored(bench, shared_broker, own, is_on_record):
    """The broker still has the old subscription, and what it queued for it."""
    with poller(bench, source(shared_broker, own, f'prefix = "{own}/unit1/"'), is_lasting=True) as polled:
        added(polled)
    if not is_on_record:
        with bench.store.writing() as connection:
            connection.execute(tables.cursors.delete())
    send(shared_broker, (f"{own}/unit1/T", "1"))
    with poller(bench, source(shared_broker, own, f'prefix = "{own}/unit2/"'), is_lasting=True) as polled:
        wait_for(lambda: added(polled) >= 0 and polled.rejects)
        send(shared_broker, (f"{own}/unit1/T", "1"), (f"{own}/unit1/T", "1"), (f"{own}/unit2/T", "2"))
        until_stored(bench, polled, 1)
        (reject,) = polled.rejects
    assert bench.stored("T").values.tolist() == [2]
    assert (reject.startswith("it: 1 left out"), "earlier subscription" in reject) == (True, True)


def test_a_long_message_with_properties_arrives_whole(bench, shared_broker, own):
    properties = Properties(PacketTypes.PUBLISH)
    properties.UserProperty = ("note", "x" * 300)
    content = json.dumps({"value": 540.5, "padding": "x" * 600_000})
    with poller(bench, source(shared_broker, own, f'prefix = "{own}/"'), is_lasting=True) as polled:
        added(polled)
        message = {"topic": f"{own}/T", "payload": content, "qos": 2, "properties": properties}
        publish.multiple([message], "127.0.0.1", shared_broker.port, protocol=5)
        until_stored(bench, polled, 1)
    assert bench.stored("T").values.tolist() == [540.5]


def test_a_server_that_is_no_broker_is_an_error(bench, own):
    with (
        StandIn(None) as web,
        poller(bench, source(web, own, 'timeout = "0.2 s"')) as polled,
        pytest.raises(SourceError),
    ):
        added(polled)


@given(st.lists(st.binary(max_size=300), max_size=5), st.integers(0, 1000))
def test_packets_are_found_wherever_the_stream_is_cut(contents, cut):
    stream = b"".join(b"\x30" + varint(len(each)) + each for each in contents)
    first, used, needed = mqtt_packets.split(stream[:cut])
    assert first + mqtt_packets.split(stream[used:])[0] == [(0x30, each) for each in contents]
    assert used + needed <= len(stream)
