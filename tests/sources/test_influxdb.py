"""Reading from InfluxDB and writing back: version 1 for real, and version 2's Flux against a stand-in."""

import json
import re

import httpx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from ingest.sources.source import SourceError
from service.running.exporting import export
from service.store import tables
from tests.servers import Service, wait_for
from tests.service.bench import rule
from tests.sources.peers import START_SECONDS, Influx, StandIn, Victoria, added, certificates, expected, poller
from tests.support import frame, plant_text


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as started:
        yield started


@pytest.fixture
def influx(server):
    server.query("DROP DATABASE plant")
    server.query("CREATE DATABASE plant")
    return server


def source(server, more='tags = ["T", "P"]', version=1):
    place = f'url = "{server.url}"\ndatabase = "plant"\nmeasurement = "boiler"'
    return f'kind = "influxdb"\nversion = {version}\n{place}\n{more}'


def lines(count, first=0):
    return [f"boiler T={value},P=12i {time}" for time, value in zip(*expected(count), strict=True)][first:]


def test_it_is_stopped_in_mid_pull_and_nothing_is_lost_or_doubled(bench, influx):
    influx.write(lines(2500))
    with poller(bench, source(influx)) as polled:
        pages = polled.poll()
        assert next(pages)[1].added == 2 * 700
        influx.stop()
        with pytest.raises(SourceError, match="the connection failed"):
            next(pages)
        influx.start()
    with poller(bench, source(influx)) as polled:
        assert (added(polled), added(polled)) == (2 * 1800, 0)
    np.testing.assert_array_equal(bench.stored("T"), expected(2500))


def test_late_points_inside_the_overlap_come_and_older_ones_only_when_asked(bench, influx, run, tmp_path):
    every = lines(300)
    influx.write(every[:100] + every[101:280] + every[281:290])
    (tmp_path / "plant.toml").write_text(plant_text(tables=f'[[source]]\nid = "it"\n{source(influx, "")}\n'))
    printed = run("pull", "plant.toml", "--data", "data")
    assert printed.startswith("it: 576 new readings")
    assert '! it: GAS: The source has no reading of "GAS".' in printed
    influx.write(every)
    assert run("pull", "plant.toml", "--data", "data").startswith("it: 22 new readings")
    assert run("pull", "plant.toml", "--data", "data", "--again").startswith("it: 2 new readings")


def test_a_write_whose_later_hours_show_first_is_read_whole(bench, influx):
    every = lines(600)
    with poller(bench, source(influx, 'tags = ["T"]')) as polled:
        for share in (every[:100], every[400:], every[100:400]):
            influx.write(share)
            assert added(polled) == len(share)


def test_since_sets_the_start_and_an_earlier_one_goes_back(bench, influx):
    influx.write(lines(300))
    for since, count in (("2024-01-01T03:00:00Z", 120), ("2024-01-01", 180)):
        with poller(bench, source(influx, f'tags = ["T"]\nsince = {since}')) as polled:
            assert added(polled) == count


@pytest.mark.parametrize("name", ['main "steam" °C', "x' OR '1'='1", 'a"; DROP DATABASE plant --', "back\\slash"])
def test_names_stay_text_as_fields_and_as_tag_values(bench, influx, name):
    escaped, time = re.sub(r"([ ,=])", r"\\\1", name), START_SECONDS * 10**6
    influx.write(
        [f"boiler {escaped}=1 {time}", f"boiler,point={escaped} value=2 {time}", f"boiler,point=1 value=3 {time}"]
    )
    for tag, more in (("T", ""), ("P", 'tag_key = "point"')):
        with poller(bench, source(influx, f"tags = {{ {tag} = {json.dumps(name)} }}\n{more}")) as polled:
            added(polled)
    assert (bench.stored("T").values.tolist(), bench.stored("P").values.tolist()) == ([1], [2])


def test_series_may_follow_each_other_but_not_interleave(bench, influx):
    times = expected(6)[0]
    influx.write(
        f"boiler,host={at // 3} T=540 {time}\nboiler,unit={at % 2} P=5 {time}" for at, time in enumerate(times)
    )
    with poller(bench, source(influx)) as polled:
        assert (added(polled), list(polled.problems)) == (6, ["P"])


def test_two_units_in_one_field_are_not_mixed(bench, influx):
    influx.write([f"boiler,unit={unit} T={540 + unit},Q=true {START_SECONDS * 10**6}" for unit in (1, 2)])
    with poller(bench, source(influx, 'tags = ["T", "Q"]')) as polled:
        assert (added(polled), "several series" in polled.problems["T"]) == (1, True)
    with poller(bench, source(influx, 'tags = ["T"]\nwhere = { unit = "2" }')) as polled:
        assert (added(polled), bench.stored("T").values.tolist()) == (1, [542])


def test_text_in_a_field_is_a_counted_gap(bench, influx):
    influx.write([f'boiler T="I/O Timeout" {START_SECONDS * 10**6}'])
    with poller(bench, source(influx)) as polled:
        added(polled)
        assert list(polled.rejects) == ['it: 1 left out: T holds "I/O Timeout".']
    assert np.isnan(bench.stored("T").values).tolist() == [True]


def test_an_error_inside_a_reply_of_200_is_an_error(bench, influx, run, tmp_path):
    table = source(influx).replace('"plant"', '"plnat"')
    (tmp_path / "plant.toml").write_text(plant_text(tables=f'[[source]]\nid = "it"\n{table}\n'))
    assert "database not found: plnat" in run("pull", "plant.toml", "--data", "data", status=2)


def test_tls_and_a_password_from_the_environment(bench, tmp_path, monkeypatch):
    authority, certificate = certificates(tmp_path)
    with Influx(tmp_path, certificate) as secured:
        secured.query("CREATE USER reader WITH PASSWORD 'right-word' WITH ALL PRIVILEGES")
        secured.client.auth = ("reader", "right-word")
        secured.query("CREATE DATABASE plant")
        secured.write(lines(3))
        account = 'username = "reader"\npassword_env = "WORD"\n'
        trusting = f'{account}ca_file = "{authority}"'
        for more, word, words in ((account, "right-word", "as ca_file"), (trusting, "wrong-word", "answered 401")):
            monkeypatch.setenv("WORD", word)
            with poller(bench, source(secured, more)) as polled, pytest.raises(SourceError, match=words) as refusal:
                added(polled)
            assert word not in str(refusal.value)
        monkeypatch.setenv("WORD", "right-word")
        with poller(bench, source(secured, trusting)) as polled:
            assert added(polled) == 6


def test_version_3_sends_its_token_to_the_same_route(bench, influx, monkeypatch):
    """Version 3 is not to be had here, so a stand-in checks the token and passes the query on to version 1."""
    monkeypatch.setenv("TOKEN", "apiv3_simulated")
    influx.write(lines(5))

    def answer(path, query, headers, body):
        if (path, headers["authorization"]) != ("/query", "Bearer apiv3_simulated"):
            return 401, {}
        return 200, httpx.get(f"{influx.url}/query", params=query, trust_env=False).text

    with StandIn(answer) as three, poller(bench, source(three, 'token_env = "TOKEN"', 3)) as polled:
        assert (added(polled), three.methods) == (10, {"GET"})


class Flux:
    """Answers in annotated CSV, as InfluxDB's reference describes it. Each series is limited on its own."""

    def __init__(self, **series):
        self.series, self.queries, self.failure = series, [], None

    def __call__(self, path, query, headers, body):
        if (path, query, headers["authorization"]) != ("/api/v2/query", {"org": "works"}, "Token simulated-token"):
            return 401, {"code": "unauthorized", "message": f"unauthorized access: {headers['authorization']}"}
        self.queries.append(flux := json.loads(body)["query"])
        start, stop = (
            pd.Timestamp(each).value // 1000 for each in re.search(r"start: (\S+), stop: (\S+)\)", flux).groups()
        )
        limit = int(re.search(r"limit\(n: (\d+)\)", flux)[1])
        rows = [
            f",,{table},{pd.Timestamp(time, unit='us'):%Y-%m-%dT%H:%M:%S}Z,{value},{host}\r\n"
            for table, (host, series) in enumerate(self.series.items())
            for time, value in [each for each in zip(*series, strict=True) if start <= each[0] < stop][:limit]
            if 'r["_field"] == "T"' in flux
        ]
        head = (
            "#datatype,string,long,dateTime:RFC3339,double,string\r\n#group,false,false,false,false,true\r\n"
            "#default,_result,,,,\r\n,result,table,_time,_value,status\r\n"
        )
        error = (
            f"\r\n#datatype,string,string\r\n#group,true,true\r\n#default,,\r\n,error,reference\r\n,{self.failure},\r\n"
        )
        return 200, (head + "".join(rows) if rows else "") + (error if self.failure else "\r\n")


def flux_source(server, more='tags = ["T", "P"]'):
    keys = (
        'kind = "influxdb"\nversion = 2\norg = "works"\nbucket = "plant"\nmeasurement = "boiler"\ntoken_env = "TOKEN"'
    )
    return f'{keys}\nurl = "{server.url}"\npage_size = 100\n{more}'


def test_flux_is_stopped_and_fails_in_mid_pull_and_nothing_is_lost(bench, monkeypatch, tmp_path):
    monkeypatch.setenv("TOKEN", "simulated-token")
    (times, values), (authority, certificate) = expected(700), certificates(tmp_path)
    # One series is dense and the other sparse, so their limits fall at different times.
    is_sparse = np.arange(700) % 9 == 0
    flux = Flux(old=(times[is_sparse], values[is_sparse]), new=(times[~is_sparse], values[~is_sparse]))
    with StandIn(flux, certificate) as server, poller(bench, flux_source(server, f'ca_file = "{authority}"')) as polled:
        pages = polled.poll()
        first = next(pages)[1].added
        flux.failure = "query terminated: reached maximum allowed memory limits"
        with pytest.raises(SourceError, match="failed part way: query terminated"):
            next(pages)
        flux.failure = None
        server.stop()
        with pytest.raises(SourceError, match="the connection failed"):
            added(polled)
        server.start()
        assert first + added(polled) == 700
    np.testing.assert_array_equal(bench.stored("T"), expected(700))


def test_flux_keeps_names_as_text_and_its_token_to_itself(bench, monkeypatch):
    flux = Flux()
    with StandIn(flux) as server:
        monkeypatch.setenv("TOKEN", "another-token")
        with poller(bench, flux_source(server)) as polled, pytest.raises(SourceError, match=r"401.*Token \*\*\*"):
            added(polled)
        monkeypatch.setenv("TOKEN", "simulated-token")
        with poller(bench, flux_source(server, """tags = { T = 'a") ${b} \\c' }""")) as polled:
            assert added(polled) == 0
    assert r'r["_field"] == "a\") \${b} \\c"' in flux.queries[0]


def exporting(bench, table, **changes):
    text = plant_text(tables=f'[[export]]\nid = "boards"\nkind = "influxdb"\n{table}\n', **changes)
    bench.use(text)
    return lambda: sum(export(bench.store, bench.plant, bench.plant.exports[0]))


def test_results_are_written_as_floats_without_nan_and_again_after_a_replay(bench, influx):
    write = exporting(bench, f'version = 1\nurl = "{influx.url}"\ndatabase = "plant"', id="'sh 1, \"a\"=b'")
    readings = frame(48, T=540.0)
    readings.iloc[10:20] = np.nan
    bench.live(readings)
    influx.stop()
    with pytest.raises(SourceError):
        write()
    assert bench.rows(tables.cursors) == []
    influx.start()
    assert (write() > 40, write()) == (True, 0)
    result = bench.live(frame([5, 49], T=540.5)).components[0]
    write()
    hourly = influx.query("SELECT * FROM boilerlife_hourly")
    assert [row["surface_temperature_c"] for row in hourly[4:12]] == approx(
        [540, 540.5, 540, 540, 540, 540, None, None], abs=1e-3
    )
    first, last = influx.query("SELECT * FROM boilerlife")
    assert (first["surface_temperature_c"], last["surface_temperature_c"], last["time"]) == (
        540,
        540.5,
        START_SECONDS + 49 * 3600,
    )
    assert (last["component"], last["creep_damage"], last["code_margin"]) == (
        result.id,
        result.creep_damage,
        result.code_margin,
    )
    assert {row["fieldType"] for row in influx.query("SHOW FIELD KEYS")} == {"float"}


def test_results_reach_a_server_that_takes_the_write_api_of_version_2(bench, tmp_path):
    with Victoria(tmp_path) as server:
        write = exporting(bench, f'version = 2\nurl = "{server.url}"\norg = "works"\nbucket = "plant"')
        result = bench.live(frame(48)).components[0]
        write()
        (series,) = wait_for(lambda: server.series("boilerlife_creep_damage"))
        assert (series["metric"]["component"], series["values"]) == ("sh", [approx(result.creep_damage, rel=1e-9)])
        assert series["timestamps"] == [1000 * (START_SECONDS + 48 * 3600)]
    bench.live(frame([49]))
    with pytest.raises(SourceError):
        write()


def test_the_service_backfills_without_paging_and_writes_back(influx, tmp_path, receiver):
    """Pages end in the middle of hot spells."""
    influx.write(
        f"boiler T={615 if minute % 100 > 90 else 540},P=5 {time}" for minute, time in enumerate(expected(2950)[0])
    )
    back = f'[[export]]\nid = "b"\nkind = "influxdb"\nversion = 1\nurl = "{influx.url}"\n'
    back += 'database = "plant"\nevery = "1 s"\n'
    table = f'[[source]]\nid = "it"\n{source(influx)}\npage_size = 97\n{back}{receiver.table}{rule()}'
    with Service(tmp_path, plant_text('step = "1 min"', table)) as service:
        assert wait_for(lambda: influx.query("SELECT observed_hours FROM boilerlife"))[0]["observed_hours"] == approx(
            2949 / 60
        )
        (health,) = service.get("sources")
        assert (health["state"], health["stored"]) == ("ok", 5900)
        assert (len(service.get("alerts", rule="hot")), receiver.requests) == (29, [])
