"""After an undo the store holds what it would had that import never been made."""

import time

import numpy as np
import pytest

from ingest.sources.selection import as_value, page_of
from physics.errors import InputError
from service.importing import BadSpan, import_files, mark_bad
from service.plant.problems import validated
from service.store import readings as storing
from service.store import tables, undoing
from service.store.compaction import compact
from service.store.undoing import undo_import
from tests.service.bench import HOOK, rough_readings, rule, two_part_plant
from tests.support import frame, plant_text


def imported(bench, readings):
    return import_files(bench.store, bench.plant, [readings]).receipt.import_id


def test_any_imports_feeds_undos_and_compactions_leave_what_the_rest_alone_would(either, monkeypatch):
    monkeypatch.setattr(storing, "_LARGEST_FRESH_PIECE", 12)
    monkeypatch.setattr(storing, "PIECE_SIZE", 40)
    random, standing = np.random.default_rng(int(either.store.is_sqlite)), {}
    either.use(plant_text())
    for turn in range(45):
        hours = np.unique(random.integers(0, 20, random.integers(1, 20))) * random.choice([1, 50]) + 3 * (turn % 4)
        readings = frame(hours, T=random.integers(500, 502, len(hours)).astype(float))[["T"]]
        action, undoable = random.random(), [key for key in standing if key > 0]
        if action < 0.35 and undoable:
            undo_import(either.store, number := int(random.choice(undoable)))
            del standing[number]
        elif action < 0.9:
            standing[imported(either, readings)] = readings
        else:
            either.add(readings)
            standing[-turn] = readings
        if random.random() < 0.3:
            compact(either.store, time.time())
        expected = {at.value // 1000: value for each in standing.values() for at, value in each["T"].items()}
        assert list(zip(*either.stored("T"), strict=True)) == sorted(expected.items())
        ends = [(row["first"], row["last"]) for row in either.rows(tables.tags)]
        assert ends == ([(min(expected), max(expected))] if expected else [])


def test_the_ledger_follows_an_undo_at_either_end_and_in_the_middle(bench):
    readings = rough_readings(2, days=12)
    parts = [readings[:300], readings[280:700], readings[400:500] + 20, readings[700:]]
    bench.use(two_part_plant())
    numbers = [imported(bench, part) for part in parts]
    bench.assess()
    compact(bench.store, time.time())
    for place in (2, 3, 0):
        undo_import(bench.store, numbers[place])
        parts[place] = None
        bench.live()
        bench.assert_matches_files(*(part for part in parts if part is not None))
    with pytest.raises(InputError, match="undone already"):
        undo_import(bench.store, numbers[0])


def test_undoing_the_readings_that_raised_an_alert_ends_it_even_if_none_are_left(bench):
    bench.use(plant_text(tables=HOOK + rule()))
    first = imported(bench, frame(5, T=620.0))
    bench.assess()
    undo_import(bench.store, first)
    assert (bench.assess(), bench.pages()) == (None, ["firing", "resolved"])
    imported(bench, frame(5))
    second = imported(bench, frame(8, T=620.0))
    bench.assess()
    undo_import(bench.store, second)
    bench.assess()
    assert bench.pages() == ["firing", "resolved"] * 2


def test_readings_that_are_sent_again_during_an_undo_stay(bench, monkeypatch):
    number, rewrite = imported(bench.use(plant_text()), frame(5)), undoing._rewrite
    compact(bench.store, time.time())
    bench.add(frame([9]))
    compact(bench.store, time.time())
    feed = iter([frame([2])])

    def with_a_feed(*arguments):
        for readings in feed:
            bench.add(readings)
        return rewrite(*arguments)

    monkeypatch.setattr(undoing, "_rewrite", with_a_feed)
    undo_import(bench.store, number)
    assert len(bench.stored("T").times) == 2


def test_an_import_that_an_undo_overtakes_loses_nothing(bench, monkeypatch):
    numbers, drafts = iter([imported(bench.use(plant_text()), frame(5))]), storing._drafts

    def with_an_undo(*arguments):
        for number in numbers:
            undo_import(bench.store, number)
        return drafts(*arguments)

    monkeypatch.setattr(storing, "_drafts", with_an_undo)
    assert import_files(bench.store, bench.plant, [frame(7)]).receipt.added == 16
    assert len(bench.stored("T").times) == 8


def test_unreadable_and_cut_off_cells_spare_stored_readings_and_a_bad_quality_does_not(bench, tmp_path):
    imported(bench.use(plant_text()), frame(3, T=116.0)[["T"]])
    rows = ["0:00Z,Good,#VALUE!", "1:00Z,Bad,116", "4:00Z,Good,#VALUE!", "2:00Z,Good,117", "3:00Z,Good,1"]
    (tmp_path / "a.csv").write_text("\n".join(["time,quality,T", *(f"2024-01-01T0{row}" for row in rows)]))
    done = import_files(bench.store, bench.plant, [tmp_path / "a.csv"])
    assert bench.stored("T").values == pytest.approx([116, np.nan, 117, 116, np.nan], nan_ok=True)
    assert (done.receipt.added, done.receipt.corrected, done.receipt.spared) == (1, 2, 1)
    assert any("cut off" in warning for warning in done.warnings), done.warnings


def test_text_from_a_source_spares_a_stored_reading_and_its_bad_status_does_not(bench):
    imported(bench.use(plant_text()), frame(1))
    events = {"T": list(zip(bench.stored("T").times.tolist(), [as_value("#VALUE!"), "is questionable"], strict=True))}
    with page_of("historian", events, bench.plant.loader(), {}) as page:
        storing.add_history(bench.store, page.readings, bench.plant.tag_rules)
    assert bench.stored("T").values == pytest.approx([560, np.nan], nan_ok=True)


def test_a_span_that_is_marked_bad_is_a_gap_until_that_is_undone(bench):
    imported(bench.use(plant_text()), frame(10))
    span = {"tag": "T", "start": "2024-01-01T02:00", "end": "2024-01-01T04:00"}
    receipt = mark_bad(bench.store, bench.plant, validated(BadSpan, span, bench.plant.scope))
    assert np.flatnonzero(np.isnan(bench.stored("T").values)).tolist() == [2, 3, 4]
    assert bench.assess().components[0].coverage == pytest.approx(0.6)
    undo_import(bench.store, receipt.import_id)
    assert bench.assess().components[0].coverage == pytest.approx(1)
