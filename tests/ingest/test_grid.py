import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ingest.grid import to_grid
from ingest.quality import TagRule

readings = st.dictionaries(st.integers(0, 600), st.floats(-1000, 1000), min_size=2, max_size=40)


def gridded(points, max_gap):
    seconds = np.array(sorted(points))
    values = np.array([points[second] for second in seconds])
    return seconds, values, to_grid(seconds * 1_000_000, values, TagRule(max_gap), 60, 0, 11)


@given(readings, st.integers(1, 600))
def test_the_grid_keeps_the_area_and_the_time_of_every_bridged_line(points, max_gap):
    seconds, values, trace = gridded(points, max_gap)
    bridged = np.diff(seconds) * (np.diff(seconds) <= max_gap)
    assert trace.covered.sum() == bridged.sum()
    assert np.nansum(trace.mean * trace.covered) == approx((bridged * (values[1:] + values[:-1]) / 2).sum(), abs=1e-6)


@given(readings, st.integers(1, 600))
def test_the_grid_keeps_the_highest_and_the_lowest_reading(points, max_gap):
    _, values, trace = gridded(points, max_gap)
    assert (np.nanmax(trace.high), np.nanmin(trace.low)) == approx((values.max(), values.min()))
