"""Turning descriptions into the records that kernels read."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from physics.arrays import Records


def as_records(described: Sequence[Mapping[str, Any]]) -> Records:
    """Each value is a number or an array, which has the same shape in every record."""
    layout = np.dtype([(name, np.float64, np.shape(value)) for name, value in described[0].items()], align=True)
    return np.array([tuple(fields.values()) for fields in described], layout)
