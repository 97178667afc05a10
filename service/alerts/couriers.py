"""Sending from memory, for the messages which say that the queue in the store cannot be relied on."""

import logging
import threading
from collections.abc import Callable
from queue import SimpleQueue

from physics.units.constants import HOUR
from service.alerts.channels import Channel
from service.alerts.delivery import BACK_OFF

_log = logging.getLogger("boilerlife")


class Courier:
    """For one destination, on a thread of its own. It sends in order, and tries each message until it has arrived."""

    def __init__(self, name: str, find_channel: Callable[[str], Channel | None], is_stopping: threading.Event) -> None:
        self._name, self._find_channel, self._is_stopping = name, find_channel, is_stopping
        self._waiting: SimpleQueue[tuple[str, str]] = SimpleQueue()
        threading.Thread(target=self._run, daemon=True).start()

    def send(self, message_id: str, body: str) -> None:
        self._waiting.put((message_id, body))

    def _run(self) -> None:
        while not self._is_stopping.is_set():
            self._deliver(*self._waiting.get())

    def _deliver(self, message_id: str, body: str) -> None:
        waits = iter(BACK_OFF)
        # The plant file may correct the destination's address meanwhile, or drop it.
        while channel := self._find_channel(self._name):
            attempt = channel(message_id, body)
            if attempt.error is None:
                return
            _log.error('A message about the store has not reached "%s". %s', self._name, attempt.error)
            wait = max(next(waits, BACK_OFF[-1]), min(attempt.retry_after or 0, HOUR))
            if attempt.is_final or self._is_stopping.wait(wait):
                return
