"""Requests take turns. The real server runs in this process, so that a test decides when heavy work ends."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest
import uvicorn
from starlette.requests import Request

from service.api import queues
from service.api.access import Access
from service.api.application import create_application
from service.api.routes import advice, readings, trends
from service.running.service import Service
from service.store.opening import open_store
from tests.servers import batch, wait_for
from tests.service.bench import minutes
from tests.support import plant_text

REPORT, TREND = "/api/v1/report.html", "/api/v1/tags/T/trend"


@contextmanager
def listening(application):
    server = uvicorn.Server(uvicorn.Config(application, log_config=None, timeout_graceful_shutdown=1))
    with socket.create_server(("127.0.0.1", 0)) as door:
        address, thread = door.getsockname(), threading.Thread(target=server.run, args=([door],))
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("queues")
    (folder / "plant.toml").write_text(plant_text(), encoding="utf-8")
    with open_store(folder / "data", create=True) as store:
        application = create_application(
            Service(folder / "plant.toml", store), Access.from_environment("127.0.0.1", ())
        )
        options = {
            "timeout": 60,
            "trust_env": False,
            "limits": httpx.Limits(max_connections=None, max_keepalive_connections=0),
        }
        with listening(application) as at, httpx.Client(base_url=f"http://{at[0]}:{at[1]}", **options) as client:
            yield SimpleNamespace(client=client, address=at)


@pytest.fixture
def held(monkeypatch):
    """Reports and trends do not end until ``release`` is set, and then find nothing."""
    held = SimpleNamespace(release=threading.Event(), begun=[], pool=ThreadPoolExecutor(200))

    def hold(*arguments):
        held.begun.append(threading.get_ident())
        held.release.wait(60)
        raise advice.HTTPException(404, "Nothing.")

    monkeypatch.setattr(advice, "latest_text", hold)
    monkeypatch.setattr(trends, "ScreenedHistory", hold)
    yield held
    held.release.set()
    held.pool.shutdown()


def flood(server, held, path, count, refused):
    asked = [held.pool.submit(server.client.get, path) for _ in range(count)]
    wait_for(lambda: sum(each.done() for each in asked) >= refused)
    return asked


def asking(server, path):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(server.address)
    connection.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return connection


def test_of_sixty_at_once_one_runs_twelve_wait_and_the_rest_are_told_when_to_come_back(server, held):
    asked = flood(server, held, REPORT, 60, refused=47)
    refusal = server.client.post("/api/v1/whatif", json={})
    assert (refusal.status_code, refusal.json()["error"]["code"]) == (429, "too_many_requests")
    assert 1 <= int(refusal.headers["retry-after"]) <= 120
    page = server.client.get("/whatif?starts_per_year=5", headers={"accept": "text/html"})
    assert page.status_code == 429
    assert f"Try again in {page.headers['retry-after']} s" in page.text.partition("<main>")[2]
    assert len(wait_for(lambda: held.begun)) == 1
    held.release.set()
    assert sorted(each.result().status_code for each in asked) == [404] * 13 + [429] * 47
    assert server.client.get(REPORT).status_code == 404


def test_full_queues_hold_up_no_readings_no_health_check_and_no_dashboard(server, held):
    asked = flood(server, held, REPORT, 14, refused=1) + flood(server, held, TREND, 62, refused=1)
    assert server.client.post("/api/v1/readings", json=batch(minutes(540))).json()["added"] == 2
    assert server.client.get("/healthz").json()["store"] == "ok"
    assert server.client.post("/api/v1/silences", json={"duration": "1 h", "comment": "Tuning"}).status_code == 201
    viewers = ["/", "/pulse", "/whatif?component=sh", "/component?id=sh", "/alerts", "/static/live.js"] * 5
    assert {reply.status_code for reply in held.pool.map(server.client.get, viewers)} == {200}
    assert sum(each.done() for each in asked) == 2


def test_the_health_check_answers_while_readings_take_every_thread(server, held, monkeypatch):
    def stuck(*arguments):
        held.begun.append(threading.get_ident())
        held.release.wait(60)
        return readings.Receipt()

    monkeypatch.setattr(readings, "add_batch", stuck)
    threads = sum(each.at_once for each in queues.WORKLOADS) + 40
    posts = [
        held.pool.submit(server.client.post, "/api/v1/readings", json={"readings": []}) for _ in range(threads + 5)
    ]
    wait_for(lambda: len(held.begun) == threads)
    assert server.client.get("/healthz").json()["store"] == "ok"
    assert not any(each.done() for each in posts)


def test_a_request_whose_client_has_gone_gives_up_its_place_and_is_never_worked_on(server, held):
    first = held.pool.submit(server.client.get, REPORT)
    wait_for(lambda: held.begun)
    leavers = [asking(server, REPORT) for _ in range(12)]
    # An answer on a later connection shows that the server has seen to the earlier ones.
    with asking(server, REPORT) as extra:
        assert extra.recv(12) == b"HTTP/1.1 429"
    for each in leavers:
        each.close()
    with asking(server, "/pulse") as later:
        later.recv(12)
    stayer = held.pool.submit(server.client.get, REPORT)
    server.client.get("/pulse")
    held.release.set()
    assert (first.result().status_code, stayer.result().status_code, len(held.begun)) == (404, 404, 2)


def test_requests_that_have_queued_give_way_to_an_alarm(server, held, monkeypatch):
    monkeypatch.setattr(queues, "give_way", lambda: held.begun.append("gave way"))
    asked = [held.pool.submit(server.client.get, REPORT)]
    wait_for(lambda: held.begun)
    asked += flood(server, held, REPORT, 13, refused=1)
    held.release.set()
    assert [each.result().status_code for each in asked].count(404) == 13
    # The first and the last are alone.
    assert held.begun.count("gave way") == 11


def test_a_client_that_takes_none_of_its_export_loses_its_turn(server, monkeypatch):
    def endless(name, headings, rows):
        return readings.StreamingResponse(iter(lambda: b"0" * 1_000_000, None))

    monkeypatch.setattr(queues, "LONGEST_STALL", 0.2)
    monkeypatch.setattr(readings, "csv_reply", endless)
    with asking(server, "/api/v1/readings.csv") as one, asking(server, "/api/v1/readings.csv") as other:
        assert one.recv(12) == other.recv(12) == b"HTTP/1.1 200"
        assert server.client.get("/api/v1/events.csv").status_code == 200


def test_a_body_of_unstated_length_is_still_limited(server):
    reply = server.client.post("/api/v1/whatif", content=iter([b" " * 600_000] * 2))
    assert (reply.status_code, reply.json()["error"]["code"]) == (413, "too_large")


def test_the_refusal_is_documented(server):
    replies = server.client.get("/openapi.json").json()["paths"]["/api/v1/whatif"]["post"]["responses"]
    assert "Retry-After" in replies["429"]["headers"]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("GET /report", "what-ifs and reports"),
        ("GET /whatif?component=sh&reach=2040-01-01", "what-ifs and reports"),
        ("GET /api/v1/outage-plan.xlsx", "what-ifs and reports"),
        ("GET /whatif?component=sh&units=US", "reads"),
        ("POST /api/v1/assessments", "assessments"),
        ("GET /api/v1/assessments", "reads"),
        ("GET /api/v1/components/a/b/trend", "trends"),
        ("GET /api/v1/components/a/trend\n", "trends"),
        ("GET /api/v1/readings.csv", "exports"),
        ("GET /api/v1/sources/pi/tags", "questions to sources"),
        ("GET /component?id=sh&tube=T", "charts"),
        ("POST /api/v1/alerts/1/acknowledge", "changes"),
        ("POST /api/v1/readings", None),
        ("HEAD /healthz", None),
    ],
)
def test_each_request_joins_the_queue_of_its_kind(line, name):
    method, address = line.split(" ")
    path, _, query = address.partition("?")
    workload = queues.workload_of(Request({"type": "http", "method": method, "path": path, "query_string": query}))
    assert (workload and workload.name) == name
