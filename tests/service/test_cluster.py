"""Assessments on a real Dask scheduler with two worker processes, all on loopback."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

import boilerlife
from service.cluster import dispatch, updates
from service.ledger.keeper import Keeper
from service.plant.loading import parse_plant
from service.store import tables
from service.store.errors import ClusterError
from service.store.opening import open_store
from tests.servers import free_port, wait_for
from tests.service.bench import Bench, rough_readings, rule, two_part_plant
from tests.support import assert_same, tube_text

THIRD = '[[boiler]]\nid = "U2"\n' + tube_text(id='"third"', boiler='"U2"', fluid_temperature='"T3"', pressure='"P2"')
INSPECTION = '[[inspection]]\ncomponent = "other"\ndate = 2024-01-20\nwall = "6.5 mm"\noxide = "200 um"\n'
PLANT = two_part_plant(tables=THIRD + INSPECTION + rule(above='"560 degC"'))
READINGS = rough_readings(4)
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.address, self._folder, self._processes = f"tcp://127.0.0.1:{free_port()}", folder, {}
        self._launch("scheduler", "scheduler", "--port", self.address.rpartition(":")[2])

    def _launch(self, name, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
        with (self._folder / f"{name}.log").open("w") as log:
            self._processes[name] = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=self._folder, env=os.environ | environment
            )

    def add_workers(self, *names, **environment):
        for name in names:
            self._launch(name, "worker", self.address, "--no-nanny", "--nthreads", "1", "--name", name, **environment)
        wait_for(lambda: set(names) <= self._workers().keys(), every=0.1)

    def _workers(self):
        return {each["name"]: address for address, each in self.client.scheduler_info()["workers"].items()}

    def kill_at_work(self, name):
        """A new worker is seconds into its first task before it can finish it."""
        address = self._workers()[name]
        wait_for(lambda: self.client.processing()[address])
        self._processes[name].kill()

    def __enter__(self):
        self.client = Client(self.address, timeout=90, set_as_default=False)
        return self

    def __exit__(self, *error):
        self.client.close()
        for process in self._processes.values():
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started


def assert_alike(spread, local):
    keys = {"components", "warnings", "start", "end"}
    assert len(local.components) == 3
    assert all(each.remaining_life_hours for each in local.components)
    assert_same(spread.model_dump(include=keys), local.model_dump(include=keys), 1e-9)


def test_files_give_the_local_result_though_a_worker_is_killed(cluster, run, tmp_path):
    (tmp_path / "plant.toml").write_text(PLANT, encoding="utf-8")
    READINGS.rename_axis("time").to_parquet("readings.parquet")
    local = boilerlife.assess("plant.toml", "readings.parquet")
    cluster.add_workers("one", "other")
    with ThreadPoolExecutor() as pool:
        spread = pool.submit(boilerlife.assess, "plant.toml", "readings.parquet", cluster=cluster.address)
        cluster.kill_at_work("one")
        assert_alike(spread.result(), local)
    printed = run("assess", "plant.toml", "readings.parquet", "--json", "--cluster", cluster.address)
    assert_alike(
        boilerlife.Assessment.model_validate_json(printed), boilerlife.Assessment.model_validate_json(local.to_json())
    )


def test_a_shared_store_ends_as_a_local_one_though_a_worker_is_killed(cluster, bench, postgresql_url, tmp_path):
    with open_store(tmp_path / "shared", postgresql_url, create=True) as store, ThreadPoolExecutor() as pool:
        shared = Bench(store)
        shared.keeper = Keeper(store, cluster=cluster.address)
        for each in (bench, shared):
            each.use(PLANT).add(READINGS[:-500])
        local = bench.assess()
        cluster.add_workers("one", "other", BOILERLIFE_DATABASE_URL=postgresql_url)
        spread = pool.submit(shared.assess)
        cluster.kill_at_work("one")
        assert_alike(spread.result(), local)
        assert_alike(shared.live(READINGS[-500:]), bench.live(READINGS[-500:]))
        assert len(shared.rows(tables.checkpoints)) == len(bench.rows(tables.checkpoints))
        alerts = [
            sorted((it.rule, it.title, it.started_at, it.state) for it in each.alerts()) for each in (shared, bench)
        ]
        assert len(alerts[0]) > 10
        for (*what, start, state), (*other, other_start, other_state) in zip(*alerts, strict=True):
            # A crossing between two readings is told to the minute, and can round either way.
            assert (what, state, abs(start - other_start).total_seconds() <= 60) == (other, other_state, True)


def test_a_task_that_was_given_up_writes_nothing(bench, monkeypatch):
    late = []

    def cut_short(address, tasks, on_wait):
        late.extend(tasks)
        raise ClusterError("The cluster was lost.")

    monkeypatch.setattr(updates, "run_all", cut_short)
    bench.use(PLANT).add(READINGS[:500])
    with pytest.raises(ClusterError):
        Keeper(bench.store, cluster="unused").update(lambda: bench.plant, "command")
    bench.assess()
    before = bench.rows(tables.checkpoints)
    with pytest.raises(ClusterError):
        late[0]()
    assert bench.rows(tables.checkpoints) == before


def test_a_worker_of_another_release_is_refused():
    with pytest.raises(ClusterError, match="another release"):
        dispatch._run_packed("0" * 16, b"")


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1", "closed"])
def test_a_wrong_address_says_what_to_give(address, monkeypatch):
    monkeypatch.setattr(dispatch, "_CONNECTING", 0.2)
    with pytest.raises(ClusterError, match="tcp://HOST:8786"):
        boilerlife.assess(
            parse_plant(PLANT), READINGS[:50], cluster=address.replace("closed", f"127.0.0.1:{free_port()}")
        )
