"""Raising alarms on a running service, one a second, and timing them and its answers."""

import json
import statistics
import threading
import time
from dataclasses import dataclass, field

import httpx
import numpy as np
import pandas as pd
import psutil

from benchmarks.plants import tube_table
from tests.servers import batch

# Each alarm is on a tube of its own, so that one which is held up does not put off the next.
DRILL_TUBES = 20
DRILL_TABLES = "".join(tube_table(number, f'"TC{number}"') for number in range(DRILL_TUBES))
DRILL_TABLES += '[[alert]]\nid = "hot"\nmetric = "fluid_temperature"\nabove = "575 degC"\n'
# In seconds: between rows of readings, and how long after the work an alarm that has not come counts as lost.
_BETWEEN_ROWS, _PATIENCE = 1.0, 60.0


@dataclass
class Figures:
    """In seconds, and the memory in MB."""

    delays: list = field(default_factory=list)
    lost: int = 0
    posts: list = field(default_factory=list)
    health_checks: list = field(default_factory=list)
    memory: list = field(default_factory=list)

    def __str__(self):
        delays = self.delays or [float("nan")]
        lost = f", and {self.lost} NEVER CAME" if self.lost else ""
        return (
            f"  {len(self.delays)} alarms: median {statistics.median(delays):.2f} s, worst {max(delays):.2f} s{lost}"
            f" (target 2 s)\n  Slowest POST /readings {max(self.posts):.2f} s, /healthz {max(self.health_checks):.2f} s"
            f" (target 1 s). Memory {self.memory[0]:.0f} MB, and at most {max(self.memory):.0f} MB"
        )


class Drill:
    """Feeds a service with the last row of its history, under the present time."""

    def __init__(self, service, receiver, history):
        self.service, self.history, self._receiver = service, history, receiver
        self._random = np.random.default_rng(1)

    def send_row(self, hot=()):
        """When it was sent, and how long the answer took."""
        row = (self.history.iloc[-1] + self._random.normal(0, 0.1, self.history.shape[1])).round(2)
        row[[f"TC{number}" for number in hot]] = 585.0
        body = json.dumps(batch(row.to_frame(pd.Timestamp.now("UTC")).T))
        sent = time.monotonic()
        reply = self.service.client.post("/api/v1/readings", content=body, headers={"content-type": "application/json"})
        assert reply.is_success, reply.text
        return sent, time.monotonic() - sent

    def measure(self, is_under_way, figures):
        """Only an alarm that was raised while the work was under way counts."""
        is_over, raised = threading.Event(), {}
        watcher = threading.Thread(target=self._watch, args=(figures, is_over))
        watcher.start()
        try:
            while is_under_way():
                self._tick(raised, figures, self._quiet_tubes(raised)[:1])
            deadline = time.monotonic() + _PATIENCE
            while len(self._quiet_tubes(raised)) < DRILL_TUBES and time.monotonic() < deadline:
                self._tick(raised, figures, [])
            figures.lost += len(raised)
        finally:
            is_over.set()
            watcher.join()

    def _tick(self, raised, figures, new):
        """A tube stays hot until its alarm has come."""
        sent, seconds = self.send_row([*raised, *new])
        raised |= dict.fromkeys(new, sent)
        figures.posts.append(seconds)
        time.sleep(max(sent + _BETWEEN_ROWS - time.monotonic(), 0))
        for number, state, arrived in self._messages():
            if state == "firing" and arrived > raised.get(number, arrived):
                figures.delays.append(arrived - raised.pop(number))

    def _messages(self):
        bodies = ((request.body, request.time) for request in list(self._receiver.requests))
        return [
            (int(body["component"].removeprefix("tube-")), body["state"], arrived)
            for body, arrived in bodies
            if body["rule"] == "hot"
        ]

    def _quiet_tubes(self, raised):
        """Those that have been quiet for longest come first."""
        last = dict.fromkeys(range(DRILL_TUBES), ("resolved", 0.0))
        last |= {number: (state, arrived) for number, state, arrived in self._messages()}
        return sorted((it for it in last if last[it][0] == "resolved" and it not in raised), key=last.get)

    def _watch(self, figures, is_over):
        process = psutil.Process(self.service.process.pid)
        with httpx.Client(base_url=self.service.url, timeout=None, trust_env=False) as client:
            while not is_over.is_set():
                figures.memory.append(process.memory_info().rss / 1e6)
                started = time.monotonic()
                client.get("/healthz")
                figures.health_checks.append(time.monotonic() - started)
                is_over.wait(0.2)
