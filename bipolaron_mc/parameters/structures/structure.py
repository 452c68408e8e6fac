"""Atoms in a periodic cell, and their neighbours."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers
from ...model.crystals.geometry import box, heights, reducing_matrix


class Structure(NamedTuple):
    """Cartesian, in Å."""

    vectors: Floats
    positions: Floats
    symbols: Array

    def only(self, kept: Array) -> "Structure":
        return Structure(self.vectors, self.positions[kept], self.symbols[kept])

    def reduced(self) -> "Structure":
        """With the shortest vectors, and every atom inside the first cell."""
        vectors = reducing_matrix(self.vectors) @ self.vectors
        cells = np.floor(self.positions @ np.linalg.pinv(vectors) + 1e-9)
        return Structure(vectors, self.positions - cells @ vectors, self.symbols)


class Pairs(NamedTuple):
    """Each pair of atoms is listed from both of its ends."""

    sources: Integers
    targets: Integers
    cells: Integers
    """Of the target."""
    spans: Floats
    """From the source to the target."""


def pairs_within(structure: Structure, radius: float) -> Pairs:
    """Of a reduced structure."""
    from scipy.spatial import KDTree

    vectors, positions, _ = structure
    cells = box((np.ceil(radius / heights(vectors)).astype(int) + 1).tolist())
    copies = ((cells @ vectors)[:, None] + positions).reshape(-1, positions.shape[1])
    found = KDTree(copies).query_ball_point(positions, radius, return_sorted=True)
    sources = np.repeat(np.arange(len(positions)), list(map(len, found)))
    ends = np.concatenate(found).astype(np.int64)
    cell, targets = np.divmod(ends, len(positions))
    is_pair = (sources != targets) | cells[cell].any(axis=1)
    whole = sources, targets, cells[cell], copies[ends] - positions[sources]
    return Pairs(*(column[is_pair] for column in whole))


def shortest_distance(structure: Structure) -> float:
    """Between two atoms. A tree copes with a supercell's thousands."""
    from scipy.spatial import KDTree

    vectors, positions, _ = structure.reduced()
    copies = (box((1,) * len(vectors)) @ vectors)[:, None] + positions
    distances, _ = KDTree(copies.reshape(-1, positions.shape[1])).query(positions, 2)
    return float(distances[:, 1].min())
