"""Work on all cores, for functions that spend their time in compiled code; and the right of way for urgent work."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# A container or a job scheduler may allow fewer than the machine has.
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# In seconds, in case the urgent work needs something that the waiting thread holds.
_LONGEST_WAIT = 1.0

_is_urgent = ContextVar("is urgent", default=False)
_is_clear = threading.Event()
_is_clear.set()


def on_all_cores(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """In the order of ``items``."""
    if min(len(items), CORES) < 2:
        return [*map(function, items)]
    with helping_threads(CORES) as pool:
        return [*pool.map(function, items)]


def helping_threads(count: int) -> ThreadPoolExecutor:
    """They are as urgent as the thread that they help."""
    return ThreadPoolExecutor(count, initializer=_is_urgent.set, initargs=(_is_urgent.get(),))


@contextmanager
def right_of_way() -> Iterator[None]:
    """Other threads pause at their next ``give_way``. It is for one thread at a time.

    Each of the thousands of short calls of a live step lets go of the interpreter, and would queue to get it back.
    """
    _is_clear.clear()
    try:
        with without_pause():
            yield
    finally:
        _is_clear.set()


@contextmanager
def without_pause() -> Iterator[None]:
    """For work that holds something which the urgent work needs."""
    token = _is_urgent.set(True)
    try:
        yield
    finally:
        _is_urgent.reset(token)


def giving_way(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        give_way()
        yield item


def give_way() -> None:
    """Long work calls this often."""
    if not _is_clear.is_set() and not _is_urgent.get():
        _is_clear.wait(_LONGEST_WAIT)
