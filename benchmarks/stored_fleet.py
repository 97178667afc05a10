"""The ledger on a store: a whole replay, its size, and the live step of a large plant."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.plants import simulated, tube_table
from benchmarks.processes import measured
from service.store.opening import open_store
from tests.service.bench import Bench

LIVE_STEPS = 15


def main():
    with tempfile.TemporaryDirectory() as scratch:
        replay(Path(scratch, "compiling"), "", 3, 3, 0)
        replay(Path(scratch, "bank"), "A bank with 200 thermocouples (target 20 s)", 365, 200, 0)
        replay(Path(scratch, "separate"), "200 separate tubes that share their tags", 365, 0, 200)
        live(Path(scratch, "live"), 0, 10_000)
        live(Path(scratch, "live-bank"), 1000, 0)


def megabytes(folder, pattern):
    return sum(file.stat().st_size for file in folder.rglob(pattern)) / 1e6


def replay(folder, title, days, thermocouples, separate):
    folder.mkdir()
    head, readings = simulated(days, thermocouples)
    plant, file, data = folder / "plant.toml", folder / "simulated.parquet", folder / "data"
    tubes = tube_table(0, '"TC*"') if thermocouples else "".join(map(tube_table, range(separate)))
    plant.write_text(head + tubes, encoding="utf-8")
    readings.to_parquet(file)
    measured("import", plant, file, "--data", data)
    seconds, memory = measured("assess", plant, "--data", data)
    if title:
        print(f"{title}: a stored year at 1 min replays in {seconds:.1f} s and {memory:.0f} MB")
        print(f"  The ledger takes {megabytes(data, '*.db*') / (thermocouples + separate):.2f} MB a tube, ", end="")
        print(f"and readings {megabytes(data, '*.parquet') / readings.size * 1e6:.1f} MB a million")


def live(folder, thermocouples, separate):
    head, readings = simulated(2, thermocouples)
    tubes = tube_table(0, '"TC*"') if thermocouples else "".join(map(tube_table, range(separate)))
    with open_store(folder, create=True) as store:
        bench = Bench(store).use(head + tubes)
        bench.add(readings[:-LIVE_STEPS])
        kind = "with a thermocouple each" if thermocouples else "that share their tags"
        time_live_steps(f"{thermocouples + separate:,} tubes {kind}, 2 days stored", bench, readings[-LIVE_STEPS:])


def time_live_steps(title, bench, readings):
    bench.live()
    steps, updates = [], []
    for row in range(len(readings)):
        # As in the service, where it starts again from each update's checkpoints.
        bench.alarm()
        bench.add(readings.iloc[[row]])
        steps.append(timed(bench.alarm))
        updates += [timed(bench.live)] if row % 5 == 4 else []
    print(f"{title}: a live step takes {statistics.median(steps):.2f} s (target 1 s, worst {max(steps):.2f} s)", end="")
    print(f", and new figures {statistics.median(updates):.1f} s")


def timed(function, *arguments):
    started = time.perf_counter()
    assert function(*arguments)
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
