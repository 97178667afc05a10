"""The real service on loopback: how fast it takes readings, pages, and answers while it replays.

python -m benchmarks.live_service
"""

import json
import statistics
import subprocess
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ingest.simulator.simulation import READINGS_FILE, simulate
from tests.servers import Receiver, Service, batch, wait_for

DAY, BATCH_ROWS, INGEST_DAYS, BREACHES = 86_400, 400, 30, 20
RULE = '[[alert]]\nid = "hot"\ncomponent = "final-superheater"\nmetric = "surface_temperature"\nabove = "610 degC"\n'


def main():
    """A year is imported. The month that follows, up to an hour ago, is posted."""
    now = pd.Timestamp.now("UTC").floor("min").timestamp() - 3000
    days = 365 + INGEST_DAYS
    whole = simulate("base-load", start=now - days * DAY, duration=days * DAY, step=60, seed=1, trips_per_year=0)
    year, month = whole.readings[: 365 * 1440], whole.readings[365 * 1440 :]
    with tempfile.TemporaryDirectory() as scratch, Receiver() as receiver:
        folder = Path(scratch)
        replace(whole, readings=year).write(folder)
        service = Service(folder, whole.plant_text + RULE + receiver.table)
        command = service.command("import", service.plant_file, folder / READINGS_FILE, "--data", service.data)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with service:
            service.post("assessments")
            ingest(service, month)
            paging(service, receiver, whole.readings.loc[whole.readings["LOAD"].idxmax()], month.index[-1])
            answers(service, year)
        files = sum(path.stat().st_size for path in (service.data / "readings").iterdir())
        print(f"Parquet: {files / whole.readings.size:.1f} MB per million readings")


def ingest(service, readings):
    """One client, which waits for each answer, while the ledger takes the readings in."""
    bodies = [json.dumps(batch(readings[at : at + BATCH_ROWS])) for at in range(0, len(readings), BATCH_ROWS)]
    # With a reading of the present in the store, the ledger does not wait for the backfill to end.
    service.send(readings[-1:])
    started, count = time.perf_counter(), 0
    for body in bodies:
        reply = service.client.post("/api/v1/readings", content=body, headers={"content-type": "application/json"})
        count += reply.json()["accepted"]
    rate = count / (time.perf_counter() - started)
    size = BATCH_ROWS * readings.shape[1]
    print(f"Ingest in batches of {size:,}: {rate:,.0f} readings a second acknowledged (target 50,000)")
    service.post("assessments")


def paging(service, receiver, full_load, last):
    delays = []
    for number in range(2 * BREACHES):
        row = full_load.to_frame(last + pd.Timedelta(minutes=number + 1)).T
        row["SH_TC01"] += 70 * (number % 2 == 0)
        count, started = len(hot_requests(receiver)), time.monotonic()
        service.send(row)
        arrived = wait_for(lambda count=count: hot_requests(receiver)[count:], every=0.005)[0]
        delays += [arrived.time - started] * (arrived.body["state"] == "firing")
    print(f"Reading to webhook: median {statistics.median(delays):.2f} s, worst {max(delays):.2f} s (target 2 s)")


def hot_requests(receiver):
    return [request for request in receiver.requests if request.body["rule"] == "hot"]


def answers(service, year):
    service.send(year[1000:1001] + 0.5)
    replay = threading.Thread(target=service.post, args=("assessments",))
    begun, times = time.perf_counter(), []
    replay.start()
    while replay.is_alive():
        started = time.perf_counter()
        service.get("assessments/latest")
        times.append(time.perf_counter() - started)
        time.sleep(0.01)
    median, p95 = 1000 * np.percentile(times, [50, 95])
    print(
        f"Latest assessment during a replay of 13 months ({time.perf_counter() - begun:.1f} s, {len(times)} requests): "
        f"median {median:.0f} ms, p95 {p95:.0f} ms (target 100 ms)"
    )


if __name__ == "__main__":
    main()
