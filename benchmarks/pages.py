"""With 1,000 tubes and five years in the store: how long each page takes to arrive, and the live step.

python -m benchmarks.pages [FOLDER]     A folder keeps the store, which is slow to make, for the next run.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.plants import simulated, tube_table
from benchmarks.stored_fleet import LIVE_STEPS, time_live_steps
from service.store.opening import open_store
from service.store.readings import stored_span
from tests.servers import Service
from tests.service.bench import Bench

TUBES, BANK, YEARS, REQUESTS, TARGET_MS = 1000, 200, 5, 30, 300
# The worst for a zoom: 28 days after a checkpoint.
OLD_DAY = "start=2022-03-27T10:00&end=2022-03-28T10:00"
PAGES = (
    "/",
    "/component?id=tube-7",
    "/component?id=tube-7&span=all",
    f"/component?id=tube-7&{OLD_DAY}",
    "/component?id=tube-0",
    "/component?id=tube-0&span=all",
    f"/component?id=tube-0&{OLD_DAY}",
    "/component?id=tube-0&tube=TC7",
    "/component?id=tube-0&tube=TC7&span=all",
    "/alerts",
    "/whatif",
    "/plan",
    "/data",
)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        folder.mkdir(exist_ok=True)
        service = Service(folder)
        if not service.data.exists():
            fill(service)
        subprocess.run(
            service.command("assess", service.plant_file, "--data", service.data), check=True, stdout=subprocess.DEVNULL
        )
        print(f"A bank of {BANK} and {TUBES - BANK} separate tubes, {YEARS} simulated years at 1 min")
        with service:
            service.post("assessments")
            for path in PAGES:
                median, p95 = np.percentile([milliseconds(service, path) for _ in range(REQUESTS)], [50, 95])
                print(f"{path}: median {median:.0f} ms, p95 {p95:.0f} ms, {p95 / TARGET_MS:.2f} times the target")
        compare_live_steps(service, Path(scratch, "young"))


def compare_live_steps(service, young):
    text, readings = service.plant_file.read_text(encoding="utf-8"), simulated(2, thermocouples=BANK)[1]
    with open_store(young, create=True) as store:
        (bench := Bench(store).use(text)).add(readings[:-LIVE_STEPS])
        time_live_steps("2 days stored", bench, readings[-LIVE_STEPS:])
    with open_store(service.data) as store:
        with store.reading() as connection:
            end = pd.Timestamp(stored_span(connection)[1], unit="us", tz="UTC")
        later = pd.date_range(end, periods=LIVE_STEPS + 1, freq="min")[1:]
        time_live_steps(f"{YEARS} years stored", Bench(store).use(text), readings[-LIVE_STEPS:].set_axis(later))


def fill(service):
    head, readings = simulated(365 * YEARS, thermocouples=BANK)
    tubes = [tube_table(0, '"TC*"'), *(tube_table(number) for number in range(1, TUBES - BANK + 1))]
    service.plant_file.write_text(head + "".join(tubes), encoding="utf-8")
    readings.to_parquet(file := service.folder / "simulated.parquet")
    subprocess.run(
        service.command("import", service.plant_file, file, "--data", service.data),
        check=True,
        stdout=subprocess.DEVNULL,
    )


def milliseconds(service, path):
    started = time.perf_counter()
    service.client.get(path).raise_for_status()
    return 1000 * (time.perf_counter() - started)


if __name__ == "__main__":
    main()
