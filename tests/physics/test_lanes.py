"""The compiler's lanes, against NumPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import TypingError

from physics.compiler import compiled
from physics.lanes import LANES, choose, double, load, places, single, store
from physics.vector_math import at_least, at_most, exponential, highest, lowest

NUMBERS = st.floats(-1000, 1000, width=32) | st.sampled_from([math.nan, math.inf, -math.inf])


def operate(first, second, plain, at, found):
    one, other = single(load(first, at)), single(load(second, at))
    store(found[0], 0, (one + other) / (2 - other))
    store(found[1], 0, plain * one)
    store(found[2], 0, choose((one < other) & (one > plain), one, places()))
    store(found[3], 0, choose((plain > 0) & (one == other), 1.0, at_most(at_least(one, plain), other)))


@given(st.lists(st.tuples(NUMBERS, NUMBERS), min_size=LANES + 3, max_size=LANES + 3), NUMBERS, st.integers(0, 3))
def test_compiled_lanes_mean_what_arrays_do(pairs, plain, at):
    (found, expected), rows = np.zeros((2, 4, LANES), np.float32), np.array(pairs).T.copy()
    compiled(operate)(*rows, plain, at, found)
    with np.errstate(all="ignore"):
        operate(*rows, plain, at, expected)
    np.testing.assert_array_equal(found, expected)


def raise_to(powers, found):
    for at in range(0, len(powers), LANES):
        store(found, at, exponential(load(powers, at)))


def test_the_exponential_has_eight_digits_in_every_lane():
    powers = np.append(np.linspace(-300, 700, 100 * LANES - 3), [-301, -np.inf, np.nan])
    found = np.zeros(len(powers))
    compiled(raise_to)(powers, found)
    np.testing.assert_allclose(found, [*np.exp(powers[:-3]), 0, 0, np.nan], rtol=1e-8)


def extremes(row, count):
    return lowest(row, count), highest(row, count)


@given(st.lists(NUMBERS, max_size=3 * LANES), st.sampled_from([np.float32, np.float64]))
def test_extremes_pass_over_unknown_values_and_what_lies_beyond_the_count(values, precision):
    row, known = np.array([*values, *[1e9, -1e9] * LANES], precision), [each for each in values if not math.isnan(each)]
    assert compiled(extremes)(row, len(values)) == (min(known, default=math.inf), max(known, default=-math.inf))


def mix(row):
    store(row, 0, double(load(row, 0) + single(load(row, 0))))


def test_two_precisions_do_not_mix_unseen():
    with pytest.raises(TypingError, match=r"Lanes\(float64\), Lanes\(float32\)"):
        compiled(mix)(np.zeros(LANES))
