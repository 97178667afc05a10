"""Kills the real service at random moments, and checks that nothing is lost or counted twice.

python -m tests.service.crashes [ROUNDS [SEED]]
"""

import io
import json
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import httpx
import numpy as np
import pandas as pd

import boilerlife
from tests.servers import Receiver, Service, wait_for
from tests.service.bench import rule
from tests.support import assert_same, frame, plant_text

PHASES = ("ingest", "compaction", "assessment", "delivery")
_ROWS, _BATCHES = 2880, 40


class Trial:
    """Each round adds two days of readings that end too hot, so each makes one alert, and the next resolves it."""

    def __init__(self, folder, seed):
        self.random, self.receiver = np.random.default_rng(seed), Receiver()
        tables = self.receiver.table + rule(severity='"critical"')
        text = plant_text('step = "1 min"', tables, design_pressure='"6 MPa"', initial='{ hours = "5e4 h" }')
        self.service = Service(folder, text)
        self.acknowledged, self.unanswered, self.rounds = [], [], 0
        # How many kills fell while the work that they were aimed at was seen to be under way.
        self.hits = Counter()

    def round(self, phase):
        minutes = self.rounds * _ROWS + np.arange(_ROWS)
        readings = frame(minutes / 60, T=self.random.normal(550, 3, _ROWS), P=self.random.normal(5, 0.05, _ROWS))
        readings.iloc[-3:, 0] = 615.0
        self.unanswered = [readings.iloc[rows] for rows in np.array_split(np.arange(_ROWS), _BATCHES)]
        self.rounds += 1
        getattr(self, f"kill_during_{phase}")()
        self.service.client.close()
        self.service.start()
        self.check_acknowledged()
        self.send_all()
        wait_for(lambda: len(self.service.get("alerts", rule="hot", limit=1000)) == self.rounds)

    def send_all(self):
        while self.unanswered:
            self.service.send(self.unanswered[0])
            self.acknowledged.append(self.unanswered.pop(0))

    def kill_within(self, seconds, work):
        """Returns whether the work was cut off."""
        done = []

        def attempt():
            with suppress(httpx.TransportError):
                work()
                done.append(True)

        worker = threading.Thread(target=attempt)
        worker.start()
        time.sleep(self.random.uniform(0, seconds))
        self.service.kill()
        worker.join()
        return not done

    def kill_during_ingest(self):
        self.hits["ingest"] += self.kill_within(0.3, self.send_all)

    def kill_during_compaction(self):
        """A start compacts at once, and a new file shows that it has begun."""
        self.send_all()
        self.service.kill()
        folder = self.service.data / "readings"
        before = set(folder.iterdir())
        self.service.launch()
        wait_for(lambda: set(folder.iterdir()) - before, every=0.0002)
        time.sleep(self.random.uniform(0, 0.004))
        self.service.kill()
        self.hits["compaction"] += 1

    def kill_during_assessment(self):
        """A correction near the beginning makes it replay everything."""
        self.send_all()
        self.unanswered = [self.acknowledged[0][5:8] + self.random.uniform(0, 0.1)]
        self.send_all()
        self.hits["assessment"] += self.kill_within(0.1 + self.rounds / 200, lambda: self.service.post("assessments"))

    def kill_during_delivery(self):
        """The receiver is down in every other phase. Here it has the message, and has not yet answered."""
        self.receiver.delay, count = 0.3, len(self.receiver.requests)
        with self.receiver:
            self.send_all()
            wait_for(lambda: len(self.receiver.requests) > count, 400, every=0.002)
            time.sleep(self.random.uniform(0, 0.35))
            self.service.kill()
        self.hits["delivery"] += 1

    def check_acknowledged(self):
        if not self.acknowledged:
            return
        content = self.service.client.get("/api/v1/readings.csv").content
        rows = pd.read_csv(io.BytesIO(content), converters={"value": float})
        stored = rows.assign(time=pd.to_datetime(rows["time"])).pivot(index="time", columns="tag", values="value")
        sent = pd.concat(self.acknowledged)
        sent = sent[~sent.index.duplicated(keep="last")]
        np.testing.assert_array_equal(stored.reindex(sent.index)[sent.columns], sent)

    def check_the_end(self):
        direct = json.loads(boilerlife.assess(self.service.plant_file, self.acknowledged).to_json())
        assert_same(self.service.post("assessments")["components"], direct["components"], 1e-9)
        self.receiver.delay = 0
        with self.receiver:
            for waiting in self.service.get("deliveries", state="pending", limit=1000)[-1:]:
                self.service.post(f"deliveries/{waiting['id']}/retry")
            wait_for(lambda: not self.service.get("deliveries", state="pending"))
        first_of_each = {request.headers["webhook-id"]: request.body for request in self.receiver.requests}
        told = [(body["alert_ids"], body["state"]) for body in first_of_each.values() if body["rule"] == "hot"]
        ids = sorted(alert["id"] for alert in self.service.get("alerts", rule="hot", limit=1000))
        assert len(ids) == self.rounds
        assert told == [([number], state) for number in ids for state in ("firing", "resolved")][:-1]
        assert "Traceback" not in self.service.log


def survive(folder, rounds, seed):
    trial = Trial(folder, seed)
    with trial.service:
        for _, phase in zip(range(rounds), cycle(PHASES), strict=False):
            trial.round(phase)
        trial.check_the_end()
    return trial


if __name__ == "__main__":
    rounds, seed = [*map(int, sys.argv[1:]), 1][:2] if sys.argv[1:] else (100, 1)
    with tempfile.TemporaryDirectory() as scratch:
        result = survive(Path(scratch), rounds, seed)
    print(f"{rounds} rounds: {sum(map(len, result.acknowledged)) * 2:,} readings and {rounds} alerts, none lost.")
    print(f"{len(result.receiver.requests)} requests carried {2 * rounds - 1} messages.")
    print(f"Kills on target: {dict(result.hits)}")
