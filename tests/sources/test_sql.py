"""The SQL source, on PostgreSQL and SQLite."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import psycopg
import pytest

import boilerlife
from ingest.sources.source import SourceError
from service.running.polling import Poller, check_setup
from tests.servers import free_port
from tests.sources.peers import added, expected, poller
from tests.support import plant_text


@pytest.fixture
def database(postgresql_server, own):
    with psycopg.connect(f"{postgresql_server}postgres", autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {own}; SET search_path = {own}")
        connection.source = f'kind = "sql"\nurl = "{postgresql_server}postgres?options=-csearch_path%3D{own}"\n'
        yield connection


def rows(time):
    """Thirty of `expected`, with their time `t` written as given."""
    times = "generate_series(0, 29) n, LATERAL (SELECT timestamptz '2024-01-01 00:00Z' + n * interval '1 min') own(t)"
    return f'SELECT {time} AS "Time", (500 + n / 64.0)::numeric AS t FROM {times}'


def in_denver(bench, table):
    bench.use(plant_text(tables=f'[[source]]\nid = "it"\n{table}\n').replace('"UTC"', '"America/Denver"'))
    return closing(Poller(bench.store, bench.plant, bench.plant.sources[0], is_lasting=False))


@pytest.mark.parametrize(
    ("time", "more"),
    [
        ("t", ""),
        ("t AT TIME ZONE 'America/Denver'", ""),
        ("t AT TIME ZONE 'UTC'", "utc = true"),
        ("extract(epoch FROM t)::float8", ""),
        ("(1000 * extract(epoch FROM t))::bigint", ""),
        ("(1e9 * extract(epoch FROM t))::bigint", ""),
    ],
)
def test_each_way_of_keeping_times(bench, database, time, more):
    database.execute(f"CREATE TABLE log AS {rows(time)}")
    with in_denver(bench, f'{database.source}table = "log"\ntags = ["T"]\npage_size = 11\n{more}') as polled:
        assert (added(polled), added(polled), polled.problems) == (30, 0, {})
    np.testing.assert_array_equal(bench.stored("T"), expected(30))


def test_the_hour_that_comes_twice_is_counted_and_reading_goes_on_after_it(bench, database):
    database.execute("CREATE TABLE log (time timestamp, t real)")
    with in_denver(bench, f'{database.source}table = "log"\ntags = ["T"]\npage_size = 2') as polled:
        assert added(polled) == 0
        database.execute(
            "INSERT INTO log SELECT timestamp '2024-11-03 00:50' + generate_series(0, 7) * interval '10 min', 5"
        )
        assert (added(polled), "skip or repeat" in polled.rejects[0]) == (2, True)
    assert bench.stored("T").times.tolist() == [
        pd.Timestamp(f"2024-11-03 {it}Z").value // 1000 for it in ("06:50", "09:00")
    ]


def test_names_and_values_never_become_sql(bench, database):
    name, column = "x'; DROP TABLE log; -- :end %s", 'a "b"; %s :c'
    database.execute('CREATE TABLE "the log" (time timestamptz, "a ""b""; %s :c" text, unit int, value float8)')
    for tag, unit in ((name, 1), (name, 2), ("other", 2)):
        rows = psycopg.RawCursor(database)
        rows.execute("""INSERT INTO "the log" VALUES ('2024-01-01Z', $1, $2, $3)""", (tag, unit, unit + len(tag)))
    keys = f'table = "the log"\ntag_column = {json.dumps(column)}\ntags = {{ T = {json.dumps(name)} }}\n'
    keys += 'where = { unit = "2" }'
    with poller(bench, database.source + keys) as polled:
        added(polled)
    assert bench.stored("T").values.tolist() == [2 + len(name)]


def test_a_query_stands_for_a_view(bench, database):
    query = f"{rows('t')} WHERE '5%:a' LIKE '5%' -- simulated\n;"
    with poller(bench, f'{database.source}tags = ["T"]\nquery = {json.dumps(query)}') as polled:
        assert added(polled) == 30


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT now() AS time, nextval('counter') AS t", "read-only transaction"),
        ("SELECT now() AS time, 1 AS t FROM pg_sleep(5)", "statement timeout"),
        ("SELECT now() AS stamp, 1 AS t", 'no column "time"'),
        ("SELECT 'noon' AS time, 1 AS t", "neither times nor numbers"),
    ],
)
def test_a_query_that_cannot_serve_is_an_error_and_changes_nothing(bench, database, query, words):
    database.execute("CREATE SEQUENCE counter")
    table = f'{database.source}tags = ["T"]\ntimeout = "0.5 s"\nquery = "{query}"'
    with poller(bench, table) as polled, pytest.raises(SourceError, match=words):
        added(polled)
    assert database.execute("SELECT is_called FROM counter").fetchone() == (False,)


@pytest.mark.parametrize(
    "query", ["DELETE FROM log", "SELECT 1; DROP TABLE log", "WITH a AS (DELETE FROM log RETURNING *) SELECT * FROM a"]
)
def test_a_query_that_writes_is_refused_in_the_plant_file(bench, query):
    with pytest.raises(boilerlife.InputError, match="not a single SELECT"):
        poller(bench, f'kind = "sql"\nurl = "sqlite:///log.db"\nquery = "{query}"')


def test_it_connects_anew_after_the_server_hung_up(bench, database, own):
    database.execute(f"CREATE TABLE log AS {rows('t')}")
    table = database.source.replace("?", f"?application_name={own}&") + 'table = "log"\ntags = ["T"]'
    with poller(bench, table) as polled:
        added(polled)
        ended = database.execute(
            f"SELECT state, pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = '{own}'"
        )
        assert ended.fetchall() == [("idle", True)]
        database.execute("INSERT INTO log VALUES ('2024-02-01Z', 1)")
        assert added(polled) == 1


def test_a_columns_comment_is_its_description(database, postgresql_server, own):
    database.execute("CREATE TABLE log (time timestamptz, t real, quality int); COMMENT ON COLUMN log.t IS 'Steam'")
    found = boilerlife.source_tags({"kind": "sql", "url": f"{postgresql_server}postgres", "table": f"{own}.log"})
    assert found[["name", "description"]].to_numpy().tolist() == [["t", "Steam"]]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://reader:simulated%40word@127.0.0.1:{}/d",
        "postgresql://127.0.0.1:{}/d?password=simulated",
        "postgresql://reader:simulated@127.0.0.1:word{}/d",
        "nosuch+driver://127.0.0.1:{}/?odbc_connect=UID%3Dreader%3BPWD%3Dsimulated",
        "host=127.0.0.1 port={} password=simulated",
    ],
)
def test_a_secret_in_the_address_is_refused_in_the_file_and_never_shown_from_the_environment(bench, url, monkeypatch):
    url = url.format(free_port())
    with pytest.raises(boilerlife.InputError) as refused:
        poller(bench, f'kind = "sql"\ntable = "t"\nurl = "{url}"')
    monkeypatch.setenv("ADDRESS", url)
    with (
        poller(bench, 'kind = "sql"\ntable = "t"\nurl_env = "ADDRESS"') as polled,
        pytest.raises(SourceError) as failed,
    ):
        added(polled)
    assert "simulated" not in f"{refused.value} {failed.value} {bench.plant.sources[0].failure(url)}"


def test_a_missing_driver_is_named_before_the_service_starts(bench):
    poller(bench, 'kind = "sql"\ntable = "t"\nurl = "mssql+pymssql://127.0.0.1/d"')
    with pytest.raises(boilerlife.InputError, match='driver "pymssql" is not installed'):
        check_setup(bench.plant)


def test_sqlite_text_times_with_offsets_and_one_that_is_none(bench, tmp_path):
    table = f'kind = "sql"\nurl = "sqlite:///{tmp_path}/a b.db"\ntable = "log"\ntags = ["T"]\npage_size = 2'
    with poller(bench, table) as polled, pytest.raises(SourceError, match="unable to open"):
        added(polled)
    assert not (tmp_path / "a b.db").exists()
    times = ["2024-01-01T01:00:00+01:00", "2023-12-31 23:01:00-01:00", "soon", "2024-01-01T00:02:00.000Z"]
    with closing(sqlite3.connect(tmp_path / "a b.db")) as connection, connection:
        connection.execute("CREATE TABLE log (time, T)")
        connection.executemany("INSERT INTO log VALUES (?, 540)", [(each,) for each in times])
    with poller(bench, table) as polled:
        assert (added(polled), list(polled.rejects)) == (3, ["it: 1 left out: for T, the time cannot be read."])
    np.testing.assert_array_equal(bench.stored("T").times, expected(3)[0])
