"""A deadline on a whole exchange with a server.

The time-outs of httpx, requests and smtplib hold for each read, so a server that trickles its reply never meets them,
and none covers the look-up of a name. Here the exchange runs on a thread of its own. Once it is given up, its
connections are cut and it may open no more, so it ends soon and sends nothing late.
"""

import socket
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")

# In seconds. An exchange that is called off may just finish, which spares its receiver a repeat.
_GRACE, _LOOK_EVERY = 1.0, 0.1


class DeadlineError(Exception):
    pass


def within(seconds: float, work: Callable[[], Result], is_called_off: Callable[[], bool] = lambda: False) -> Result:
    """What ``work`` returns or raises, or else DeadlineError."""
    _watch_connections()
    exchange, end = _Exchange(work), time.monotonic() + seconds
    exchange.start()
    while exchange.is_alive() and (left := end - time.monotonic()) > 0:
        exchange.join(min(left, _LOOK_EVERY))
        if is_called_off():
            end = min(end, time.monotonic() + _GRACE)
    is_done = exchange.outcome.done()
    exchange.cut()
    if not is_done:
        raise DeadlineError
    result: Result = exchange.outcome.result()
    return result


class _Exchange(threading.Thread):
    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name="exchange", daemon=True)
        self.outcome: Future[Any] = Future()
        self._work, self._is_cut, self._cutting = work, False, threading.Lock()
        self._connections: list[socket.socket] = []

    def run(self) -> None:
        try:
            self.outcome.set_result(self._work())
        except Exception as error:  # the thread that waits raises it
            self.outcome.set_exception(error)

    def hold(self, connection: socket.socket) -> None:
        with self._cutting:
            if self._is_cut:
                raise ConnectionAbortedError("The exchange is past its deadline.")
            # A copy, since TLS takes the connection away from the original.
            self._connections.append(socket.fromfd(connection.fileno(), connection.family, connection.type))

    def cut(self) -> None:
        with self._cutting:
            self._is_cut = True
        for connection in self._connections:
            with connection, suppress(OSError):
                if not self.outcome.done():
                    connection.shutdown(socket.SHUT_RDWR)


@cache
def _watch_connections() -> None:
    """Python tells of each connection as it is opened, whichever library opens it."""

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "socket.connect" and isinstance(thread := threading.current_thread(), _Exchange):
            thread.hold(arguments[0])

    sys.addaudithook(watch)
