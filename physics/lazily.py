"""A cached property for work that may give way to an alarm."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):  # noqa: N801 (it stands in for that one)
    """Python 3.11's has one lock for all instances, so an alarm would wait for a replay that had paused for it."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
