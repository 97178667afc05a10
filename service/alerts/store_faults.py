"""Faults of the store and its disk, found without reading or writing the database."""

import shutil
import time
from collections.abc import Collection
from contextlib import suppress

from service.alerts.faults import Fault
from service.store.database import Store
from service.store.opening import MARKER_FILE

FILLING, FULL, FAILING, LOST = "disk-filling", "disk-full", "store-failing", "store-lost"
# A disk with fewer bytes free than this is full.
LEAST_FREE = 10_000_000
_GIGABYTE = 10**9
# Once an alert fires, it needs this many times its limit free to end.
_HYSTERESIS = {FILLING: 1.2, FULL: 2.0}
# In seconds: failures must go on for this long, since a database server may only be restarting; and a fault outlasts
# its cause by this long, in which it can be put on record.
_PERSISTENT, _AFTERMATH = 5.0, 5.0


def warning_limit(size: float) -> float:
    """The free bytes under which a disk is filling: a tenth, within 1 to 20 GB, but at most a quarter.

    >>> [warning_limit(gigabytes * 1e9) / 1e9 for gigabytes in (2, 8, 100, 4000)]
    [0.5, 1.0, 10.0, 20.0]
    """
    return min(max(size / 10, _GIGABYTE), 20 * _GIGABYTE, size / 4)


def _bytes_text(count: float) -> str:
    return f"{count / _GIGABYTE:,.1f} GB" if count >= _GIGABYTE else f"{count / 1e6:.0f} MB"


class StoreFaults:
    def __init__(self, store: Store, active: Collection[Fault] = ()) -> None:
        """``active`` are those that were on record when the service started."""
        self._store, self.active = store, {each.rule: each for each in active}
        self._seen = dict.fromkeys(self.active, time.monotonic())
        self._free = self._size = 0

    def look(self) -> None:
        now, found = time.monotonic(), self._causes()
        self._seen |= dict.fromkeys(found, now)
        lasting = {rule: fault for rule, fault in self.active.items() if now - self._seen[rule] <= _AFTERMATH}
        self.active = {rule: Fault(rule, "", time.time(), text) for rule, text in found.items()} | lasting

    def _causes(self) -> dict[str, str]:
        found, spell = self._lack_of_space(), self._store.failures
        loss, is_failing = self._loss(), spell and not spell.is_over(time.monotonic())
        # A worse fault that takes its place is no recovery.
        if FAILING in self.active and (loss or is_failing):
            found[FAILING] = self.active[FAILING].text
        if loss:
            found[LOST] = loss
        elif spell and is_failing:
            # A full disk also shows as other errors, and is one alert.
            if spell.is_full or FULL in found or FULL in self.active:
                found.setdefault(FULL, f"A write failed for lack of space, with {_bytes_text(self._free)} free.")
            elif spell.last - spell.first >= _PERSISTENT:
                found[FAILING] = spell.message.rpartition(" Check its")[0]
        return found

    def _lack_of_space(self) -> dict[str, str]:
        with suppress(OSError):  # the folder is gone, which frees no disk as far as is known
            self._size, _, self._free = shutil.disk_usage(self._store.folder)
        limits = {FILLING: warning_limit(self._size), FULL: min(LEAST_FREE, self._size / 20)}
        text = f"The disk of the data folder has {_bytes_text(self._free)} free of {_bytes_text(self._size)}."
        return {
            rule: text
            for rule, limit in limits.items()
            if self._free < limit * (_HYSTERESIS[rule] if rule in self.active else 1)
        }

    def _loss(self) -> str | None:
        store = self._store
        # Beside its own database a folder's marker is made anew at the next start.
        needed = [store.files.folder, *([] if store.is_sqlite else [store.folder / MARKER_FILE])]
        try:
            for path in needed:
                path.stat()
        except OSError:
            return store.open_files.loss() or "The data folder, or its readings, were deleted or moved while in use."
        return store.open_files.loss()
