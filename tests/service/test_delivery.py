"""Messages on their way out, against real receivers on loopback."""

import email
import email.policy
import json
import time
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from standardwebhooks import Webhook, WebhookVerificationError

from physics.errors import InputError
from service.alerts import channels, delivery
from service.alerts.channels import open_channels
from service.plant.loading import parse_plant
from service.store import tables
from tests.servers import SECRET, Receiver, free_port
from tests.service.bench import minutes, rule
from tests.support import plant_text


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)


@pytest.fixture
def sender(either, receiver, monkeypatch):
    """A queue that holds one firing message, and a function that works on it so many seconds from now."""
    either.use(plant_text('step = "1 min"', receiver.table + rule())).live(minutes(610.0, 610.0))
    channel, start = open_channels(either.plant)["hook"], time.time()

    def deliver_at(seconds):
        monkeypatch.setattr(delivery, "time", SimpleNamespace(time=lambda: start + seconds))
        delivery.deliver(either.store, "hook", channel)
        return len(receiver.requests)

    return deliver_at


def test_a_webhook_is_signed_as_the_library_verifies(sender, receiver, either):
    assert (sender(0), sender(1000)) == (1, 1)
    (request,) = receiver.requests
    body = Webhook(SECRET).verify(request.content, request.headers)
    assert [body[key] for key in ("rule", "component", "state", "value", "limit")] == ["hot", "sh", "firing", 610, 600]
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(request.content.replace(b"610", b"510"), request.headers)
    assert either.rows(tables.deliveries)[0]["state"] == "delivered"


def test_retries_back_off_and_keep_the_id(sender, receiver, either):
    receiver.replies = [(500, {})] * 3
    assert [sender(second) for second in (0, 1.9, 2, 5.9, 6, 13.9)] == [1, 1, 2, 2, 3, 3]
    assert either.rows(tables.deliveries)[0]["error"] == "The receiver answered 500."
    assert sender(14) == 4
    assert len({(request.headers["webhook-id"], request.content) for request in receiver.requests}) == 1


def test_retry_after_holds_back_all_of_a_receivers_messages(sender, receiver, either):
    receiver.replies = [(429, {"retry-after": "120"})]
    sender(0)
    either.use(either.plant.text + rule(id='"second"')).live()
    assert (sender(119), sender(120)) == (1, 3)


def test_resolved_never_overtakes_firing(sender, receiver, either):
    receiver.replies = [(503, {})]
    either.live(minutes(560.0, after=2))
    assert (sender(0), sender(2)) == (1, 3)
    assert [body["state"] for body in receiver.bodies] == ["firing", "resolved"]


def test_a_message_that_is_refused_holds_up_no_other_alert(sender, receiver, either):
    receiver.replies = [(400, {})]
    either.use(either.plant.text + rule(id='"second"')).live()
    sender(0)
    assert [body["rule"] for body in receiver.bodies] == ["second"]


def test_a_redirect_is_not_followed(sender, receiver, either):
    with Receiver() as other:
        receiver.replies = [(307, {"location": other.url})]
        sender(0)
    assert other.requests == []
    assert "Redirects are not followed" in either.rows(tables.deliveries)[0]["error"]


def test_a_receiver_that_hangs_times_out(sender, receiver, either, monkeypatch):
    monkeypatch.setattr(channels, "TIMEOUT", 0.1)
    receiver.delay = 2
    sender(0)
    assert [(row["state"], row["error"]) for row in either.rows(tables.deliveries)] == [
        ("pending", "No answer within 0.1 s.")
    ]


def test_a_message_is_given_up_after_three_days_and_can_be_retried(sender, receiver, either):
    receiver.down()
    for hour in range(0, 78, 6):
        assert either.rows(tables.deliveries)[0]["state"] == "pending"
        sender(3600 * hour + 1)
    (failed,) = either.rows(tables.deliveries)
    assert (failed["state"], failed["error"][:21]) == ("failed", "The connection failed")
    receiver.up()
    with either.store.writing() as connection:
        delivery.retry(connection, failed, time.time())
    sender(1)
    assert [request.headers["webhook-id"] for request in receiver.requests] == [failed["message_id"]]


def test_a_clock_that_was_put_back_delays_no_retry(sender, receiver):
    receiver.replies = [(500, {})]
    assert (sender(0), sender(-3600)) == (1, 2)


def notifying(monkeypatch, url):
    monkeypatch.setenv("CHAT_URL", url)
    return plant_text('step = "1 min"', '[[notify]]\nurl_env = "CHAT_URL"\n' + rule(severity='"critical"'))


def deliver_both(bench, text):
    bench.use(text).live(minutes(610.0, 610.0))
    bench.live(minutes(560.0, after=2))
    return delivery.deliver(bench.store, "CHAT_URL", open_channels(bench.plant)["CHAT_URL"])


def test_e_mail_reaches_a_real_mail_server(bench, monkeypatch):
    mails = []

    class Box:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    server = Controller(Box(), "127.0.0.1", free_port())
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?from=boiler@example.com&to=shift@example.com&format=text"
        assert deliver_both(bench, notifying(monkeypatch, url)) == 2
    finally:
        server.stop()
    assert [mail["subject"] for mail in mails] == [
        f"[{word}] plant: Limit hot is passed: sh" for word in ("critical", "resolved")
    ]
    assert "reached 610 °C" in mails[0].get_content()


@pytest.mark.parametrize(
    "url", ["slack://T00000000/B00000000/XXXXXXXXXXXXXXXXXXXXXXXX", "workflows://127.0.0.1/flow/signature"]
)
def test_slack_and_teams_are_sent_the_message(bench, monkeypatch, stand_in, url):
    assert deliver_both(bench, notifying(monkeypatch, url)) == 2
    assert "Limit hot is passed" in json.dumps(stand_in.bodies[0])


def test_pagerduty_closes_the_incident_that_it_opened(bench, monkeypatch, stand_in):
    deliver_both(bench, notifying(monkeypatch, "pagerduty://integration@key"))
    opened, closed = stand_in.bodies
    assert (opened["event_action"], opened["payload"]["severity"]) == ("trigger", "critical")
    assert (closed["event_action"], closed["dedup_key"]) == ("resolve", opened["dedup_key"])


@pytest.fixture
def stand_in(receiver, monkeypatch):
    """These services have fixed addresses, so every request of Apprise's is turned to the receiver."""
    import requests

    request = requests.Session.request

    def to_the_receiver(session, method, url, **options):
        session.trust_env = False
        return request(session, method, receiver.url, **options)

    monkeypatch.setattr(requests.Session, "request", to_the_receiver)
    return receiver


@pytest.mark.parametrize(
    ("table", "value", "words"),
    [
        ('[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret_env = "IT"', "", "IT is not set"),
        ('[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret_env = "IT"', "hunter222", "Standard Webhooks secret"),
        ('[[webhook]]\nurl_env = "IT"', "ftp://hunter222", "http or https"),
        ('[[notify]]\nurl_env = "IT"', "nothing://hunter222", "Apprise URL"),
        ('[[webhook]]\nurl = "http://me:hunter222@127.0.0.1/"', "", "has a password in its url"),
        ('[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret_env = "whsec_hunter222"', "", "is not a name"),
        ('[[webhook]]\nurl = "http://127.0.0.1:9/"\nsecret = "hunter222"', "", 'Did you mean "secret_env"'),
    ],
)
def test_a_bad_destination_is_explained_without_its_secret(monkeypatch, table, value, words):
    monkeypatch.setenv("IT", value)
    with pytest.raises(InputError, match=words) as refusal:
        open_channels(parse_plant(plant_text(tables=table)))
    assert "hunter222" not in str(refusal.value)


def test_the_command_sends_a_test_alert(run, tmp_path, receiver):
    (tmp_path / "plant.toml").write_text(plant_text(tables=receiver.table + 'severities = ["critical"]'))
    assert run("test-alert", "plant.toml") == "hook: Delivered.\n"
    assert Webhook(SECRET).verify(receiver.requests[0].content, receiver.requests[0].headers)["type"] == "alert.test"
    assert "nowhere" in run("test-alert", "plant.toml", "--severity", "info", status=2)
    receiver.down()
    run("test-alert", "plant.toml", status=1)
