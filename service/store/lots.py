"""Long writes are made in lots, each a transaction, so that readings and alarms get the write lock between them."""

import threading
from collections.abc import Iterator, Sequence
from typing import TypeVar

from physics.threads import give_way

Item = TypeVar("Item")


def lots_of(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    """
    >>> list(lots_of("abcde", 2))
    ['ab', 'cd', 'e']
    """
    for first in range(0, len(items), size):
        if first:
            # A lock is not fair, and whoever waits for it needs a moment to take it.
            threading.Event().wait(0.001)
        give_way()
        yield items[first : first + size]
