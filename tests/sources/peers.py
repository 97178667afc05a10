"""The other end of each source, on loopback: real servers where Debian or a library has one, and else a stand-in."""

import json
import os
import select
import shutil
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from functools import cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import httpx
import numpy as np
import trustme

from service.running.polling import Poller
from tests.servers import free_port, is_listening, require, wait_for
from tests.support import START, plant_text

START_SECONDS = int(START.timestamp())


def expected(count):
    """Readings a minute apart, each of another value: times in microseconds, and values."""
    return [(START_SECONDS + 60 * np.arange(count)) * 10**6, 500 + np.arange(count) / 64]


def poller(bench, table, *, is_lasting=False, **changes):
    bench.use(plant_text(tables=f'[[source]]\nid = "it"\n{table}\n', **changes))
    return closing(Poller(bench.store, bench.plant, bench.plant.sources[0], is_lasting=is_lasting))


def added(polled):
    return sum(receipt.added + receipt.corrected for _, receipt in polled.poll())


def certificates(folder):
    """Writes ca.pem, and server.pem with its key, for 127.0.0.1."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    return folder / "ca.pem", folder / "server.pem"


class Program:
    def __init__(self, folder, name, package):
        self.folder, self.port, self.process = folder, free_port(), None
        self.path = require(shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin"), package)

    def start(self):
        with (self.folder / "server.log").open("ab") as log:
            self.process = subprocess.Popen([self.path, *self.arguments], stdout=log, stderr=log)
        wait_for(self.is_ready)
        return self

    def is_ready(self):
        assert self.process.poll() is None, (self.folder / "server.log").read_text()
        return is_listening(self.port)

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    __enter__ = start

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()


class Influx(Program):
    """Version 1, with a row limit that cuts replies short."""

    def __init__(self, folder, certificate=None):
        super().__init__(folder, "influxd", "influxdb")
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.port}"
        secure = (
            f'auth-enabled = true\nhttps-enabled = true\nhttps-certificate = "{certificate}"' if certificate else ""
        )
        (folder / "influx.conf").write_text(
            f'reporting-disabled = true\nreporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/meta"\n[data]\ndir = "{folder}/tsm"\nwal-dir = "{folder}/wal"\n'
            f'[monitor]\nstore-enabled = false\n[http]\nbind-address = "127.0.0.1:{self.port}"\n'
            f"max-row-limit = 700\n{secure}\n"
        )
        self.arguments = ["-config", folder / "influx.conf"]
        self.options = {
            "trust_env": False,
            "verify": bool(certificate) and ssl.create_default_context(cafile=folder / "ca.pem"),
        }

    @cached_property
    def client(self):
        return httpx.Client(base_url=self.url, limits=httpx.Limits(max_keepalive_connections=0), **self.options)

    def query(self, text, database="plant"):
        reply = self.client.post("/query", data={"q": text, "db": database, "epoch": "s"})
        (result,) = reply.raise_for_status().json()["results"]
        assert "error" not in result, result
        return [
            dict(zip(each["columns"], row, strict=True)) for each in result.get("series", ()) for row in each["values"]
        ]

    def write(self, lines, database="plant"):
        where = {"db": database, "precision": "u"}
        self.client.post("/write", params=where, content="\n".join(lines)).raise_for_status()


class Victoria(Program):
    """It takes the write API of InfluxDB 2."""

    def __init__(self, folder):
        super().__init__(folder, "victoria-metrics", "victoria-metrics")
        self.url = f"http://127.0.0.1:{self.port}"
        self.arguments = [
            f"-httpListenAddr=127.0.0.1:{self.port}",
            f"-storageDataPath={folder}/vm",
            "-retentionPeriod=1200",
        ]

    def series(self, name):
        httpx.get(f"{self.url}/internal/force_flush", trust_env=False)
        reply = httpx.get(f"{self.url}/api/v1/export", params={"match[]": name, "start": "1"}, trust_env=False)
        return [json.loads(line) for line in reply.text.splitlines()]


class Mosquitto(Program):
    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__(folder, "mosquitto", "mosquitto")
        user = "user root" if os.geteuid() == 0 else ""
        (folder / "mosquitto.conf").write_text(
            f"{user}\npersistence true\npersistence_location {folder}/\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.arguments = ["-c", folder / "mosquitto.conf"]


class OlderBroker(socketserver.ThreadingTCPServer):
    """Before a real broker, it refuses MQTT 5 as one that knows only 3.1.1 must: with the return code 1."""

    daemon_threads = True

    def __init__(self, broker):
        super().__init__(("127.0.0.1", 0), None)
        self.broker, self.port = broker, self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def finish_request(self, client, address):
        if b"MQTT\x05" in (first := client.recv(1000)):
            client.sendall(b"\x20\x02\x00\x01")
            return
        with socket.create_connection(("127.0.0.1", self.broker.port)) as server, suppress(OSError):
            server.sendall(first)
            for each in (client, server):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            while block := (ready := select.select([client, server], [], [])[0][0]).recv(1 << 16):
                (server if ready is client else client).sendall(block)

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class StandIn:
    """``answer`` takes a request's path, query, headers and body, and gives a status and a body."""

    def __init__(self, answer, certificate=None):
        self.answer, self.port, self.certificate, self.methods = answer, free_port(), certificate, set()
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.port}"

    def start(self):
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                stand_in.methods.add(self.command)
                address, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("content-length", 0)))
                status, reply = stand_in.answer(address.path, dict(parse_qsl(address.query)), self.headers, body)
                content = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
                self.send_response(status)
                self.send_header("content-length", str(len(content)))
                self.send_header("location", "/elsewhere")
                self.end_headers()
                self.wfile.write(content)

            do_POST = do_GET  # noqa: N815

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self._server.handle_error = lambda *arguments: None  # a client that gave up
        if self.certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def stop(self, *error):
        self._server.shutdown()
        self._server.server_close()

    __enter__, __exit__ = start, stop
