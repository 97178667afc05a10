"""Machine code is kept under a fingerprint, so whatever changes a result must change that."""

import pytest

from physics.fingerprints import fingerprint, with_callees

PRELUDE = """
import enum, math, types
from collections import namedtuple
import numpy as np
tables = types.ModuleType("tables")
def table(middle):
    return np.where(np.arange(5000) == 2500, middle, 1.0)
"""


def kernel_of(source):
    scope = {"__name__": "formulas"}
    exec(PRELUDE + source, scope)
    return scope["kernel"]


def test_an_attribute_is_not_taken_for_the_function_of_that_name():
    kernel = kernel_of("def around(layer): return kernel(layer)\ndef kernel(layer): return layer.around")
    assert with_callees(kernel) == [kernel]


def test_functions_that_call_each_other_are_each_found_once():
    kernel = kernel_of("def other(n): return kernel(n - 1) + other(n)\ndef kernel(n): return other(n) + np.ones(1)")
    assert [each.__name__ for each in with_callees(kernel)] == ["kernel", "other"]


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("T = table(?)\ndef kernel(i): return T[i]", "2", "3"),
        ("T = table(?), 1\ndef kernel(i): return T[0][i]", "2", "3"),
        ("T = np.array([?])\ndef kernel(i): return T[i]", "1.0", "1.000000000001"),
        ("T = np.zeros(4, ?)\ndef kernel(i): return T[i]", "np.int64", "np.float64"),
        ("T = np.zeros(?)\ndef kernel(i): return T[i]", "(2, 3)", "(3, 2)"),
        ("T = np.array([(1, ?)], 'i1,f8')[0]\ndef kernel(): return T['f1']", "2", "3"),
        ("T = np.float32(?)\ndef kernel(): return T", "2", "3"),
        ("T = np.dtype(?)\ndef kernel(x): return x.view(T)", "'i8'", "'f8'"),
        ("T = ?\ndef kernel(x): return T(x)", "np.float32", "np.float64"),
        ("T = ?\ndef kernel(x): return T(x)", "math.sin", "math.cos"),
        ("T = ?\ndef kernel(x): return T(x)", "np.sum", "np.max"),
        ("T = ?\ndef kernel(row): return row[T]", "'wall'", "'oxide'"),
        ("T = ?\ndef kernel(): return T", "None", "1j"),
        ("T = enum.IntEnum('T', {'HOT': ?})\ndef kernel(): return T.HOT", "2", "3"),
        ("T = namedtuple('T', ?)\ndef kernel(): return T(1, 2).a", "'a b'", "'b a'"),
        ("T = namedtuple('T', 'a', defaults=[?])\ndef kernel(): return T().a", "2", "3"),
        ("T = namedtuple('T', 'a')(?)\ndef kernel(): return T.a", "2", "3"),
        ("def kernel(i, t=table(?)): return t[i]", "2", "3"),
        ("tables.T = table(?)\ndef kernel(i): return tables.T[i]", "2", "3"),
        ("tables.T = ?\ndef kernel():\n    kept = tables\n    return kept.T", "2", "3"),
        ("tables.f = lambda: ?\ndef kernel(): return tables.f()", "2", "3"),
        ("T = ?\ndef kernel():\n    def inner(): return T\n    return inner()", "2", "3"),
        ("def f(): return ?\ndef kernel(): return sum(f() for _ in range(2))", "2", "3"),
        ("def scaled(by): return lambda x: by * x\nkernel = scaled(?)", "2", "3"),
    ],
)
def test_a_change_in_what_the_compiler_freezes_changes_the_fingerprint(source, old, new):
    first, again, changed = (fingerprint(with_callees(kernel_of(source.replace("?", it)))) for it in (old, old, new))
    assert first == again != changed
