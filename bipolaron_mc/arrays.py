"""Names for the array types that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
State: TypeAlias = dict[str, Array]
"""What an object must store to go on exactly where it stopped: arrays by name."""


def sums_by(classes: Array, weights: Array, at_least: int = 0) -> Floats:
    """The total weight in each class, for at least so many classes."""
    return np.bincount(classes, weights, at_least).astype(float)
