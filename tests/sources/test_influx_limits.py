"""InfluxDB's limits and qualities, and taking back what was exported."""

import time
import types

import numpy as np
import pandas as pd
import pytest

from ingest.readings import Series
from ingest.sources import paging
from ingest.sources.source import SourceError
from service.running.exporting import export
from service.store.readings import add_batch
from tests.sources.peers import START_SECONDS, StandIn, added, expected, poller
from tests.sources.stand_ins import InfluxThree, InfluxTwo
from tests.support import frame, plant_text

MINUTE, DAY = 60 * 10**6, 86_400 * 10**6


def source(server, own, version, more='tags = ["T", "P"]'):
    place = f'url = "{server.url}"\ndatabase = "plant"\nmeasurement = "{own}"'
    return f'kind = "influxdb"\nversion = {version}\n{place}\n{more}'


def test_version_3_is_backfilled_from_the_beginning_past_a_tag_that_has_long_been_silent(bench, shared_influx, own):
    three, now = InfluxThree(shared_influx), int(time.time()) * 10**6
    times = now - 30 * DAY + np.arange(1, 4320) * 10 * MINUTE
    # Only the count of files matters in between.
    three.files += (times // (10 * MINUTE)).tolist()
    three.write([f"{own} T=540 {at}" for at in times[[0, 1, 700, -1]]] + [f"{own} P=5 {times[0]}"])
    with StandIn(three) as server, poller(bench, source(server, own, 3)) as polled:
        assert (added(polled), polled.problems, three.refused > 0) == (5, {}, True)
        assert added(polled) == 0
        three.queries.clear()
        assert (added(polled), sum('"P"::field' in each for each in three.queries) <= 3) == (0, True)
        # Its logger comes back with what it had buffered.
        three.write([f"{own} P=6 {at}" for at in times[[2000, -1]]])
        assert added(polled) == 2


def test_flux_is_asked_a_week_at_a_time_where_there_are_points(bench):
    two, times = InfluxTwo(), START_SECONDS * 10**6 + np.arange(30) * DAY
    two.points = [(int(at), "T", 540.0, {}) for at in times]
    keys = (
        'kind = "influxdb"\nversion = 2\norg = "o"\nbucket = "b"\nmeasurement = "m"\ntags = ["T"]\nsince = 2024-01-01'
    )
    with StandIn(two) as server, poller(bench, f'{keys}\nurl = "{server.url}"') as polled:
        assert added(polled) == 30
    assert max(stop - start for start, stop in two.ranges if start <= times[-1]) <= 7 * DAY + MINUTE


@pytest.mark.parametrize(
    ("key", "words", "setting", "is_good"),
    [
        ("quality", ["good", "bad", "uncertain", "192", "24", "0"], "", [1, 0, 0, 1, 0, 0]),
        ("Quality", ["0", "1"], 'quality = "aveva"', [1, 0]),
        ("quality", ["bad"], 'quality = "ignore"', [1]),
        ("status", ["running", "BadSensorFailure"], "", [1, 0]),
    ],
)
def test_a_quality_tag(bench, shared_influx, own, key, words, setting, is_good):
    shared_influx.write([f"{own},{key}={it} T=540 {at}" for it, at in zip(words, expected(9)[0], strict=False)])
    with poller(bench, source(shared_influx, own, 1), top=setting) as polled:
        added(polled)
    assert np.isfinite(bench.stored("T").values).tolist() == is_good


def test_a_quality_field_belongs_to_its_own_series_and_outlasts_a_capped_reply(bench, shared_influx, own):
    """The server gives 700 rows at most, and the qualities are twice as many as the values."""
    lines = [f"{own},id=T T=540,quality={24 if at % 500 == 499 else 192}i {at * 2000 + 10**15}" for at in range(1000)]
    lines += [f"{own},id=T quality=192i {at * 2000 + 10**15 + 1}" for at in range(1000)]
    shared_influx.write([*lines, f"{own},id=P,quality=good P=5,Quality=24i {10**15}"])
    with poller(bench, source(shared_influx, own, 1)) as polled:
        added(polled)
    assert np.flatnonzero(np.isnan(bench.stored("T").values)).tolist() == [499, 999]
    assert np.isnan(bench.stored("P").values).tolist() == [True]


def test_a_logger_whose_clock_is_always_fast_still_moves_its_mark(bench, shared_influx, own, monkeypatch):
    with poller(bench, source(shared_influx, own, 1)):
        (table,) = bench.plant.sources
    session, cursor = table.connect(bench.plant.loader(), bench.plant.folder, is_lasting=False), {}
    times = expected(200)[0].tolist()
    for count, now in enumerate(times[:100]):
        monkeypatch.setattr(paging, "time", types.SimpleNamespace(time=lambda now=now: now / 1e6))
        cursor = session.moved(cursor, {"T": [(at, 540.0) for at in times[: count + 6]]})
    session.close()
    assert times[79] <= session.mark(cursor, "T") <= times[99]


class Board:
    """An export to a database of its own. The ledger keeps an hour's trend three hours after it."""

    def __init__(self, bench, influx, name, version, url):
        self.bench, self.influx, self.name = bench, influx, name
        place = f'org = "o"\nbucket = "{name}"' if version == 2 else f'database = "{name}"'
        bench.use(
            plant_text(tables=f'[[export]]\nid = "b"\nkind = "influxdb"\nversion = {version}\nurl = "{url}"\n{place}\n')
        )

    def write(self):
        return sum(export(self.bench.store, self.bench.plant, self.bench.plant.exports[0]))

    def hours(self, measurement="boilerlife_hourly"):
        rows = self.influx.query(f"SELECT * FROM {measurement}", self.name)
        return {(row["time"] - START_SECONDS) // 3600: row for row in rows}

    def spoil(self, *hours):
        times = (START_SECONDS + 3600 * np.array(hours)) * 10**6
        add_batch(self.bench.store, {"T": Series(times, np.full(len(hours), np.nan))}, self.bench.plant.tag_rules)
        self.bench.live()


@pytest.fixture
def board(request, bench, shared_influx, own):
    shared_influx.query(f"CREATE DATABASE {own}")
    with StandIn((InfluxTwo if request.param == 2 else InfluxThree)(shared_influx)) as server:
        yield Board(bench, shared_influx, own, request.param, (shared_influx if request.param == 1 else server).url)


@pytest.mark.parametrize("board", [1, 2], indirect=True)
def test_points_that_are_too_old_for_the_database_hold_up_no_others(bench, board):
    board.influx.query(f"ALTER RETENTION POLICY autogen ON {board.name} DURATION 1d SHARD DURATION 1h")
    readings = frame(np.r_[0:5, 93:101])
    readings.index += pd.Timestamp.now("UTC").floor("h") - readings.index[-1]
    bench.live(readings)
    assert (board.write(), board.write()) == (len(board.hours()) + 1, 0)
    assert sum(row["surface_temperature_c"] is not None for row in board.hours().values()) == 4


@pytest.mark.parametrize("board", [1, 2, 3], indirect=True)
def test_a_value_that_a_correction_withdraws_is_deleted_or_else_marked(bench, board):
    def shown():
        hours = board.hours().items()
        return [hour for hour, row in hours if row["on_load_surface_temperature_c"] and not row.get("withdrawn")]

    bench.live(frame(15))
    board.write()
    assert shown() == list(range(12))
    board.spoil(0, 5)
    board.write()
    assert shown() == [1, 2, 3, 6, 7, 8, 9, 10, 11]
    bench.live(frame([5]))
    board.write()
    assert (shown(), board.write()) == (list(range(1, 12)), 0)


@pytest.mark.parametrize("board", [1], indirect=True)
def test_a_history_that_loses_its_end_takes_its_last_result_back(bench, board):
    bench.use(bench.plant.text.replace('pressure = "P"', 'pressure = "5 MPa"'))
    bench.live(frame(30)[["T"]])
    board.write()
    board.spoil(*range(3, 31))
    board.write()
    assert (list(board.hours()), list(board.hours("boilerlife"))) == ([0, 1], [2])


@pytest.mark.parametrize("board", [1], indirect=True)
def test_a_result_that_is_refused_is_an_error_but_holds_up_no_hour(bench, board):
    board.influx.write([f'boilerlife status="text" {START_SECONDS * 10**6}'], board.name)
    bench.live(frame(7))
    with pytest.raises(SourceError, match="field type conflict"):
        board.write()
    assert list(board.hours()) == [0, 1, 2, 3]
