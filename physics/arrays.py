"""Types for formulas that take a number or an array alike."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A float, an array of floats, or lanes. No narrower type survives mixed arithmetic under a type checker.
Values: TypeAlias = Any
# An array with named fields, and one element of it.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
