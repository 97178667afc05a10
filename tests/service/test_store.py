"""The store, on SQLite and on PostgreSQL alike."""

import json
import os
import shutil
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from physics.errors import InputError
from service.importing import import_files
from service.store import readings as storing
from service.store import tables
from service.store.backup import copy_store
from service.store.compaction import compact
from service.store.opening import as_only_service, open_store
from tests.service.bench import HOOK, Bench, minutes, rough_readings, rule, two_part_plant
from tests.support import frame, plant_text


def test_a_repeat_is_harmless_and_a_correction_replaces(either):
    first = either.add(frame(3, T=[540.0, 541, 542, 543]))
    repeat = either.add(frame(3, T=[540.0, 541, 542, 543]))
    correction = either.add(frame([1, 2, 2.5], T=[541.0, 550, 551]))
    counts = [(each.added, each.corrected, each.repeated) for each in (first, repeat, correction)]
    assert counts == [(8, 0, 0), (0, 0, 8), (2, 1, 3)]
    assert either.stored("T").values.tolist() == [540, 541, 550, 551, 543]
    assert len(either.rows(tables.changes)) == 2


@pytest.mark.parametrize("seed", range(3))
def test_it_holds_what_a_dictionary_would_through_any_imports_and_compactions(either, seed, monkeypatch):
    monkeypatch.setattr(storing, "_LARGEST_FRESH_PIECE", 50)
    monkeypatch.setattr(storing, "PIECE_SIZE", 70)
    random, expected = np.random.default_rng(seed), {}
    either.use(plant_text())
    for _ in range(30):
        hours = np.unique(random.integers(0, 200, random.integers(1, 80))) * random.choice([1, 50])
        readings = frame(hours, T=random.integers(500, 503, len(hours)).astype(float))
        expected |= dict(zip(readings.index.as_unit("us").asi8.tolist(), readings["T"], strict=True))
        if random.random() < 0.5:
            either.add(readings)
        else:
            import_files(either.store, either.plant, [readings])
        if random.random() < 0.3:
            compact(either.store, time.time())
        assert list(zip(*either.stored("T"), strict=True)) == sorted(expected.items())


def test_settled_readings_move_into_parquet_that_pandas_reads(either):
    either.add(frame(47))
    either.add(minutes(540.0, 541.0, ending_now=True))
    assert compact(either.store, time.time()) == 96
    (file,) = either.store.files.folder.iterdir()
    table = pd.read_parquet(file)
    assert table.groupby("tag", observed=True)["value"].mean().to_dict() == {"T": 560.0, "P": 12.0}
    assert table["time"].min() == pd.Timestamp("2024-01-01", tz="UTC")
    assert sorted(row["size"] for row in either.rows(tables.pieces) if row["content"]) == [4]


def test_a_replaced_file_outlives_its_readers_and_is_then_deleted(either):
    for day in range(2):
        either.add(frame(np.arange(24) + 24 * day))
        compact(either.store, time.time())
    files = list(either.store.files.folder.iterdir())
    assert (len(files), len(either.rows(tables.pieces))) == (2, 1)
    for file in files:
        os.utime(file, (0, 0))
    compact(either.store, time.time())
    assert [file.stem for file in either.store.files.folder.iterdir()] == [either.rows(tables.pieces)[0]["name"]]


def test_an_import_with_one_bad_file_stores_nothing(either, tmp_path):
    (tmp_path / "bad.csv").write_text("time,T\n01/02/2024 10:00,540\n")
    with pytest.raises(InputError, match="ambiguous"):
        import_files(either.store, either.use(plant_text()).plant, [frame(10), tmp_path / "bad.csv"])
    assert either.rows(tables.pieces) == []


def test_writers_at_the_same_time_lose_nothing(either, database):
    def write(offset):
        with open_store(either.store.folder, database) as own:
            for hour in range(offset, 60, 3):
                Bench(own).add(frame([hour], T=float(hour)))

    writers = [threading.Thread(target=write, args=(offset,)) for offset in range(3)]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        compact(either.store, time.time())
    assert either.stored("T").values.tolist() == list(range(60))


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_repeated_and_late_readings_give_the_batch_result(either, seed):
    readings, random = rough_readings(seed), np.random.default_rng(seed)
    either.use(two_part_plant(["10 min", "7 min", "2 h"][seed]))
    stretches = np.array_split(np.arange(len(readings)), 9)
    parts = [readings.iloc[rows][list(tags)] for rows in stretches for tags in np.array_split(readings.columns, 2)]
    either.live(readings.iloc[stretches[4]] + 3.0)
    for index in [*random.permutation(len(parts)), 3, 7]:
        either.add(parts[index])
        [either.live, either.assess, lambda: compact(either.store, time.time())][random.integers(3)]()
    either.assert_matches_files(readings)


def test_the_migrations_make_the_tables_that_the_code_uses(either):
    with either.store.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, tables.metadata) == []
        assert context.get_current_revision() == str(tables.FORMAT)


def test_a_newer_format_is_refused_and_left_alone(either, database):
    with either.store.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match=r"format 99 by a newer boilerlife.*Upgrade"):
        open_store(either.store.folder, database, create=True).__enter__()


def test_a_second_service_is_refused_until_the_first_ends(either, database):
    with open_store(either.store.folder, database) as other:
        with as_only_service(either.store), pytest.raises(InputError, match="another boilerlife service"):
            as_only_service(other).__enter__()
        with as_only_service(other):
            pass


def test_a_second_service_with_a_copy_of_the_folder_is_refused(tmp_path, postgresql_url):
    with open_store(tmp_path / "a", postgresql_url, create=True) as first, as_only_service(first):
        shutil.copytree(tmp_path / "a", tmp_path / "b")
        with open_store(tmp_path / "b", postgresql_url) as second, pytest.raises(InputError, match="another"):
            as_only_service(second).__enter__()


def test_a_backup_restores_into_either_database(either, database, tmp_path, postgresql_server, request):
    readings = rough_readings(1, days=10)
    either.use(two_part_plant(tables=HOOK + rule(above='"560 degC"'))).add(readings[:500])
    compact(either.store, time.time())
    either.add(readings[500:800])
    either.assess()
    copy_store(either.store, tmp_path / "backup")
    before = {table: either.rows(table) for table in tables.metadata.sorted_tables if table is not tables.facts}
    assert before[tables.alerts]
    either.add(readings[800:] + 10)
    # The other kind, so that each is restored into the other.
    target = None if database else request.getfixturevalue("postgresql_url")
    with open_store(tmp_path / "backup") as backup:
        copy_store(backup, tmp_path / "restored", target)
    with open_store(tmp_path / "restored", target) as store:
        restored = Bench(store).use(either.plant.text)
        for table, rows in before.items():
            assert sorted(restored.rows(table), key=repr) == sorted(rows, key=repr)
        restored.add(readings[800:])
        assert restored.assert_matches_files(readings).id == 2


def test_a_backup_never_replaces_anything(bench, tmp_path):
    with pytest.raises(InputError, match="not empty"):
        copy_store(bench.store, tmp_path)


def test_a_folder_is_not_opened_with_the_wrong_database(tmp_path, postgresql_url):
    for name, url in (("embedded", None), ("served", postgresql_url)):
        with open_store(tmp_path / name, url, create=True) as store:
            Bench(store).add(frame(5))
            compact(store, time.time())
    (tmp_path / "embedded" / "boilerlife.db").rename(tmp_path / "moved.db")
    for name, url, words in (
        ("served", None, "Set BOILERLIFE_DATABASE_URL"),
        ("embedded", postgresql_url, "has its own database"),
        ("embedded", None, "database is missing"),
        ("new", postgresql_url, "is not the folder of this database"),
        ("new", "mysql://user:hunter22@127.0.0.1/x", "is not a PostgreSQL URL"),
    ):
        with pytest.raises(InputError, match=words) as refusal:
            open_store(tmp_path / name, url, create=True).__enter__()
        assert "hunter22" not in str(refusal.value)


def test_a_damaged_file_is_a_gap_and_never_other_numbers(bench):
    bench.add(frame(2000, T=np.linspace(500, 560, 2001)))
    compact(bench.store, time.time())
    (file,) = bench.store.files.folder.iterdir()
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 1
    file.write_bytes(content)
    assert bench.stored("T").values.tolist() == []


def test_an_assessment_is_kept_with_its_plant_file_less_secret_paths(either):
    made = either.use(plant_text(tables=HOOK)).live(frame(10)), either.assess()
    assert [each.id for each in made] == [None, 1]
    (kept,), (plant,) = either.rows(tables.assessments), either.rows(tables.plants)
    assert kept["plant_version"] == plant["version"] == either.plant.version
    assert plant["text"] == either.plant.text.replace("never-sent", "…")
    assert json.loads((either.store.folder / "store.json").read_text())["database"] == either.store.engine.dialect.name


def test_a_store_of_format_1_opens_whole(tmp_path):
    """The dump is of a store that the program wrote in that format."""
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(tmp_path / "data" / "boilerlife.db")) as database:
        database.executescript((Path(__file__).parent / "data" / "format-1.sql").read_text(encoding="utf-8"))
    with open_store(tmp_path / "data") as store:
        bench = Bench(store).use(plant_text(tables=HOOK + rule()))
        assert bench.stored("T").values.tolist() == [550, 610, 612, 611]
        assert bench.assess().components[0].wall_mm == pytest.approx(6.5, abs=0.01)
        assert (bench.pages(), len(bench.rows(tables.assessments))) == (["firing"], 2)
