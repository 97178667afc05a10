"""Messages and alerts when the plant file changes where they go, and what paging services are told."""

import base64
import re
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests

from service.alerts import delivery, records
from service.alerts.announcing import announce
from service.alerts.channels import open_channels
from service.plant.explanation import explain_plant
from service.plant.loading import parse_plant
from service.store import tables
from tests.servers import Receiver
from tests.service.asking import started
from tests.support import plant_text


class Desk:
    """Alerts that are raised and ended by hand, and the queue behind them."""

    def __init__(self, bench):
        self.bench, self.store = bench, bench.store

    def serve(self, destinations):
        self.plant = parse_plant(plant_text(tables=destinations))
        self.channels = open_channels(self.plant)
        with self.store.writing() as connection:
            delivery.adopt(connection, self.channels, time.time())
        return self

    def fire(self, *tags, severity="critical"):
        with self.store.writing() as connection:
            for tag in tags:
                fields = {"rule": "hot", "tag": tag, "severity": severity, "title": tag, "message": tag}
                records.create(connection, fields | {"state": "firing", "started": 0.0}, time.time())
        return self.send()

    def end(self, *tags):
        with self.store.writing() as connection:
            for alert in (each for each in self.bench.rows(tables.alerts) if each["tag"] in tags):
                records.withdraw(connection, alert, time.time(), "It is over.", time.time())
        return self.send()

    def send(self):
        with self.store.writing() as connection:
            announce(connection, self.plant, time.time())
        for name, channel in self.channels.items():
            delivery.deliver(self.store, name, channel)
        return self

    def states(self):
        return [row["state"] for row in self.bench.rows(tables.deliveries)]


@pytest.fixture
def desk(bench):
    return Desk(bench)


@pytest.fixture
def corrected():
    with Receiver() as listening:
        yield listening


def hook(receiver, more=""):
    return f'[[webhook]]\nurl = "{receiver.url}"\n{more}\n'


def heard(receiver):
    return [(body["state"], *body["tags"]) for body in receiver.bodies]


@pytest.mark.parametrize("name", ["", 'id = "hook"'])
def test_what_waits_follows_a_corrected_address_in_order_and_once(either, receiver, corrected, name):
    receiver.replies = [(429, {"retry-after": "3600"})]
    desk = Desk(either).serve(hook(receiver, name)).fire("A").fire("B").end("A")
    desk.serve(hook(corrected, name)).send().end("B")
    assert heard(corrected) == [("firing", "A"), ("firing", "B"), ("resolved", "A"), ("resolved", "B")]
    assert desk.states() == ["delivered"] * 4


@pytest.mark.parametrize("name", ["", 'id = "hook"'])
@pytest.mark.parametrize("wrong_answer", [200, 410])
def test_a_corrected_address_hears_of_what_still_fires_and_of_its_end(desk, receiver, corrected, name, wrong_answer):
    receiver.replies = [(wrong_answer, {})] * 3
    desk.serve(hook(receiver, name)).fire("A").fire("B").end("A")
    desk.serve(hook(corrected, name)).send().serve(hook(corrected, name)).send().end("B")
    assert heard(corrected) == [("firing", "B"), ("resolved", "B")]


def test_a_new_name_for_the_same_address_repeats_nothing(desk, receiver):
    desk.serve(hook(receiver)).fire("A").serve(hook(receiver, 'id = "hook"')).send().end("A")
    assert heard(receiver) == [("firing", "A"), ("resolved", "A")]


def test_a_further_destination_hears_of_the_firing_alerts_that_it_wants(desk, receiver, corrected):
    desk.serve(hook(receiver)).fire("A").fire("B", severity="warning")
    desk.serve(hook(receiver) + hook(corrected, 'severities = ["critical"]')).send()
    assert (heard(receiver), heard(corrected)) == ([("firing", "A"), ("firing", "B")], [("firing", "A")])


def test_what_waits_for_a_destination_that_is_removed_is_given_up(desk, receiver, corrected):
    receiver.down()
    desk.serve(hook(receiver)).fire("A").serve("").send().serve(hook(corrected)).send()
    assert (desk.states(), heard(corrected)) == (["failed", "delivered"], [("firing", "A")])


def test_the_page_tells_of_what_never_arrived(desk, receiver, corrected, tmp_path):
    receiver.down()
    desk.serve(hook(receiver, 'id = "old"')).fire("A").serve("")
    _, client = started(desk.bench, tmp_path, plant_text(tables=hook(corrected, 'id = "new"')))
    page = " ".join(re.sub("<.*?>", "", client.get("/alerts", headers={"authorization": "Bearer r"}).text).split())
    assert re.search("new: nothing has been sent yet. old: .*0 waiting, 1 given up It is no longer in the plant", page)


def test_work_that_began_under_the_old_plant_file_reaches_the_new_address(desk, receiver, corrected):
    old_plant, old_channels = desk.serve(hook(receiver, 'id = "old"')).plant, desk.channels
    new_channels = desk.serve(hook(corrected, 'id = "new"')).channels
    desk.plant, desk.channels = old_plant, {"new": old_channels["old"]}
    desk.fire("A").channels = new_channels
    desk.send()
    assert (heard(receiver), heard(corrected)) == ([], [("firing", "A")])


def test_a_clock_that_jumps_a_year_gives_up_no_message(desk, receiver, monkeypatch):
    receiver.down()
    desk.serve(hook(receiver)).fire("A")
    for later in (*range(100, 1200, 100), 365 * 86400, 365 * 86400 + 100, 1300):
        monkeypatch.setattr(delivery, "time", SimpleNamespace(time=lambda later=later: time.time() + later))
        desk.send()
    assert [(row["state"], row["attempts"]) for row in desk.bench.rows(tables.deliveries)] == [("pending", 15)]


@pytest.fixture
def notifying(desk, receiver, monkeypatch):
    """These services have fixed hosts, so every request is turned to the receiver."""
    request = requests.Session.request

    def to_the_receiver(session, method, url, **options):
        session.trust_env = False
        return request(session, method, receiver.url + urlsplit(url).path, **options)

    def serve(url):
        monkeypatch.setenv("IT", url)
        return desk.serve('[[notify]]\nurl_env = "IT"')

    monkeypatch.setattr(requests.Session, "request", to_the_receiver)
    monkeypatch.setattr("apprise.URLBase.throttle", lambda *arguments, **options: None)
    receiver.content = b'{"requestId": "1"}'
    return serve


def by_alias(request):
    path = urlsplit(request.path)
    is_closing = path.path.endswith("/close") and path.query == "identifierType=alias"
    return (False, path.path.split("/")[-2]) if is_closing else (True, request.body["alias"])


@pytest.mark.parametrize(
    ("url", "read"),
    [
        ("pagerduty://integration@key", lambda it: (it.body["event_action"] == "trigger", it.body["dedup_key"])),
        ("splunk://routing@key", lambda it: (it.body["message_type"] != "RECOVERY", it.body["entity_id"])),
        ("signl4://secret", lambda it: (it.body.get("X-S4-Status") != "resolved", it.body["X-S4-ExternalID"])),
        ("pagertree://int_xxxxxxxxxxx", lambda it: (it.body["event_type"] == "create", it.body["id"])),
        ("opsgenie://key", by_alias),
        ("jira://key", by_alias),
    ],
)
def test_an_incident_stays_open_until_the_last_of_its_alerts_ends(notifying, receiver, url, read):
    def still_open():
        return sorted(key for key, is_open in dict(read(it)[::-1] for it in receiver.requests).items() if is_open)

    notifying(url).fire("A", "B", "C").fire("D").fire("E", "F").end("A")
    assert still_open() == ["plant-1", "plant-4", "plant-5"]
    # After a restart, and with one message for the alerts of three incidents.
    desk = notifying(url).end("B", "D", "E", "F")
    assert still_open() == ["plant-1"]
    desk.end("C")
    assert (still_open(), len(receiver.requests), set(desk.states())) == ([], 6, {"delivered"})


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("slack://T00000000/B00000000/XXXXXXXXXXXXXXXXXXXXXXXX", 429),
        (f"discord://{'1' * 24}/{'t' * 64}", 429),
        ("workflows://127.0.0.1/flow/signature", 503),
    ],
)
def test_a_chat_service_gets_the_pause_that_it_asks_for(notifying, receiver, url, status):
    receiver.replies = [(status, {"retry-after": "120"})]
    first, _ = notifying(url).fire("A").fire("B").bench.rows(tables.deliveries)
    assert (len(receiver.requests), first["next_attempt"] - first["last_attempt"]) == (1, pytest.approx(120))
    assert first["error"].endswith(f" answered {status}.")


@pytest.mark.parametrize("size", [22, 23, 24])
def test_a_secret_under_24_bytes_works_with_a_warning(desk, receiver, monkeypatch, caplog, size):
    monkeypatch.setenv(f"SECRET_{size}", "whsec_" + base64.b64encode(b"s" * size).decode())
    desk.serve(hook(receiver, f'secret_env = "SECRET_{size}"')).fire("A")
    assert ["shorter than 24 bytes" in text for text in (caplog.text, str(explain_plant(desk.plant)))] == [
        size < 24
    ] * 2
    assert desk.states() == ["delivered"]
