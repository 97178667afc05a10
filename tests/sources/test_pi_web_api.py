"""The PI Web API, against a stand-in that answers as AVEVA's reference describes."""

import base64
import time

import numpy as np
import pandas as pd
import pytest

from ingest.sources.source import SourceError
from tests.sources.peers import StandIn, added, certificates, expected, poller

LOGIN = "Basic " + base64.b64encode(b"reader:right-word").decode()


def item(microseconds, value, **more):
    stamp = f"{pd.Timestamp(microseconds, unit='us'):%Y-%m-%dT%H:%M:%S}.0000001Z"
    return {"Timestamp": stamp, "Value": value, "UnitsAbbreviation": "", "Good": True, "Questionable": False} | more


class Pi:
    """It serves at most 1,000 events at a time, whatever is asked."""

    def __init__(self, **points):
        self.points, self.reply = points, None

    def __call__(self, path, query, headers, body):
        if headers["authorization"] != LOGIN:
            return 401, {"Message": "Authorization has been denied for this request."}
        if path in ("/piwebapi/points", "/piwebapi/attributes"):
            name = query["path"].removeprefix("\\\\PISRV\\" if path.endswith("points") else "\\\\AF\\Plant\\Unit 1|")
            return (200, {"WebId": f"F1-{name}"}) if name in self.points else (404, {"Errors": ["Not found"]})
        start, end = (pd.Timestamp(query[key]) for key in ("startTime", "endTime"))
        events = self.points[path.removeprefix("/piwebapi/streams/F1-").removesuffix("/recorded")]
        chosen = [each for each in events if start <= pd.Timestamp(each["Timestamp"]) <= end]
        return self.reply or (200, {"Links": {}, "Items": chosen[: min(int(query["maxCount"]), 1000)]})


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
    pi = Pi(
        Firing=[running], T=[item(time, 1005.0, UnitsAbbreviation="°F")], GAS=[item(time, 1.0, Errors=["Timed out"])]
    )
    tags = """tags = { T = "T", P = "P", GAS = "GAS", FIRING = '\\\\AF\\Plant\\Unit 1|Firing' }"""
    with StandIn(pi) as server, poller(bench, source(server, tags)) as polled:
        assert (added(polled), bench.stored("FIRING").values.tolist()) == (1, [1])
        for tag, words in {"T": "is in °F here", "P": 'does not know "P"', "GAS": "Timed out"}.items():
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
