"""Real servers on loopback, for tests and benchmarks: the service, a webhook receiver and PostgreSQL."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

import httpx

SECRET = "whsec_c2ltdWxhdGVkLXNlY3JldC1mb3ItdGVzdHMtb25seQ=="


def wait_for(find, seconds=90, every=0.02):
    """The first true value of ``find``. The limit is generous: it is there to end a hang, not to time anything."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(every)
    return found


def require(program, package):
    """In CI a server that is missing is a failure."""
    import pytest

    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Debian's package {package} is not installed")
    return program


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def batch(frame):
    """A frame as the body of POST /api/v1/readings."""
    cells = frame.stack().dropna().items()
    return {"readings": [{"tag": tag, "time": moment.isoformat(), "value": value} for (moment, tag), value in cells]}


class Service:
    """`boilerlife serve` as a process of its own, on plant.toml and data/ in a folder."""

    def __init__(self, folder, plant_text=None, *arguments, **environment):
        self.folder, self.plant_file, self.data = folder, folder / "plant.toml", folder / "data"
        if plant_text:
            self.plant_file.write_text(plant_text, encoding="utf-8")
        own = {name: value for name, value in os.environ.items() if not name.startswith("BOILERLIFE_")}
        self._environment, self._arguments = own | {"HOOK_SECRET": SECRET} | environment, arguments
        self.process = self.client = None

    def command(self, *arguments):
        return [sys.executable, "-m", "boilerlife", *map(str, arguments)]

    def launch(self):
        command = self.command("serve", self.plant_file, "--data", self.data, "--port", 0, *self._arguments)
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(command, env=self._environment, stdout=log, stderr=log)

    def start(self):
        self.launch()
        wait_for(lambda: "Serving" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        self.url = "http://127.0.0.1:" + re.search(r"http://.*:(\d+)", self.log)[1]
        token = self._environment.get("BOILERLIFE_TOKEN")
        headers = {"authorization": f"Bearer {token}"} if token else {}
        self.client = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        if self.client:
            self.client.close()
        self.process.terminate()
        return self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        try:
            self.stop()
        finally:
            self.kill()

    @property
    def log(self):
        return (self.folder / "log").read_text(encoding="utf-8")

    def get(self, path, **query):
        return self._json(self.client.get(f"/api/v1/{path}", params=query))

    def post(self, path, body=None):
        return self._json(self.client.post(f"/api/v1/{path}", json=body))

    def send(self, frame):
        return self.post("readings", batch(frame))

    def job(self, name):
        return next(job for job in self.get("jobs") if job["name"] == name)

    def _json(self, reply):
        assert reply.is_success, reply.text
        return reply.json()


class Received(NamedTuple):
    time: float
    path: str
    headers: dict
    content: bytes
    status: int

    @property
    def body(self):
        return json.loads(self.content)


class Receiver:
    """Answers with ``replies`` in turn, each a status and headers, and then with 200. It can be down and come back."""

    def __init__(self):
        self.port, self.requests, self.replies, self.delay = free_port(), [], [], 0.0
        self.url, self._server = f"http://127.0.0.1:{self.port}/hook", None
        self.content = b"ok"
        self.table = f'[[webhook]]\nid = "hook"\nurl = "{self.url}"\nsecret_env = "HOOK_SECRET"\n'

    @property
    def bodies(self):
        return [request.body for request in self.requests if request.status == 200]

    def up(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                content = self.rfile.read(int(self.headers["content-length"]))
                status, headers = receiver.replies.pop(0) if receiver.replies else (200, {})
                own = {name.lower(): value for name, value in self.headers.items()}
                receiver.requests.append(Received(time.monotonic(), self.path, own, content, status))
                time.sleep(receiver.delay)
                self.send_response(status)
                for header in (headers | {"content-length": str(len(receiver.content))}).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(receiver.content)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self._server.handle_error = lambda *arguments: None  # a sender that was killed
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def down(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    __enter__ = up

    def __exit__(self, *error):
        self.down()


def postgresql_programs():
    """Their folder, or None."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def postgresql():
    """The URL of a new server, less the database's name."""
    programs, port = postgresql_programs(), free_port()
    # The server refuses to run as root.
    user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/cluster", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        run("initdb", "--auth=trust", "--username=tester", "--encoding=UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        run("pg_ctl", "-o", options, "-l", f"{folder}/log", "--wait", "start")
        try:
            yield f"postgresql://tester@127.0.0.1:{port}/"
        finally:
            run("pg_ctl", "--mode=immediate", "--wait", "stop")
