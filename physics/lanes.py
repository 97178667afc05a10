"""Lanes: LANES numbers that compiled code works on at once, with the processor's vector instructions.

They add, multiply and compare like a number, so a formula that is written for one number serves for lanes too. A plain
number that meets lanes takes their precision. Here they are NumPy arrays, which says what each function means;
``physics.lane_instructions`` gives the compiler the same meaning.
"""

import numpy as np

from physics.arrays import Values

# In single precision, one register of AVX-512 or two of AVX2.
LANES = 16


def load(row: Values, at: int) -> Values:
    """Nothing checks the bounds: the memory behind ``row`` must have room for all the lanes."""
    return row[at : at + LANES].copy()


def store(row: Values, at: int, values: Values) -> None:
    """``values`` have the row's precision. As with ``load``, there must be room for all of them."""
    row[at : at + LANES] = values


def places() -> Values:
    """0, 1, 2 and so on."""
    return np.arange(LANES, dtype=np.float32)


def single(values: Values) -> Values:
    """In single precision, of which an instruction takes twice as many."""
    return values.astype(np.float32)


def double(values: Values) -> Values:
    return values.astype(np.float64) if isinstance(values, np.ndarray) else values


def choose(condition: Values, if_so: Values, if_not: Values) -> Values:
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_so, if_not)
    return if_so if condition else if_not


def greatest(values: Values) -> float:
    """Of lanes of which none is NaN."""
    return float(values.max())


def last_bits_as_exponent(values: Values) -> Values:
    """Of a number or lanes in double precision."""
    found = (np.asarray(values).view(np.int64) << 52).view(np.float64)
    return found if isinstance(values, np.ndarray) else float(found)
