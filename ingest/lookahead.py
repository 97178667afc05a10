"""Making the next item on another thread while this one is used. Arrow and NumPy leave the interpreter free."""

from collections.abc import Iterator
from typing import TypeVar

from physics.threads import helping_threads

Item = TypeVar("Item")


def one_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """No item may be None.

    >>> list(one_ahead(iter("abc")))
    ['a', 'b', 'c']
    """
    with helping_threads(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
