"""A watched folder."""

import os

import numpy as np
import pytest

import boilerlife
from ingest.sources.source import SourceError
from tests.sources.peers import added, poller
from tests.support import frame


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def save(path, text, age=100):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    os.utime(path, (1e9 - age, 1e9 - age))


def watching(bench, folder, **changes):
    return poller(bench, f'kind = "folder"\npath = "{folder}"', **changes)


def test_a_stop_in_mid_pull_loses_and_doubles_nothing_and_the_newer_file_wins(bench, folder):
    save(folder / "b.csv", frame(9, T=540.0).to_csv(), age=3)
    save(folder / "c.parquet", frame(range(10, 20), T=541.0).to_parquet(), age=2)
    save(folder / "a.csv", frame([9], T=555.0).to_csv(), age=1)
    with watching(bench, folder) as polled:
        assert next(polled.poll())[1].added == 20
    with watching(bench, folder) as polled:
        assert (added(polled), added(polled)) == (21, 0)
    assert bench.stored("T").values.tolist() == [540] * 9 + [555] + [541] * 10


def test_a_growing_log_does_not_undo_a_correction_and_its_cut_line_is_read_again(bench, folder):
    text = frame(5, T=540.0, P=12.25).to_csv()
    with watching(bench, folder) as polled:
        for size in (0, text.index("\n") + 1, text.index("04:00") - 14):
            save(folder / "log.csv", text[:size])
            added(polled)
        assert bench.stored("P").values.tolist() == [12.25, 12.25, 12.25, 12]
        bench.add(frame([1], T=500.0)[["T"]])
        save(folder / "log.csv", text)
        added(polled)
    assert (bench.stored("T").values.tolist(), set(bench.stored("P").values)) == ([540, 500, *[540] * 4], {12.25})


def test_a_file_that_is_exported_anew_corrects(bench, folder):
    with watching(bench, folder) as polled:
        for age, value in ((2, 540.0), (1, 541.0)):
            save(folder / "day.csv", frame(5, T=value).to_csv(), age)
            added(polled)
    np.testing.assert_array_equal(bench.stored("T").values, 541)


def test_a_tag_that_is_declared_later_is_read_from_the_files_already_seen(bench, folder):
    save(folder / "day.csv", frame(5, NEW=1.0).to_csv())
    with watching(bench, folder) as polled:
        added(polled)
    bench.add(frame([5], T=500.0)[["T"]])
    with watching(bench, folder, tags={"NEW": "degC"}) as polled:
        assert (added(polled), bench.stored("T").values[-1]) == (6, 500)


def test_a_file_that_holds_no_readings_is_named_until_it_is_mended(bench, folder):
    save(folder / "day.csv", b"%PDF-1.7\n\x00\xff")
    with watching(bench, folder) as polled:
        with pytest.raises(SourceError, match="No file can be read"):
            added(polled)
        with pytest.raises(boilerlife.InputError, match="No file can be read"):
            boilerlife.source_tags(bench.plant)
        save(folder / "other.csv", frame(2).to_csv())
        assert (added(polled), added(polled), list(polled.problems)) == (6, 0, ["day.csv"])
        save(folder / "day.csv", frame([3]).to_csv(), age=1)
        assert (added(polled), polled.problems) == (2, {})
