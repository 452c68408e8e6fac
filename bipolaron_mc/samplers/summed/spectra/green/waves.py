"""cos(K R) for a displacement between copies of one site, averaged over that site's symmetry."""

import math
from typing import NamedTuple

import numpy as np

from .....arrays import Array, Floats, Integers
from .....jit.compilation import inline
from .....model import Crystal
from .....model.crystals.geometry import box, heights, largest_box

_MOST_CELLS = 8192
_FARTHEST = 256
_BEYOND = -1


class PlaneWaves(NamedTuple):
    row_of: Array
    """By cell from the corner of a box around the origin."""
    cosines: Floats
    """By site, row and momentum."""
    phases: Floats
    """By momentum, K times each vector."""


def waves_for(crystal: Crystal, momenta: Floats) -> PlaneWaves:
    """The table covers a sphere, which the symmetry keeps. Beyond it nothing is averaged."""
    reach = largest_box(crystal.vectors, _FARTHEST, _MOST_CELLS / crystal.sites)
    cells, phases = box(reach), momenta @ crystal.vectors.T
    radius = (heights(crystal.vectors) * reach).min() * (1 + 1e-4)
    inside = np.linalg.norm(cells @ crystal.vectors, axis=1) <= radius
    cosines = []
    for site in range(crystal.sites):
        matrices = np.unique(
            [o.matrix for o in crystal.operations if o.sites[site] == site], axis=0
        )
        cosines.append(sum(np.cos(cells[inside] @ m @ phases.T) for m in matrices) / len(matrices))
    sides = [2 * r + 1 for r in reach] + [1] * (3 - crystal.dimension)
    return PlaneWaves(
        row_of=np.where(inside, inside.cumsum() - 1, _BEYOND).astype(np.int32).reshape(sides),
        cosines=np.array(cosines),
        phases=np.ascontiguousarray(np.pad(phases, ((0, 0), (0, 3 - crystal.dimension)))),
    )


@inline
def add_wave(
    waves: PlaneWaves, sums: Floats, weight: float, first: Integers, last: Integers
) -> None:
    """Add cos(K R) to each momentum's sum. A position is three components, and a site."""
    width, depth, height = waves.row_of.shape
    x, y, z = last[0] - first[0], last[1] - first[1], last[2] - first[2]
    row = _BEYOND
    if abs(x) <= width // 2 and abs(y) <= depth // 2 and abs(z) <= height // 2:
        row = waves.row_of[x + width // 2, y + depth // 2, z + height // 2]
    if row == _BEYOND:
        for index in range(len(sums)):
            phases = waves.phases[index]
            sums[index] += weight * math.cos(phases[0] * x + phases[1] * y + phases[2] * z)
        return
    cosines = waves.cosines[first[3], row]
    for index in range(len(sums)):
        sums[index] += weight * cosines[index]
