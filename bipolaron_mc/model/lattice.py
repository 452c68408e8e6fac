"""Infinite Bravais lattices with unit spacing. Sites are integer vectors in the lattice's basis."""

import itertools
import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..arrays import Floats, Integers


@dataclass(frozen=True)
class Orbits:
    """The vectors of a box around the origin, grouped by the lattice's point symmetries."""

    reach: int
    index: Integers
    """Orbit of each vector, at `vector + reach`; `len(vectors)` where the box cuts the orbit."""
    vectors: Integers
    """One member of each orbit, shortest first."""
    multiplicity: Integers


@dataclass(frozen=True)
class Lattice:
    name: str
    basis: tuple[tuple[float, ...], ...]
    bonds: tuple[tuple[int, ...], ...]
    """The bonds that a site owns: one of each pair of opposite steps."""
    symmetry_line: tuple[tuple[str, tuple[float, ...]], ...]
    """The named momenta, in Cartesian components, through which a dispersion is drawn."""

    @property
    def dimension(self) -> int:
        return len(self.basis)

    @property
    def coordination(self) -> int:
        return 2 * len(self.bonds)

    @cached_property
    def steps(self) -> Integers:
        """Vectors to the nearest neighbours. Step `k ^ 1` undoes step `k`."""
        return np.array([np.multiply(sign, bond) for bond in self.bonds for sign in (1, -1)])

    def cartesian(self, vectors: Integers) -> Floats:
        return vectors @ np.array(self.basis, dtype=float)

    def length_squared(self, vectors: Integers) -> Integers:
        lengths: Integers = np.rint((self.cartesian(vectors) ** 2).sum(axis=-1)).astype(np.int64)
        return lengths

    def box(self, reach: int) -> Integers:
        """Every vector whose components are at most `reach` in size, in C order."""
        sides = (2 * reach + 1,) * self.dimension
        return np.indices(sides).reshape(self.dimension, -1).T - reach

    def shells(self, count: int) -> Integers:
        """Squared distances of the first neighbour shells."""
        return np.unique(self.length_squared(self.box(count)))[1 : count + 1]

    @cached_property
    def symmetries(self) -> list[Integers]:
        """The point group, as matrices that multiply a site from the right."""
        basis = np.array(self.basis)
        metric = basis @ basis.T
        images = (np.array(rows) for rows in itertools.product(self.steps, repeat=self.dimension))
        return [image for image in images if np.allclose(image @ metric @ image.T, metric)]

    def orbits(self, reach: int) -> Orbits:
        return _orbits(self, reach)


@cache
def _orbits(lattice: Lattice, reach: int) -> Orbits:
    vectors = lattice.box(reach)
    sides = (2 * reach + 1,) * lattice.dimension
    leader = np.arange(len(vectors))
    whole = np.ones(len(vectors), dtype=bool)
    for symmetry in lattice.symmetries:
        images = vectors @ symmetry
        whole &= (np.abs(images) <= reach).all(axis=1)
        leader = np.maximum(leader, np.ravel_multi_index(tuple(images.T + reach), sides, "clip"))
    leaders, multiplicity = np.unique(leader[whole], return_counts=True)
    order = np.argsort(lattice.length_squared(vectors[leaders]), kind="stable")
    rank = np.zeros(len(vectors), dtype=np.int64)
    rank[leaders[order]] = np.arange(len(leaders))
    index = np.where(whole, rank[leader], len(leaders)).reshape(sides)
    return Orbits(reach, index, vectors[leaders[order]], multiplicity[order])


def _hypercubic(name: str, dimension: int, line: str) -> Lattice:
    axes = tuple(tuple(int(i == j) for j in range(dimension)) for i in range(dimension))
    corners = {
        label: tuple(math.pi * (axis < count) for axis in range(dimension))
        for count, label in enumerate("ΓXMR")
    }
    return Lattice(name, axes, axes, tuple((label, corners[label]) for label in line))


_TRIANGULAR = Lattice(
    "triangular",
    basis=((1, 0), (0.5, math.sqrt(0.75))),
    bonds=((1, 0), (0, 1), (-1, 1)),
    symmetry_line=(
        ("Γ", (0, 0)),
        ("M", (math.pi, math.pi / math.sqrt(3))),
        ("K", (4 * math.pi / 3, 0)),
        ("Γ", (0, 0)),
    ),
)


LATTICES = {
    lattice.name: lattice
    for lattice in (
        _hypercubic("chain", 1, "ΓX"),
        _hypercubic("square", 2, "ΓXMΓ"),
        _hypercubic("cubic", 3, "ΓXMΓR"),
        _TRIANGULAR,
    )
}
