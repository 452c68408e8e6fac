"""The mean of a column of the rows, which is the simplest estimator."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from .series import Sums


@dataclass(frozen=True)
class Column:
    name: str
    weight: str = "weight"
    """The column by which it is divided. If that has several entries, the last is used."""
    entry: int = -1

    def __call__(self, sums: Sums) -> Floats:
        weight = _index(sums.indices[self.weight], -1)
        return sums.values[..., self.index_in(sums.indices)] / sums.values[..., weight]

    def index_in(self, indices: dict[str, int | slice]) -> int:
        return _index(indices[self.name], self.entry)


@dataclass(frozen=True)
class Reweighted(Column):
    """A mean of samples x with weights w of their own, as under an umbrella."""

    squares: str = field(kw_only=True)
    """The column with the sums of (w x)², w² x and w²."""

    def error_if_independent(self, total: Sums) -> Floats:
        mean = self(total)
        scatter = total[self.squares] @ np.array([1, -2 * mean, mean**2])
        error: Floats = np.sqrt(scatter) / total[self.weight]
        return error


def _index(place: int | slice, entry: int) -> int:
    return range(place.start, place.stop)[entry] if isinstance(place, slice) else place
