"""Addresses for sites and bonds, so that kernels find either with one addition and one mask.

A site's address is linear in its coordinates, modulo the size of a large helical torus. Paths
wander freely: the torus matters only if a cloud or a pair is as wide as the torus itself.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..jit.compilation import inline
from ..model import Model

CELLS_PER_SITE = 4
"""A site's address is a multiple of this; the bonds that it owns take the first three cells."""

REACH = {1: 8191, 2: 127, 3: 30}
"""By dimension, the largest component of a separation that keeps an address of its own."""

FORBIDDEN = 1e30
"""Stands for an infinite potential, which would give NaN when multiplied by no time."""


class Torus(NamedTuple):
    mask: int
    strides: Integers
    vectors: Integers
    """Each step, padded to three components."""
    metric: Floats
    """The basis vectors' dot products, padded to 3 × 3."""
    steps: Integers
    """What each step adds to a site's address."""
    bonds: Integers
    """The cell of the bond that each step crosses, relative to the site that it leaves."""
    potential: Floats
    distance_squared: Floats


@lru_cache(maxsize=4)
def torus_for(model: Model) -> Torus:
    lattice, dimension = model.lattice, model.lattice.dimension
    side = 2 * REACH[dimension] + 1
    sites = 1 << (side**dimension).bit_length()
    strides = CELLS_PER_SITE * side ** np.arange(3) * (np.arange(3) < dimension)
    vectors = np.ascontiguousarray(np.pad(lattice.steps, ((0, 0), (0, 3 - dimension))))
    basis = np.pad(np.array(lattice.basis, dtype=float), (0, 3 - dimension))
    steps = vectors @ strides
    direction = np.arange(lattice.coordination)

    separations = lattice.box(REACH[dimension])
    index = separations @ strides[:dimension] // CELLS_PER_SITE % sites
    potential = np.zeros(sites)
    potential[index] = np.minimum(model.potential(separations), FORBIDDEN)
    distance_squared = np.full(sites, float(REACH[dimension] ** 2))
    distance_squared[index] = lattice.length_squared(separations)
    return Torus(
        mask=CELLS_PER_SITE * sites - 1,
        strides=strides,
        vectors=vectors,
        metric=basis @ basis.T,
        steps=steps,
        bonds=direction // 2 + steps * (direction % 2),
        potential=potential,
        distance_squared=distance_squared,
    )


@inline
def address_of(torus: Torus, positions: Integers, particle: int) -> int:
    address = 0
    for axis in range(3):
        address += positions[particle, axis] * torus.strides[axis]
    return address


@inline
def vector_of(torus: Torus, difference: int) -> tuple[int, int, int]:
    """The shortest vector between two sites, from the difference of their addresses."""
    half = (torus.mask + 1) // 2
    rest = ((difference + half) & torus.mask) - half
    y = z = 0
    if torus.strides[2]:
        z = round(rest / torus.strides[2])
        rest -= z * torus.strides[2]
    if torus.strides[1]:
        y = round(rest / torus.strides[1])
        rest -= y * torus.strides[1]
    return rest // CELLS_PER_SITE, y, z


@inline
def bond_crossed(torus: Torus, site: int, direction: int) -> int:
    cell: int = (site + torus.bonds[direction]) & torus.mask
    return cell


@inline
def at_separation(torus: Torus, table: Floats, difference: int) -> float:
    value: float = table[np.uint64(difference & torus.mask) // np.uint64(CELLS_PER_SITE)]
    return value


@inline
def shared_sites(sites: Integers) -> int:
    """How many pairs of particles share a site."""
    pairs = 0
    for first in range(1, len(sites)):
        for second in range(first):
            pairs += sites[first] == sites[second]
    return pairs


@inline
def sum_over_pairs(torus: Torus, table: Floats, sites: Integers) -> float:
    """Add up `torus.potential` or `torus.distance_squared` over the pairs of particles."""
    if len(sites) == 2:
        return at_separation(torus, table, sites[0] - sites[1])
    result = 0.0
    for first in range(1, len(sites)):
        for second in range(first):
            result += at_separation(torus, table, sites[first] - sites[second])
    return result
