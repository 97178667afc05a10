"""Spikes go, real transients stay, and neither depends on how the history is cut up."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import boilerlife
from ingest.batches import read_batch
from ingest.grid import to_grid
from ingest.history import TemporaryHistory
from ingest.quality import TagRule, possible, spikes
from ingest.readings import Readings, Series
from ingest.screened import ScreenedHistory
from tests.support import assessed, frame, make_plant

MINUTE = 60_000_000


@pytest.mark.parametrize(
    ("values", "spacing", "peak"),
    [
        ([540, 540, 750, 541, 540], 1, 541),
        ([540, 540, 700, 705, 540], 1, 540),
        ([540, 540, 700, 700, 540], 5, 700),
        ([540, 700, 700, 700, 540], 1, 700),
        ([540, 540, 750, 650, 580], 1, 750),
        ([540, 540, 750, 540, 540], 20, 750),
        ([540, 540, 540, 540, 750], 1, 750),
    ],
    ids=["spike", "two readings", "two that last", "three readings", "slow return", "far apart", "newest"],
)
def test_only_a_reading_or_two_that_come_and_go_at_once_are_a_spike(values, spacing, peak):
    readings = frame(np.arange(5) * spacing / 60, T=np.array(values, float))
    assert assessed(readings, 'step = "1 min"').surface_temperature_max_c == approx(peak)


@pytest.mark.parametrize(("setting", "peak"), [('"36 degF"', 540), ("20", 540), ("false", 570), ("40", 570)])
def test_a_tag_can_set_its_own_spike(setting, peak):
    plant = make_plant('step = "1 min"', tags={"T": f'{{ unit = "degC", spike = {setting} }}'})
    result = boilerlife.assess(plant, frame(np.arange(3) / 60, T=[540.0, 570.0, 540.0]))
    assert (result.components[0].surface_temperature_max_c, result.components[0].gap_hours) == (approx(peak), 0)
    assert any("T spikes for a single reading (row 1)" in each for each in result.warnings) == (peak == 540)


@given(seed=st.integers(0, 10_000), max_gap=st.sampled_from([600, 3600, 40_000, 10**6]), first=st.integers(0, 9000))
def test_any_window_is_screened_as_the_whole_history_is(seed, max_gap, first):
    random, rule = np.random.default_rng(seed), TagRule(max_gap, low=0, spike=100)
    times = np.cumsum(random.choice([1, 7, 14, 50, 130, 900], 120, p=[0.3, 0.3, 0.2, 0.05, 0.1, 0.05])) * MINUTE
    values = random.choice([540.0, 900.0, -9999.0], 120, p=[0.7, 0.25, 0.05])
    whole = possible(Series(times, values), rule)
    with TemporaryHistory() as history:
        history.add(Readings("T", times, values, times))
        window = ScreenedHistory(history, {"T": rule}).windows(["T"], first * MINUTE, (first + 20) * MINUTE)["T"]
    expected = to_grid(*whole.where(~spikes(whole, rule)), rule, 60, first, 20)
    np.testing.assert_array_equal(to_grid(*window, rule, 60, first, 20), expected)


JUNK = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(), max_size=30)
    | st.lists(st.none())
)
STAMPS = st.datetimes().map(str) | st.sampled_from(
    ["2024-11-03 01:30", "1/2/2024 10:00", "9" * 19, "2024-02-30T00:00Z"]
)


@given(
    st.lists(
        JUNK
        | st.fixed_dictionaries(
            {"tag": st.just("T") | JUNK, "time": STAMPS | JUNK, "value": JUNK}, optional={"quality": JUNK}
        )
    )
)
def test_no_entry_of_a_batch_costs_a_good_one(entries):
    options = make_plant().read_options()
    good = {"tag": "P", "time": "2024-01-01T01:00:00+01:00", "value": 12}
    batch = read_batch([*entries, good], options, 1.8e9, (1704067200 * 10**6,) * 2)
    assert [column.tolist() for column in batch.readings["P"]] == [[1704067200 * 10**6], [12.0]]
    assert all(reason.encode() for reason in batch.rejects.values())


def test_a_local_time_that_is_skipped_or_repeated_is_rejected():
    plant = make_plant()
    options = replace(plant.read_options(), timezone=ZoneInfo("America/New_York"))
    stamps = ["2024-11-03 01:30", "2024-03-10 02:30", "2024-07-01 08:00", "01/02/2024 10:00"]
    batch = read_batch([{"tag": "T", "time": stamp, "value": 1.0} for stamp in stamps], options, 1.8e9, None)
    assert (sorted(batch.rejects), batch.readings["T"].times.tolist()) == ([0, 1, 3], [1719835200 * 10**6])
