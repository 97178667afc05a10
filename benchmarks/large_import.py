"""`boilerlife import` of a clean 500 MB CSV, beside pyarrow reading it and writing it as Parquet.

python -m benchmarks.large_import [FOLDER that keeps the files]
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

SIZE, TAGS, ROWS_AT_ONCE, REPEATS = 500_000_000, [f"TC{number:02}" for number in range(25)], 20_000, 3
PLANT = "[tags]\n" + "".join(f'{tag} = {{ unit = "degC" }}\n' for tag in TAGS)
PLANT += """[[tube]]
id = "bank"
material = "T22"
outside_diameter = "50.8 mm"
wall = "8 mm"
design_pressure = "135 barg"
pressure = "120 barg"
fluid_temperature = "TC*"
film_coefficient = "3000 W/(m2*K)"
heat = { flux = "40 kW/m2" }
"""
BASELINE = "import sys, pyarrow.csv as c, pyarrow.parquet as p; p.write_table(c.read_csv(sys.argv[1]), sys.argv[2])"


def main(folder):
    (folder / "plant.toml").write_text(PLANT)
    for shape in ("wide", "long"):
        file = folder / f"{shape}.csv"
        if not file.exists():
            write(file, shape)
        ours = ["-m", "boilerlife", "import", folder / "plant.toml", file, "--data", folder / "data"]
        runs = []
        for _ in range(REPEATS):
            runs.append((*timed(["-c", BASELINE, file, folder / "baseline.parquet"]), *timed(ours)))
            shutil.rmtree(folder / "data")
        baseline, _, seconds, megabytes = map(statistics.median, zip(*runs, strict=True))
        print(
            f"{shape}, {file.stat().st_size / 1e6:.0f} MB: import {seconds:.1f} s and {megabytes:.0f} MB, pyarrow "
            f"{baseline:.1f} s: {seconds / baseline:.1f} times (target 3, and 1,000 MB)"
        )


def write(file, shape):
    """Simulated thermocouples at 1 min, with two decimals."""
    random, start = np.random.default_rng(1), pd.Timestamp("2019-01-01", tz="UTC")
    with file.open("wb") as out:
        while out.tell() < SIZE:
            times = pd.date_range(start, periods=ROWS_AT_ONCE, freq="min", name="time", unit="s")
            rows = pd.DataFrame(random.normal(540, 5, (ROWS_AT_ONCE, len(TAGS))).round(2), times, TAGS)
            rows = rows if shape == "wide" else rows.rename_axis(columns="tag").stack().rename("value")
            options = pyarrow.csv.WriteOptions(include_header=out.tell() == 0, quoting_style="none")
            pyarrow.csv.write_csv(pa.Table.from_pandas(rows.reset_index()), out, options)
            start = times[-1] + pd.Timedelta(minutes=1)


def timed(arguments):
    """A whole process: its seconds, and its peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1e3


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
