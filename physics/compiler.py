"""Compiles plain Python functions with numba, on first use, and keeps the result on disk."""

import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from physics import lanes
from physics.fingerprints import fingerprint, with_callees
from physics.threads import give_way

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives infinity. Of the fast-math licences only fused multiply-add is safe beside NaN.
# Kernels allocate nothing, and reference counts on their arrays would cost more than the arithmetic.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}
_REORDERED: set[object] = set()
_SELDOM: set[object] = set()
_ENTRIES: set[object] = set()
_log = logging.getLogger("boilerlife.compiler")


def sums_in_any_order(function: Function) -> Function:
    """Lets the compiler reorder a function's additions, without which a sum cannot use vector instructions."""
    _REORDERED.add(function)
    return function


def seldom_called(function: Function) -> Function:
    """Keeps a function's code out of the loops that call it, where it would only be in the way."""
    _SELDOM.add(function)
    return function


def compiled(function: Function) -> Function:
    """``function`` as machine code that releases the GIL. The functions that it calls are compiled into it."""
    give_way()
    return cast(Function, _compile(function))


@cache
def _compile(function: FunctionType) -> Any:
    import numba  # slow to import

    from physics.numba_shortcuts import loading_quickly

    _announce_compiling()
    called = with_callees(function)
    for callee in called:
        _register(callee)
    version = fingerprint(called, _lane_definitions(), [(each in _SELDOM, each in _REORDERED) for each in called])

    # numba's cache notices a change in one file only, and an old index may name types that are gone. So each
    # version is a copy under a name of its own, and with that has its own cache files.
    entry = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    entry.__qualname__ = entry.__name__ = f"{function.__name__}_{version}"
    _ENTRIES.add(entry)
    options = _options(function) | {"nogil": True}
    try:
        return loading_quickly(numba.njit(entry, cache=True, **options))
    except RuntimeError:  # no folder is writable
        _lament_cache()
        return numba.njit(entry, **options)


@cache
def _lane_definitions() -> list[bytes]:
    from physics import lane_instructions  # importing it tells numba of them

    return [Path(str(module.__file__)).read_bytes() for module in (lanes, lane_instructions)]


@cache
def _lament_cache() -> None:
    _log.warning("No folder can be written to keep the compiled engine. Set NUMBA_CACHE_DIR to one.")


@cache
def _announce_compiling() -> None:
    """Says so once, as soon as a kernel is not found in the cache."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, started: Any) -> None:
            if not self.has_spoken and started.data["dispatcher"].py_func in _ENTRIES:
                self.has_spoken = True
                _log.info(
                    "Compiling the engine for this machine. That takes up to a minute, and is kept for next time."
                )

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


@cache
def _register(function: FunctionType) -> None:
    from numba.extending import register_jitable

    from physics.numba_shortcuts import CALLEE_OPTIONS

    register_jitable(forceinline=function not in _SELDOM, **_options(function), **CALLEE_OPTIONS)(function)


def _options(function: FunctionType) -> dict[str, Any]:
    return _OPTIONS | {"fastmath": {"contract", "reassoc"}} if function in _REORDERED else _OPTIONS
