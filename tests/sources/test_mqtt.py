"""MQTT, against mosquitto."""

import json
import subprocess
import time

import numpy as np
import pytest
from paho.mqtt import publish

from ingest.files.options import ReadOptions
from ingest.sources.mqtt_payloads import Message, Payloads
from ingest.sources.source import SourceError
from service.running import polling
from service.store.errors import StoreError
from tests.servers import wait_for
from tests.sources.peers import Mosquitto, added, certificates, expected, poller

TIME = 1704067200 * 10**6


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as started:
        yield started


def source(broker, more='topics = "plant/#"', scheme="mqtt"):
    return f'kind = "mqtt"\nurl = "{scheme}://127.0.0.1:{broker.port}"\n{more}'


def send(broker, *payloads, retain=False, **options):
    publish.multiple([("plant/T", each, 1, retain) for each in payloads], "127.0.0.1", broker.port, **options)


def timed(count):
    return [
        json.dumps({"time": int(time) // 1000, "value": value}) for time, value in zip(*expected(count), strict=True)
    ]


def until_stored(bench, polled, count):
    wait_for(lambda: added(polled) >= 0 and len(bench.stored("T").times) >= count)


def test_the_broker_and_the_client_stop_in_mid_pull_and_nothing_is_lost_or_doubled(bench, broker):
    messages = timed(600)
    with poller(bench, source(broker), is_lasting=True) as polled:
        assert added(polled) == 0
        send(broker, *messages[:300])
        pages = polled.poll()
        assert next(pages)[1].added > 0
        broker.stop()
        with pytest.raises(SourceError):
            wait_for(lambda: len(list(pages)) + added(polled) < 0)
        broker.start()
        until_stored(bench, polled, 100)
    send(broker, *messages[300:])
    with poller(bench, source(broker)) as polled:
        added(polled)
    np.testing.assert_array_equal(bench.stored("T"), expected(600))


def test_a_message_is_acknowledged_only_once_it_is_stored(bench, broker, monkeypatch):
    def full(*arguments):
        raise StoreError("Simulated")

    with poller(bench, source(broker), is_lasting=True) as polled:
        added(polled)
        send(broker, "540.5")
        with monkeypatch.context() as patch:
            patch.setattr(polling, "add_history", full)
            with pytest.raises(StoreError):
                wait_for(lambda: added(polled))
        until_stored(bench, polled, 1)
    assert bench.stored("T").values.tolist() == [540.5]


def test_a_plain_number_that_was_stored_but_not_acknowledged_is_not_stored_again(bench, broker):
    with poller(bench, source(broker), is_lasting=True) as polled:
        added(polled)
        send(broker, "540.5")
        wait_for(lambda: next(polled.poll(), None))
        send(broker, "541.5")
        until_stored(bench, polled, 2)
    times, values = bench.stored("T")
    assert (values.tolist(), abs(times[0] / 1e6 - time.time()) < 600) == ([540.5, 541.5], True)


def test_a_retained_message_counts_only_with_its_own_time(bench, broker):
    for payload, count in (("540", 0), (timed(1)[0], 1)):
        send(broker, payload, retain=True)
        with poller(bench, source(broker, f'tags = {{ T = "plant/T" }}\nclient_id = "new-{count}"')) as polled:
            assert added(polled) == count


# paho leaves the socket of a refused handshake to the garbage collector.
@pytest.mark.filterwarnings("ignore:unclosed <ssl.SSLSocket:ResourceWarning")
def test_tls_and_a_password_from_the_environment(bench, tmp_path, monkeypatch):
    authority, certificate = certificates(tmp_path)
    settings = f"password_file {tmp_path}/words\ncafile {authority}\ncertfile {certificate}\nkeyfile {certificate}"
    secured = Mosquitto(tmp_path, settings)
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "words", "reader", "right-word"], check=True)
    account = 'prefix = "plant/"\nusername = "reader"\npassword_env = "WORD"\n'
    trusting = f'{account}ca_file = "{authority}"'
    with secured:
        for more, word, words in ((account, "right-word", "CERTIFICATE"), (trusting, "wrong-word", "Not authorized")):
            monkeypatch.setenv("WORD", word)
            with poller(bench, source(secured, more, "mqtts")) as polled, pytest.raises(SourceError, match=words):
                added(polled)
        monkeypatch.setenv("WORD", "right-word")
        with poller(bench, source(secured, trusting, "mqtts"), is_lasting=True) as polled:
            added(polled)
            send(
                secured, "540", auth={"username": "reader", "password": "right-word"}, tls={"ca_certs": str(authority)}
            )
            until_stored(bench, polled, 1)


@pytest.mark.parametrize(
    ("topic", "payload", "events", "reject"),
    [
        ("a/t", b" 5.4e2\n", {"T": [(7, 540)]}, None),
        ("a/T", b'{"Value": "540", "Timestamp": "2024-01-01T00:00:00Z"}', {"T": [(TIME, 540)]}, None),
        ("a/b", b'{"ts": 1704067200, "T": 540, "P": true, "other": 1}', {"T": [(TIME, 540)], "P": [(TIME, 1)]}, None),
        ("a/b", b'{"readings": [{"tag": "P", "time": 1704067200000, "value": 1}]}', {"P": [(TIME, 1)]}, None),
        (
            "a/T",
            b'[{"value": 1, "quality": 192}, {"value": 2, "quality": "Bad"}]',
            {"T": [(7, 1), (7, 'has the quality "Bad"')]},
            None,
        ),
        ("a/T", b"I/O Timeout", {"T": [(7, 'holds "I/O Timeout"')]}, None),
        ("a/T", b"NaN", {"T": [(7, 'holds "nan"')]}, None),
        ("a/T", b"", {}, None),
        ("a/T", b'{"value": 1, "time": "soon"}', {}, "the time cannot be read"),
        ("a/b", b"\xff" * 9, {}, "names no tag"),
        ("a/b", b"[" * 100_000, {}, "names no tag"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_payloads(topic, payload, events, reject):
    payloads = Payloads(ReadOptions({"T": None, "P": None}), {"T": "T", "P": "P"})
    assert payloads.events([Message(topic, payload, 7, True)]) == events
    assert [reject in reason for reason in +payloads.rejects] == [True] * bool(reject)
