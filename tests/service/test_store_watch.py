"""The plant hears of a disk that fills and of a store that is lost. The test runs the jobs, on its own clock."""

import asyncio
import shutil
import sqlite3
import sys
import time
from types import SimpleNamespace

import httpx
import psycopg
import pytest
from sqlalchemy import event
from standardwebhooks import Webhook

from service.alerts import couriers, store_faults
from service.api.access import Access
from service.api.application import create_application
from service.plant.loading import parse_plant
from service.running.service import Service
from service.store import database
from service.store.errors import StoreError
from service.store.opening import open_store
from service.store.soundness import with_failure
from tests.servers import SECRET, Receiver, batch, wait_for
from tests.service.bench import Bench, minutes, rule
from tests.support import plant_text

GB = 10**9
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody delete an open file")


# Its routes are slow to build, so one application serves each service in turn.
_applications = []


class Site:
    """A service on a disk of 100 GB, whose free space and whose refusal of writes the test sets."""

    def __init__(self, store, file):
        self.store, self._file = store, file
        self.free, self.refusal, self.clock, self.service = 50 * GB, None, 0.0, None
        event.listen(store.engine, "before_cursor_execute", self._refuse)

    def _refuse(self, connection, cursor, statement, *rest):
        if self.refusal and statement == "BEGIN IMMEDIATE":
            raise sqlite3.OperationalError(self.refusal)

    def start(self, tables):
        self.stop()
        self._file.write_text(plant_text("", tables), encoding="utf-8")
        self.service = Service(self._file, self.store)
        return self

    def stop(self):
        if self.service:
            self.service.is_stopping.set()

    def run(self, seconds):
        for _ in range(seconds):
            self.clock += 1
            jobs = self.service.scheduler.jobs
            for name in ("store watch", "watchdog", *(each for each in jobs if each.startswith("delivery"))):
                jobs[name].run()

    def states(self, name):
        return Bench(self.store).states(name)

    def ask(self, method, path, body=None):
        if not _applications:
            _applications.append(create_application(self.service, Access.from_environment("127.0.0.1", ())))
        _applications[0].state.service = self.service
        client = httpx.AsyncClient(transport=httpx.ASGITransport(_applications[0]), base_url="http://localhost")
        return asyncio.run(client.request(method, path, json=body))


@pytest.fixture
def site(tmp_path, monkeypatch, request):
    url = request.getfixturevalue("postgresql_url") if "postgresql_url" in request.fixturenames else None
    with open_store(tmp_path / "data", url, create=True) as store:
        site = Site(store, tmp_path / "plant.toml")
        clock = SimpleNamespace(time=time.time, monotonic=lambda: site.clock)
        for module in (store_faults, database):
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(store_faults, "shutil", SimpleNamespace(disk_usage=lambda _: (100 * GB, 0, site.free)))
        monkeypatch.setattr(couriers, "BACK_OFF", (0.01,))
        monkeypatch.setenv("HOOK_SECRET", SECRET)
        yield site
        site.stop()


def heard(receiver, count):
    wait_for(lambda: len(receiver.bodies) >= count, 30)
    return [(body["rule"], body["state"]) for body in receiver.bodies]


def refusing(site, reason):
    site.refusal = reason
    with pytest.raises(StoreError):
        Bench(site.store).add(minutes(540))


def test_a_disk_that_hovers_at_its_limit_is_one_warning_even_over_a_restart(site, receiver):
    site.start(receiver.table)
    for gigabytes, states in ((10.1, []), (9.9, ["firing"]), (11.9, ["firing"]), (9.9, ["firing"]), (11, ["firing"])):
        site.free = gigabytes * GB
        site.run(7)
        assert site.states("disk-filling") == states
    site.start(receiver.table).run(7)
    assert site.states("disk-filling") == ["firing"]
    site.free = 12.1 * GB
    site.run(7)
    assert heard(receiver, 2) == [("disk-filling", "firing"), ("disk-filling", "resolved")]
    assert "9.9 GB free of 100.0 GB" in receiver.bodies[0]["message"]


@pytest.mark.parametrize(
    ("reason", "name"), [("database or disk is full", "disk-full"), ("disk I/O error", "store-failing")]
)
def test_a_store_that_takes_no_write_is_told_once_and_then_resolved_and_on_record(site, receiver, reason, name):
    site.start(receiver.table)
    receiver.replies = [(500, {}), (503, {})]
    refusing(site, reason)
    site.run(30)
    assert heard(receiver, 1) == [(name, "firing")]
    site.refusal = None
    site.run(30)
    assert heard(receiver, 2) == [(name, "firing"), (name, "resolved")]
    assert site.states(name) == ["resolved"]
    assert len({each.headers["webhook-id"] for each in receiver.requests[:3]}) == 1
    assert Webhook(SECRET).verify(receiver.requests[2].content, receiver.requests[2].headers)["severity"] == "critical"


def test_a_database_that_fails_for_a_moment_is_no_alert(site, receiver):
    site.start(receiver.table)
    refusing(site, "the database system is starting up")
    site.run(3)
    site.refusal = None
    site.run(20)
    assert (site.states("store-failing"), receiver.requests) == ([], [])


def test_failures_a_minute_apart_are_one_spell_until_one_is_overdue():
    spell = with_failure(with_failure(None, "", False, 0), "", False, 60)
    assert (spell.first, spell.is_over(125), spell.is_over(181)) == (0, False, True)
    assert with_failure(spell, "", False, 1000)[2:] == (1000, 1000, 10)


def test_a_full_disk_that_can_still_be_written_is_told_once_even_over_a_restart(site, receiver):
    tables = receiver.table + '[[alert]]\nid = "disk-filling"\nenabled = false\n'
    site.start(tables).free = 9_000_000
    site.run(3)
    assert (site.states("disk-full"), heard(receiver, 1)) == (["firing"], [("disk-full", "firing")])
    site.start(tables).run(3)
    site.free = 50 * GB
    site.run(8)
    assert heard(receiver, 2) == [("disk-full", "firing"), ("disk-full", "resolved")]


def test_a_message_that_cannot_be_marked_as_sent_is_not_sent_again(site, receiver):
    site.start(receiver.table + '[[alert]]\nid = "disk-full"\nenabled = false\n').free = 5 * GB
    for name in ("store watch", "watchdog"):
        site.service.scheduler.jobs[name].run()
    refusing(site, "database or disk is full")
    site.run(5)
    site.refusal = None
    site.run(2)
    assert heard(receiver, 1) == [("disk-filling", "firing")]


def test_each_destination_gets_its_severities_and_waits_for_no_other(site, receiver):
    with Receiver() as down, Receiver() as pager:
        down.down()
        tables = down.table.replace('"hook"', '"down"') + receiver.table
        tables += pager.table.replace('"hook"', '"pager"') + 'severities = ["critical"]\n'
        site.start(tables + '[[alert]]\nid = "disk-full"\nseverity = "warning"\ndescription = "Call IT."\n')
        refusing(site, "database or disk is full")
        site.run(2)
        assert heard(receiver, 1) == [("disk-full", "firing")]
        assert receiver.bodies[0]["message"].endswith("Call IT.")
        assert (heard(down.up(), 1), pager.requests) == ([("disk-full", "firing")], [])


def test_a_silence_holds_although_nothing_can_be_written(site, receiver):
    silence = {"rule": "disk-full", "duration": "1 h", "comment": "Resizing"}
    assert site.start(receiver.table).ask("POST", "/api/v1/silences", silence).status_code == 201
    site.run(1)
    refusing(site, "database or disk is full")
    site.run(3)
    shutil.rmtree(site.store.files.folder)
    site.run(1)
    assert heard(receiver, 1) == [("store-lost", "firing")]


def replace_with_copy(path):
    shutil.copy(path, path.with_name("copy")).replace(path)


@on_unix
@pytest.mark.parametrize(
    "lose",
    [
        lambda data: (data / "boilerlife.db").unlink(),
        lambda data: (data / "boilerlife.db-wal").unlink(),
        lambda data: (data / "boilerlife.db").write_bytes(b""),
        lambda data: replace_with_copy(data / "boilerlife.db"),
        shutil.rmtree,
    ],
    ids=["deleted", "log deleted", "emptied", "replaced", "folder deleted"],
)
def test_with_the_database_gone_no_write_succeeds_and_the_plant_is_told(site, receiver, lose):
    assert site.start(receiver.table).ask("GET", "/api/v1/alerts").status_code == 200
    lose(site.store.folder)
    left = sorted(site.store.folder.glob("*"))
    for path, body in (("readings", batch(minutes(540))), ("silences", {"duration": "1 h", "comment": "Tuning"})):
        reply = site.ask("POST", f"/api/v1/{path}", body)
        assert (reply.status_code, "The store is lost" in reply.json()["error"]["message"]) == (503, True)
    assert site.ask("GET", "/healthz").status_code == 503
    site.run(20)
    assert heard(receiver, 1) == [("store-lost", "firing")]
    assert sorted(site.store.folder.glob("*")) == left


@on_unix
def test_a_write_during_which_the_database_is_deleted_fails(site):
    with pytest.raises(StoreError, match="deleted or moved"), site.store.writing():
        (site.store.folder / "boilerlife.db").unlink()


@on_unix
def test_a_folder_that_is_moved_back_is_resolved_and_takes_readings_again(site, receiver):
    site.start(receiver.table)
    away = site.store.folder.rename(site.store.folder.with_name("away"))
    site.run(3)
    away.rename(site.store.folder)
    site.run(8)
    assert heard(receiver, 2) == [("store-lost", "firing"), ("store-lost", "resolved")]
    assert Bench(site.store).add(minutes(540)).added == 2


@on_unix
def test_a_postgresql_database_that_is_dropped_is_told_and_so_is_its_folder(site, receiver, postgresql_url):
    site.start(receiver.table).run(1)
    server, _, name = postgresql_url.rpartition("/")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
    site.run(7)
    assert heard(receiver, 1) == [("store-failing", "firing")]
    shutil.rmtree(site.store.folder)
    site.run(7)
    assert heard(receiver, 2) == [("store-failing", "firing"), ("store-lost", "firing")]


def test_a_rule_of_the_users_own_may_keep_such_a_name():
    plant = parse_plant(plant_text("", rule(id='"disk-full"')))
    assert "disk-full" in [each.id for each in plant.members_by_id["sh"].rules]
