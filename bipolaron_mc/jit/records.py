"""Named fields, shared between Python, kernels and checkpoints."""

from collections.abc import Collection
from dataclasses import astuple, fields
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, Floats

Record = TypeVar("Record")


def float_fields(**widths: int) -> list[tuple[Any, ...]]:
    """The fields of a record: a number where the width is 1, else an array."""
    return [(name, np.float64) + ((width,),) * (width > 1) for name, width in widths.items()]


class Row:
    """A record for kernels to fill, and the part of it that is wanted as a flat array."""

    def __init__(self, dtype: np.dtype[Any], unwanted: Collection[str]) -> None:
        buffer = np.zeros(1, dtype)
        self.record: Any = buffer[0]
        self._flat = buffer.view(np.float64)
        widths = {name: buffer[name].size for name in dtype.names or ()}
        self.columns = {name: width for name, width in widths.items() if name not in unwanted}
        self._wanted = np.repeat([name in self.columns for name in widths], list(widths.values()))

    def clear(self) -> None:
        self._flat[:] = 0

    def values(self) -> Floats:
        return self._flat[self._wanted]


def to_array(instance: Any) -> Array:
    """A dataclass of numbers, as an array with one record."""
    return np.array([astuple(instance)], [(field.name, field.type) for field in fields(instance)])


def from_array(kind: type[Record], array: Array) -> Record:
    return kind(**{name: array[name][0].item() for name in array.dtype.names or ()})
