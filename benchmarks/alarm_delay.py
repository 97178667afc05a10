"""From a reading to its webhook, while the real service is at its heaviest work. All readings are simulated.

python -m benchmarks.alarm_delay [--shared] [CASE ...]
"""

import argparse
import json
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
import numpy as np
import pandas as pd

from benchmarks.alarm_drill import DRILL_TABLES, DRILL_TUBES, Drill, Figures
from benchmarks.plants import simulated, tube_table
from physics.units.constants import DAY, HOUR, MINUTE
from service.running.service import LIVE
from service.store.database import set_fact
from service.store.opening import open_store
from tests.servers import Receiver, Service, wait_for

TUBES, PAST_ALERTS, WHAT_IFS, LEAST_ALARMS = 1000, 20_000, 60, 4
TOKENS = {"BOILERLIFE_TOKEN": "simulated-token-that-writes", "BOILERLIFE_READ_TOKEN": "simulated-token-that-reads"}
# Only there to end a hang, in seconds.
LONGEST = 900


def ending_at(readings, seconds_ago):
    end = pd.Timestamp.now("UTC").floor("min") - pd.Timedelta(seconds=seconds_ago)
    return readings.set_axis(readings.index + (end - readings.index[-1]))


@contextmanager
def served(tables, history):
    """With nothing due on its schedule, which would mix its work into a case's."""
    tables += '[schedule]\nassessment = "0 0 1 1 *"\nreport = "0 0 1 1 *"\n'
    with tempfile.TemporaryDirectory() as scratch, Receiver() as receiver:
        service, file = Service(Path(scratch), tables + receiver.table, **TOKENS), Path(scratch, "simulated.parquet")
        history.to_parquet(file)
        command = service.command("import", service.plant_file, file, "--data", service.data)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with open_store(service.data) as store, store.writing() as connection:
            for job in ("assessment", "report"):
                set_fact(connection, f"last {job}", time.time())
        with service:
            service.client.timeout = LONGEST
            drill = Drill(service, receiver, history)
            settle(drill)
            yield drill


@contextmanager
def large_plant(shared):
    """Read hourly for a year, at a step of 30 min. Its lives are nearly a day old."""
    head, readings = simulated(366, DRILL_TUBES if shared else TUBES, trips_per_year=0, every=HOUR)
    head = head.replace('step = "3600 s"', 'step = "30 min"\nmax_gap = "2 h"')
    assert "max_gap" in head
    bank = tube_table(DRILL_TUBES, json.dumps([f"TC{number}" for number in range(DRILL_TUBES, TUBES)]))
    bank = "".join(map(tube_table, range(DRILL_TUBES, TUBES))) if shared else bank
    readings = ending_at(readings, 10 * MINUTE)
    with served(head + DRILL_TABLES + bank, readings[:-24]) as drill:
        drill.service.send(readings[-24:].shift(-1, "min"))
        settle(drill)
        yield drill


@contextmanager
def flapping_plant(shared):
    """A tube that has passed a limit every six minutes, at a step of 1 min."""
    head, readings = simulated(6 * PAST_ALERTS * MINUTE / DAY, DRILL_TUBES + 1, trips_per_year=0)
    readings[f"TC{DRILL_TUBES}"] = np.resize([500.0, 505, 520, 525, 520, 505], len(readings))
    flapping = tube_table(DRILL_TUBES, f'"TC{DRILL_TUBES}"')
    flapping += f'[[alert]]\nid = "flapping"\ncomponent = "tube-{DRILL_TUBES}"\nmetric = "fluid_temperature"\n'
    with served(head + DRILL_TABLES + flapping + 'above = "518 degC"\n', ending_at(readings, MINUTE)) as drill:
        yield drill


def backlog(drill):
    """The batches of readings that are not yet in the figures, by their ids."""
    return {number for (number,) in query(drill, "SELECT id FROM changes")}


def query(drill, statement):
    """Asking the API for this would add to its load."""
    with closing(sqlite3.connect(drill.service.data / "boilerlife.db")) as database:
        return database.execute(statement).fetchall()


def settle(drill):
    wait_for(lambda: not backlog(drill), LONGEST, every=0.2)


def until_in_figures(drill, figures):
    """Measures from when the ledger takes up the readings that now wait, which may be after a rest, to its end."""
    waiting = backlog(drill)

    def is_working():
        assert waiting & backlog(drill), "the work was over before it could be measured"
        return drill.service.job(LIVE)["running"]

    # It also runs for an instant to look for work.
    wait_for(lambda: all(is_working() for _ in range(3)), LONGEST, every=0.1)
    drill.measure(lambda: waiting & backlog(drill), figures)


def beside(drill, figures, *requests):
    """The replies, once each request has been answered, and how long the slowest took."""

    def timed(request):
        started = time.monotonic()
        return request(), time.monotonic() - started

    with ThreadPoolExecutor(len(requests)) as pool:
        futures = [pool.submit(timed, request) for request in requests]
        time.sleep(0.3)
        drill.measure(lambda: not all(future.done() for future in futures), figures)
    replies, seconds = zip(*(future.result() for future in futures), strict=True)
    return replies, max(seconds)


def lives(drill):
    return [each["remaining_life_hours"] for each in drill.service.get("components")]


def daily_lives(drill, figures):
    before = lives(drill)
    drill.send_row()
    until_in_figures(drill, figures)
    assert lives(drill) != before, "the lives were not renewed"
    return "The daily lives of 1,000 tubes"


def idle(drill, figures):
    end = time.monotonic() + 8
    drill.measure(lambda: time.monotonic() < end, figures)
    return "1,000 tubes, with nothing to do but a row of readings a second"


def assessment(drill, figures):
    (made,), seconds = beside(drill, figures, lambda: drill.service.post("assessments"))
    assert sum(len(each["tubes"]) or 1 for each in made["components"]) == TUBES
    return f"A full assessment of 1,000 tubes ({seconds:.0f} s)"


def replay(drill, figures):
    """The pressure is that of every tube."""
    row = drill.history.iloc[[30]][["SH_P"]] + np.random.default_rng().uniform(0.1, 1)
    rows_before = query(drill, "SELECT max(id) FROM trends")[0][0]
    assert drill.service.send(row)["corrected"] == 1
    until_in_figures(drill, figures)
    oldest = query(drill, f"SELECT min(first_hour) FROM trends WHERE id > {rows_before}")[0][0]
    assert oldest * HOUR <= row.index[0].timestamp(), "the history was not replayed"
    return "A replay of 1,000 tubes after a year-old correction"


def what_ifs(drill, figures):
    headers = {"authorization": f"Bearer {TOKENS['BOILERLIFE_READ_TOKEN']}"}
    question = {"component": "tube-0", "shift.fluid_temperature": -10}
    with httpx.Client(base_url=drill.service.url, headers=headers, timeout=LONGEST, trust_env=False) as client:
        replies, seconds = beside(drill, figures, *[lambda: client.get("/whatif", params=question)] * WHAT_IFS)
    statuses = Counter(reply.status_code for reply in replies)
    assert statuses[200] == sum("Both lives" in reply.text for reply in replies) == WHAT_IFS - statuses[429] > 0
    return (
        f"{WHAT_IFS} what-ifs at once with the read-only token ({statuses[429]} got 429, the rest took {seconds:.0f} s)"
    )


def past_alerts(drill, figures):
    count = query(drill, "SELECT count(*) FROM alerts WHERE rule = 'flapping'")[0][0]
    assert count >= PAST_ALERTS, count
    replay(drill, figures)
    return f"A replay with {count:,} past alerts"


def lost_file(drill, figures):
    """The service starts anew, or the file would still be in its memory."""
    service, moment = drill.service, round((time.time() - 20 * DAY) * 1e6)
    service.stop()
    ((name,),) = query(drill, f"SELECT name FROM pieces WHERE {moment} BETWEEN first AND last")
    (service.data / "readings" / f"{name}.parquet").unlink()
    service.start()
    wait_for(lambda: name in service.log + service.client.post("/api/v1/assessments").text, every=1)
    idle(drill, figures)
    return "With an old Parquet file lost"


# In the order in which they must run: the lives are due only once, and the lost file stays lost.
CASES = {large_plant: (daily_lives, idle, assessment, replay, what_ifs), flapping_plant: (past_alerts, lost_file)}


def run(case, drill):
    """Work that is over too soon for several alarms is done again."""
    figures, started = Figures(), time.monotonic()
    title = case(drill, figures)
    while len(figures.delays) + figures.lost < LEAST_ALARMS and case is not daily_lives:
        assert time.monotonic() < started + LONGEST, "the work is over before an alarm can be raised"
        title = case(drill, figures)
    print(f"{title}\n{figures}", flush=True)


def main():
    names = [case.__name__ for cases in CASES.values() for case in cases]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(names)}; by default all")
    parser.add_argument("--shared", action="store_true", help="The 1,000 tubes share a few tags, and have no own ones")
    arguments = parser.parse_args()
    chosen = arguments.cases or names
    if unknown := set(chosen) - set(names):
        parser.error(f"There is no case {min(unknown)}. Choose from {', '.join(names)}.")
    for plant, cases in CASES.items():
        if own := [case for case in cases if case.__name__ in chosen]:
            started = time.monotonic()
            with plant(arguments.shared) as drill:
                print(f"Set up in {time.monotonic() - started:.0f} s", flush=True)
                if daily_lives not in own:
                    drill.send_row()
                    settle(drill)
                for case in own:
                    run(case, drill)


if __name__ == "__main__":
    main()
