"""The PI Web API, against a stand-in that answers as AVEVA's reference describes."""

import time

import numpy as np
import pytest
import spnego

from ingest.sources.source import SourceError
from tests.sources.peers import StandIn, added, certificates, expected, poller
from tests.sources.stand_ins import LOGIN, Pi, item


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("WORD", "right-word")


def source(server, more='tags = ["T"]'):
    account = 'username = "reader"\npassword_env = "WORD"'
    return f'kind = "pi-web-api"\nurl = "{server.url}/piwebapi"\nserver = "PISRV"\n{account}\n{more}'


@pytest.mark.parametrize(
    ("middle", "reason"),
    [
        ({"Value": {"Name": "Pt Created", "Value": 253, "IsSystem": True}, "Good": False}, 'T is "Pt Created"'),
        ({"Value": {"Name": "Shutdown", "Value": 254, "IsSystem": True}}, 'T is "Shutdown"'),
        ({"Value": {"Errors": ["No data"]}, "Good": False}, 'T is "in error"'),
        ({"Errors": [{"FieldName": "Value", "Message": ["Timed out"]}]}, 'T is in error ("Timed out")'),
        ({"Value": 253.0, "Good": False}, 'T is not good ("253.0")'),
        ({"Value": 253.0, "Questionable": True}, "T is questionable"),
    ],
)
def test_a_state_is_rejected_with_its_reason_and_is_never_a_temperature(bench, middle, reason):
    times = expected(3)[0]
    pi = Pi(T=[item(times[0], 540.1), item(times[1], None) | middle, item(times[2], 540.3)])
    with StandIn(pi) as server, poller(bench, source(server)) as polled:
        added(polled)
        assert list(polled.rejects) == [f"it: 1 left out: {reason}."]
    np.testing.assert_array_equal(bench.stored("T").values, [540.1, np.nan, 540.3])


def test_no_data_is_no_error_and_then_every_event_comes_once_through_a_stop(bench, tmp_path):
    pi, (authority, certificate) = Pi(T=[]), certificates(tmp_path)
    more = f'tags = ["T"]\nca_file = "{authority}"'
    with StandIn(pi, certificate) as server, poller(bench, source(server, more)) as polled:
        assert added(polled) == 0
        pi.points["T"] = [item(*each) for each in zip(*expected(2500), strict=True)]
        pages = polled.poll()
        assert next(pages)[1].added == 1000
        server.stop()
        with pytest.raises(SourceError, match="the connection failed"):
            next(pages)
        server.start()
        assert (added(polled), added(polled), server.methods) == (1500, 0, {"GET"})
    np.testing.assert_array_equal(bench.stored("T"), expected(2500))


def test_one_tags_trouble_holds_up_no_other(bench):
    time = expected(1)[0][0]
    running = item(time, {"Name": "Running", "Value": 1, "IsSystem": False})
    pi = Pi(Firing=[running], T=[item(time, 1005.0, UnitsAbbreviation="°F")], GAS=[])
    tags = """tags = { T = "T", P = "P", GAS = "GAS", FIRING = '\\\\AF\\Plant\\Unit 1|Firing' }"""
    with StandIn(pi) as server, poller(bench, source(server, tags)) as polled:
        assert (added(polled), bench.stored("FIRING").values.tolist()) == (1, [1])
        for tag, words in {"T": "is in °F here", "P": 'does not know "P"', "GAS": "has no reading"}.items():
            assert words in polled.problems[tag]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((200, {"Items": [], "Errors": ["The archive is offline"]}), "The archive is offline"),
        ((200, "<html>Log in</html>"), "not that of the PI Web API"),
        ((400, {"Errors": ["maxCount is above the limit"]}), "answered 400.*above the limit"),
        ((302, ""), "Redirects are not followed"),
    ],
)
def test_a_reply_that_is_not_data_is_an_error(bench, reply, words):
    pi = Pi(T=[])
    pi.reply = reply
    with StandIn(pi) as server, poller(bench, source(server)) as polled, pytest.raises(SourceError, match=words):
        added(polled)


def test_a_server_that_hangs_times_out(bench):
    with (
        StandIn(lambda *request: time.sleep(1)) as server,
        poller(bench, source(server, 'timeout = "0.1 s"')) as polled,
        pytest.raises(SourceError, match=r"no answer within 0\.1 s"),
    ):
        added(polled)


CUT_OFF = {"WebException": {"StatusCode": 500, "Errors": ["Error occurred during writing of the output stream."]}}


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (lambda items: (200, {"Items": items[:1]} | CUT_OFF), "writing of the output stream"),
        (lambda items: (200, '{"Items": [{"Timest'), "not that of the PI Web API"),
        (lambda items: (500, {"Errors": ["Internal"]}), "answered 500"),
        (lambda items: (403, {"Errors": ["No read access"]}), "answered 403"),
        (lambda items: 1 / 0, "the connection failed"),
    ],
)
def test_a_stream_that_fails_is_named_and_is_read_whole_later(bench, failure, words):
    items = [item(*each) for each in zip(*expected(3), strict=True)]
    pi = Pi(T=items, P=items)
    pi.failures["T"] = failure
    with StandIn(pi) as server, poller(bench, source(server, 'tags = ["T", "P"]')) as polled:
        assert (added(polled), words in polled.problems["T"]) == (3, True)
        pi.failures.clear()
        assert (added(polled), polled.problems) == (3, {})


def test_a_value_without_a_time_is_counted(bench):
    pi = Pi(T=[item(expected(1)[0][0], 540.0)])
    pi.failures["T"] = lambda items: (
        200,
        {"Items": [*items, *[{"Timestamp": None, "Errors": ["Failed"]}] * len(items)]},
    )
    with StandIn(pi) as server, poller(bench, source(server)) as polled:
        assert (added(polled), list(polled.rejects)) == (
            1,
            ["it: 1 left out: a value of T has no time that can be read."],
        )


def test_kerberos_sends_a_new_token_with_each_request_and_never_the_password(bench, monkeypatch):
    """The library is stood in for. `python -m tests.sources.kerberos` meets a real KDC."""

    class Context:
        def __init__(self, *arguments, **options):
            asked.append(arguments)

        def new_context(self):
            return self

        def step(self):
            return str(len(headers)).encode()

    def answer(path, query, given, body):
        headers.append(given["authorization"])
        return pi(path, query, {"authorization": LOGIN}, body)

    pi, asked, headers = Pi(T=[]), [], []
    monkeypatch.setattr(spnego, "client", Context)
    with StandIn(answer) as server, poller(bench, source(server, 'tags = ["T"]\nkerberos = true')) as polled:
        added(polled)
    assert (asked, headers) == ([("reader", "right-word", "127.0.0.1", "HTTP")], ["Negotiate MA==", "Negotiate MQ=="])
