"""Which hours of a component an export has written, field by field. A correction may have to take some back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.arrays import Flags

# Where the server cannot delete, this field says whether the values beside it have been withdrawn.
WITHDRAWN = "withdrawn"
# The hours in which that field is 1.
_MARKED = "\tmarked"


class ExportRecord:
    """A set of hours is kept as the list of the hours at which it starts and stops."""

    def __init__(self, kept: Mapping[str, Any]) -> None:
        self._edges: dict[str, list[int]] = dict(kept.get("hours", {}))
        # The time of the last result that was written, and its fields.
        self.result: tuple[int, list[str]] | None = kept.get("result")

    def as_json(self) -> dict[str, Any]:
        return {"hours": self._edges, "result": self.result}

    def span(self) -> range:
        edges = [edge for each in self._edges.values() for edge in each[:1] + each[-1:]]
        return range(min(edges, default=0), max(edges, default=0))

    def has(self, field: str, hours: range) -> Flags:
        return (np.searchsorted(self._edges.get(field, ()), np.array(hours), "right") % 2).astype(bool)

    def outdated(self, known: Mapping[str, Flags], hours: range) -> Flags:
        """The hours in which the server holds a field that is no longer ``known``."""
        found = np.zeros(len(hours), bool)
        for field in self._edges.keys() - {_MARKED}:
            found |= self.has(field, hours) & ~known.get(field, np.False_)
        return found

    def note_deleted(self, hours: range) -> None:
        for field in list(self._edges):
            self._set(field, hours, np.zeros(len(hours), bool))

    def note_written(self, known: Mapping[str, Flags], hours: range) -> None:
        for field, is_known in known.items():
            self._set(field, hours, self.has(field, hours) | is_known)

    def changed_marks(self, is_outdated: Flags, hours: range) -> Flags:
        """The hours whose mark must be written to make it say this. They are noted as written."""
        is_changed: Flags = self.has(_MARKED, hours) != is_outdated
        self._set(_MARKED, hours, is_outdated)
        return is_changed

    def _set(self, field: str, hours: range, flags: Flags) -> None:
        old = self._edges.get(field, [])
        before, after = (
            self.has(field, range(hours.start - 1, hours.start)),
            self.has(field, range(hours.stop, hours.stop + 1)),
        )
        inside = hours.start + np.flatnonzero(np.diff(np.concatenate([before, flags, after])))
        edges = [*(it for it in old if it < hours.start), *inside.tolist(), *(it for it in old if it > hours.stop)]
        if edges:
            self._edges[field] = edges
        else:
            self._edges.pop(field, None)
