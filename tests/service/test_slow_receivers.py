"""Receivers that never finish their reply, on loopback."""

import json
import socket
import socketserver
import ssl
import threading
import time
from contextlib import contextmanager, suppress

import pytest
import trustme

from service.alerts import channels, delivery
from service.alerts.announcing import sample_notification
from service.alerts.channels import open_channels
from service.plant.loading import parse_plant
from service.store import tables
from tests.servers import Service, wait_for
from tests.service.bench import minutes, rule
from tests.support import plant_text

HEADERS, BODY = b"HTTP/1.1 200 OK\r\nx-more: ", b"HTTP/1.1 200 OK\r\n\r\n"


@contextmanager
def trickling(opening, drop=b"x", pause=0.02, tls=None):
    """Sends ``opening``, and then ``drop`` for as long as anyone listens."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            server.begun += 1
            with suppress(OSError), tls.wrap_socket(self.request, server_side=True) if tls else self.request as link:
                link.sendall(opening)
                while True:
                    link.sendall(drop)
                    time.sleep(pause)
            server.ended += 1

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.begun, server.ended, server.port = True, 0, 0, server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def send(monkeypatch):
    def send_to(url):
        monkeypatch.setenv("IT", url)
        plant = parse_plant(plant_text(tables=f'[[{"webhook" if url[:4] == "http" else "notify"}]]\nurl_env = "IT"'))
        return open_channels(plant)["IT"]("msg_1", sample_notification(plant, "warning", 0).model_dump_json())

    return send_to


def is_no_exchange_left():
    return all(thread.name != "exchange" for thread in threading.enumerate())


@pytest.mark.parametrize(
    ("url", "opening"),
    [
        ("http://127.0.0.1:{}/", HEADERS),
        ("json://127.0.0.1:{}/", HEADERS),
        ("json://127.0.0.1:{}/", BODY),
        ("jsons://127.0.0.1:{}/?verify=no", HEADERS),
        ("mailto://127.0.0.1:{}?from=boiler@example.com&to=shift@example.com", b"220 "),
    ],
)
@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
def test_a_trickled_reply_is_cut_off_at_the_deadline_and_leaves_nothing_open(send, monkeypatch, url, opening):
    monkeypatch.setattr(channels, "TIMEOUT", 0.5)
    if tls := url.startswith("jsons") and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER):
        trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with trickling(opening, tls=tls) as server:
        assert send(url.format(server.port)).error == "No answer within 0.5 s."
        wait_for(lambda: server.begun == server.ended and is_no_exchange_left(), 20)


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_an_endless_body_after_a_success_is_not_read_to_its_end(send, scheme):
    with trickling(BODY, b"x" * 10**6, 0) as server:
        assert send(f"{scheme}://127.0.0.1:{server.port}/").error is None
        wait_for(lambda: server.ended, 20)


def test_a_name_that_is_found_too_late_gets_no_message(send, receiver, monkeypatch):
    """It could else arrive after the one that ends its alert."""
    answer, look_up = threading.Event(), socket.getaddrinfo
    monkeypatch.setattr(channels, "TIMEOUT", 0.1)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *it, **more: answer.wait(20) and look_up(*it, **more))
    assert send(receiver.url).error == "No answer within 0.1 s."
    answer.set()
    wait_for(is_no_exchange_left, 20)
    assert receiver.requests == []


def test_messages_that_are_slow_to_fail_take_turns_and_the_round_ends(bench, receiver, monkeypatch):
    monkeypatch.setattr(delivery, "BACK_OFF", (0,))
    monkeypatch.setattr(delivery, "_PATIENCE", 0)
    hook = f'[[webhook]]\nid = "hook"\nurl = "{receiver.url}"\n'
    bench.use(plant_text('step = "1 min"', hook + rule() + rule(id='"second"'))).live(minutes(610.0, 610.0))
    receiver.replies = [(500, {})] * 9
    for _ in range(4):
        delivery.deliver(bench.store, "hook", open_channels(bench.plant)["hook"])
    assert [row["attempts"] for row in bench.rows(tables.deliveries)] == [2, 2]


def test_a_trickling_receiver_holds_up_no_other_nor_its_corrected_address_nor_a_stop(tmp_path, receiver):
    with trickling(HEADERS) as slow:
        stuck = f'[[webhook]]\nid = "stuck"\nurl = "http://127.0.0.1:{slow.port}/"\n[[notify]]\nurl_env = "CHAT"\n'
        text = plant_text('step = "1 min"', stuck + receiver.table + rule())
        with Service(tmp_path, text, CHAT=f"json://127.0.0.1:{slow.port}/") as service:
            service.send(minutes(610.0, 610.0, ending_now=True))
            wait_for(lambda: receiver.requests and slow.begun == 2)
            service.plant_file.write_text(text.replace(f"{slow.port}/", f"{receiver.port}/corrected"))
            wait_for(lambda: len(receiver.requests) == 2)
            assert service.stop() == 0
            # Neither exchange has lasted until its deadline.
            assert ("No answer" in service.log, slow.begun) == (False, 2)
            assert time.monotonic() - receiver.requests[0].time < channels.TIMEOUT - 2
    assert [(each.path, json.loads(each.content)["state"]) for each in receiver.requests] == [
        ("/hook", "firing"),
        ("/corrected", "firing"),
    ]
