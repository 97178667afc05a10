"""A damaged store is noticed, named, and can be mended."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pandas as pd
import pytest

import boilerlife
from physics.errors import InputError
from service.importing import import_files
from service.store import tables
from service.store.assessments import latest_json
from service.store.compaction import compact
from service.store.losses import accept_loss, look_over, recorded_losses
from service.store.opening import open_store
from tests.servers import wait_for
from tests.service.bench import HOOK, Bench, rule
from tests.service.released import DATA
from tests.support import frame, plant_text

# Far enough apart to be three files. The second is hot, and uses most of the life that is used.
SPELLS = [frame(np.arange(48) + 24 * 40 * number, T=level) for number, level in enumerate((540.0, 620.0, 540.0))]
HELD = "It held readings of P, T from 2024-02-10 00:00 to 2024-02-11 23:00 UTC."


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


HARMS = {
    "deleted": lambda path: path.unlink(),
    "truncated": lambda path: os.truncate(path, 300),
    "emptied": lambda path: os.truncate(path, 0),
    "flipped": flip,
    "swapped": lambda path: shutil.copy(next(it for it in path.parent.iterdir() if it != path), path),
}


def filled(bench, tables_text=""):
    """Gives the three files."""
    bench.use(plant_text(tables=tables_text))
    for spell in SPELLS:
        bench.add(spell[["P", "T"]])
    compact(bench.store, time.time())
    return [
        bench.store.files.path(row["name"]) for row in sorted(bench.rows(tables.pieces), key=lambda it: it["first"])
    ]


def losses(bench):
    with bench.store.reading() as connection:
        return recorded_losses(connection)


def named(text):
    return HELD in text.replace("T, P", "P, T")


@pytest.mark.parametrize("harm", HARMS)
def test_a_harmed_file_is_named_by_verify_and_refused_by_backup_and_restore(bench, run, tmp_path, harm):
    file = filled(bench)[1]
    run("backup", "--data", "data", "--out", "backup")
    assert all("is sound, with 288 readings" in run("verify", "--data", each) for each in ("data", "backup"))
    for folder in ("data", "backup"):
        HARMS[harm](tmp_path / folder / "readings" / file.name)
        assert named(said := run("verify", "--data", folder, status=2))
        assert file.name in said
    assert named(run("backup", "--data", "data", "--out", "second", status=2))
    assert named(run("restore", "backup", "--data", "restored", status=2))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup", "data"]


@pytest.mark.parametrize("harm", ["deleted", "truncated", "emptied", "flipped"])
def test_a_backup_whose_database_is_harmed_is_refused(bench, run, tmp_path, harm):
    filled(bench)
    run("backup", "--data", "data", "--out", "backup")
    run("restore", "backup", "--data", "first")
    HARMS[harm](tmp_path / "backup" / "boilerlife.db")
    assert "is damaged" in run("verify", "--data", "backup", status=2)
    assert "rebuild" in run("restore", "backup", "--data", "second", status=2)
    assert not (tmp_path / "second").exists()


def test_a_lost_span_is_a_named_gap_that_ends_no_alert_and_an_import_repairs_it(either):
    used = rule(id='"used"', metric='"creep_damage"', above="0.004")
    file = filled(either, HOOK + used)[1]
    whole = either.assess().components[0]
    file.unlink()
    harmed = either.assess()
    assert [each for each in harmed.warnings if named(each) and file.name in each]
    assert harmed.components[0].creep_damage < 0.004 < whole.creep_damage
    assert "were lost from the store, from 2024-02-10 00:00" in harmed.changes[0].text
    (direct,) = boilerlife.assess(either.plant, SPELLS[0], SPELLS[2]).components
    assert harmed.components[0].creep_damage == pytest.approx(direct.creep_damage, rel=1e-9)
    import_files(either.store, either.plant, [SPELLS[1][:24]])
    assert "from 2024-02-10 23:00 to 2024-02-11 23:00" in losses(either)[0].text()
    import_files(either.store, either.plant, [SPELLS[1]])
    assert not [each for each in either.assert_matches_files(*SPELLS).warnings if file.name in each]
    assert (losses(either), either.states("used"), either.pages("used")) == ([], ["firing"], ["firing"])


def test_losing_the_newest_readings_withdraws_no_alert_but_later_readings_end_it(bench):
    bench.use(plant_text(tables=HOOK + rule())).add(SPELLS[0])
    bench.add(SPELLS[1])
    compact(bench.store, time.time())
    bench.assess()
    bench.store.files.path(max(bench.rows(tables.pieces), key=lambda row: row["first"])["name"]).unlink()
    bench.alarm()
    assert bench.assess().end == SPELLS[0].index[-1]
    assert bench.pages() == ["firing"]
    bench.live(SPELLS[2])
    assert bench.pages() == ["firing", "resolved"]


def test_with_every_file_lost_the_last_figures_stay_with_a_warning(bench):
    files = filled(bench)
    before = bench.assess().components[0].creep_damage
    for file in files:
        file.unlink()
    assert bench.assess() is None
    with bench.store.reading() as connection:
        latest = json.loads(latest_json(connection))
    assert (latest["components"][0]["creep_damage"], named(latest["warnings"][1])) == (before, True)


@pytest.mark.parametrize("by_rebuild", [False, True])
def test_rot_that_only_a_reader_meets_is_put_on_record(bench, run, by_rebuild):
    file = filled(bench)[1]
    before = file.stat()
    flip(file)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert named(run("rebuild", "--data", "data") if by_rebuild else bench.live().warnings[0])
    assert [each.name for each in losses(bench)] == [file.stem]


def test_a_file_that_is_copied_back_counts_again_and_one_that_is_given_up_is_a_plain_gap(bench):
    file = filled(bench)[1]
    content = file.read_bytes()
    file.unlink()
    bench.assess()
    file.write_bytes(content)
    bench.assert_matches_files(*SPELLS)
    file.write_bytes(content[:100])
    look_over(bench.store)
    accept_loss(bench.store, file.stem)
    assert not [each for each in bench.assert_matches_files(SPELLS[0], SPELLS[2]).warnings if file.name in each]


def test_a_wrong_value_does_not_come_back_when_its_correction_is_lost(bench, monkeypatch):
    monkeypatch.setattr("service.store.readings._LARGEST_FRESH_PIECE", 0)
    bench.use(plant_text())
    import_files(bench.store, bench.plant, [frame(3, T=1000.0)])
    before = bench.store.files.names()
    import_files(bench.store, bench.plant, [frame([1, 2], T=540.0)])
    (name,) = bench.store.files.names() - before
    bench.store.files.path(name).unlink()
    assert bench.stored("T").values.tolist() == [1000, 1000]


@pytest.mark.parametrize("gone", [["boilerlife.db"], ["boilerlife.db", "store.json"]])
def test_with_the_database_gone_nothing_is_deleted_and_rebuild_saves_the_readings(run, tmp_path, gone):
    with open_store(tmp_path / "data", create=True) as store:
        files = filled(bench := Bench(store))
        bench.add(SPELLS[2] + 1)
        compact(store, time.time())
    (tmp_path / "plant.toml").write_text(bench.plant.text)
    for name in gone:
        (tmp_path / "data" / name).unlink()
    with pytest.raises(InputError, match="boilerlife rebuild"):
        open_store(tmp_path / "data", create=True).__enter__()
    assert "rebuild" in run("verify", "--data", "data", status=2)
    assert "took in 3 Parquet files" in run("rebuild", "--data", "data")
    with open_store(tmp_path / "data") as store:
        bench = Bench(store).use(bench.plant.text)
        bench.add(SPELLS[0] + 2)
        bench.assert_matches_files(SPELLS[0] + 2, SPELLS[1], SPELLS[2] + 1)
    assert files[1].exists()


def test_a_file_that_the_database_does_not_know_is_kept_unless_its_readings_are_held(bench, run):
    files = filled(bench)
    shutil.copy(files[0], files[0].with_stem("copy"))
    with bench.store.writing() as connection:
        connection.execute(tables.pieces.delete().where(tables.pieces.c.name == files[1].stem))
    for _ in range(2):
        for path in bench.store.files.folder.iterdir():
            os.utime(path, (0, 0))
        compact(bench.store, time.time())
    assert sorted(bench.store.files.folder.iterdir()) == sorted(files)
    assert files[1].name in run("verify", "--data", "data")
    run("rebuild", "--data", "data")
    bench.assert_matches_files(*SPELLS)


def test_a_file_lost_from_a_store_of_format_2_is_named_without_migrating_and_can_be_repaired(run, tmp_path):
    with zipfile.ZipFile(DATA / "format-2.zip") as archive:
        archive.extractall(tmp_path)
    before = (tmp_path / "data" / "boilerlife.db").read_bytes()
    run("verify", "--data", "data")
    run("restore", "data", "--data", "restored")
    assert run("verify", "--data", "restored").endswith(run("verify", "--data", "data").removeprefix("data"))
    (file,) = (tmp_path / "data" / "readings").iterdir()
    file.unlink()
    assert "SH_OUT_T" in run("verify", "--data", "data", status=2)
    assert (tmp_path / "data" / "boilerlife.db").read_bytes() == before
    readings = pd.read_csv("readings.csv")
    readings.assign(value=readings.value + 0.5).to_csv("again.csv", index=False)
    run("import", "plant.toml", "again.csv", "--data", "data")
    run("verify", "--data", "data")


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_backup_leaves_nothing_behind(bench, tmp_path, how):
    file = filled(bench)[2]
    # Reading a pipe holds the backup up, half way through.
    file.unlink()
    os.mkfifo(file)
    command = [sys.executable, "-m", "boilerlife", "backup", "--data", "data", "--out", "copies/first"]
    with subprocess.Popen(command, cwd=tmp_path) as backup:
        try:
            wait_for(lambda: len(list(tmp_path.glob("copies/*/store/readings/*.parquet"))) == 2)
        finally:
            backup.send_signal(how)
    wait_for(lambda: not any((tmp_path / "copies").iterdir()), 10)
