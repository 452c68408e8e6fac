"""Random superlattices with strong contrasts, and their exact solution without phonons.

The sites are those of a chain, a square or a cubic lattice. Their energies, and the hoppings
between them, repeat with a small period. The solver shares no code with the package.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

_PERIODS = [(1,), (2,), (3,), (3,), (4,), (4,), (5,), (2, 1), (3, 1), (2, 2), (2, 1, 1)]
_REACH = {1: 60, 2: 14}
"""Of the box that holds a pair's separation, by dimension."""
_HARD_CORE, _HEAVIEST = 1e9, 1e7


@dataclass(frozen=True)
class Superlattice:
    energies: Any
    """By a site's coordinates within the period."""
    hoppings: Any
    """By axis, and by the site from which the bond leads forward."""
    particles: int
    U: float
    V: list[float]

    @classmethod
    def drawn(cls, random: np.random.Generator) -> Self:
        def spread(low: float, high: float, shape: Any = None) -> Any:
            return np.exp(random.uniform(math.log(low), math.log(high), shape)).round(4)

        period = _PERIODS[random.integers(len(_PERIODS))]
        particles = 2 if period == (1,) or (len(period) < 3 and random.random() < 0.7) else 1
        levels = np.stack([spread(0.003, 2, period), spread(3, 300, period)])
        energies = np.choose(random.random(period) < 0.25, levels)
        shape = (len(period), *period)
        hoppings = np.where(random.random(shape) < 0.4, spread(0.02, 1, shape), 1.0)
        hoppings.flat[random.integers(hoppings.size)] = 1
        U = float(random.choice([-spread(3, 25), -spread(3, 25), spread(1, 50), math.inf]))
        shells = int(random.integers(1 if U > 0 or period == (1,) else 0, 4))
        V = [float(spread(2, 60)) for _ in range(shells - 1)] + [-float(spread(3, 20))] * (
            shells > 0
        )
        return cls(energies - energies.min(), hoppings, particles, U, V)

    def block(self) -> dict[str, Any]:
        """The `model` block of a parameter file."""
        period = np.array(self.energies.shape)
        names = {site: chr(ord("A") + n) for n, site in enumerate(np.ndindex(*period))}
        bonds, t = [], {}
        for (axis, step), site in itertools.product(
            enumerate(np.eye(len(period), dtype=int)), names
        ):
            cell, target = np.divmod(site + step, period)
            kind = "xyz"[axis] + names[site]
            ends = {"from": names[site], "to": names[tuple(target)], "cell": cell.tolist()}
            bonds.append({"kind": kind, **ends})
            t[kind] = float(self.hoppings[axis][site])
        sites = {name: list(site) for site, name in names.items()}
        return {
            "lattice": {"vectors": np.diag(period).tolist(), "sites": sites, "bonds": bonds},
            "particles": self.particles,
            "t": t,
            "site_energy": {name: float(self.energies[site]) for site, name in names.items()},
        } | ({"U": self.U, "V": self.V} if self.particles == 2 else {})

    def exact(self) -> dict[str, float] | None:
        """By the names of the estimates. None where the box is too small, or rounding too large."""
        alone = _GroundState(self, 1).estimates()
        if alone["mass"] > _HEAVIEST:
            return None
        if self.particles == 1:
            return alone
        pair = _GroundState(self, 2)
        found = pair.estimates()
        if pair.weight_near_the_wall > 1e-7 or found["mass"] > _HEAVIEST:
            return None
        return found | {
            "tc": found["inverse_mass"] / found["radius_squared"],
            "binding_energy": 2 * alone["energy"] - found["energy"],
            "polaron_energy": alone["energy"],
            "polaron_mass": alone["mass"],
        }


class _GroundState:
    """A state is the first particle's site within the period, and the second's offset from it."""

    def __init__(self, lattice: Superlattice, particles: int) -> None:
        self._lattice, self._particles = lattice, particles
        self._period = np.array(lattice.energies.shape)
        dimension = len(self._period)
        self._reach = _REACH[dimension] if particles == 2 else 0
        self._shape = (*self._period, *[2 * self._reach + 1] * dimension)
        indices = np.indices(self._shape).reshape(2, dimension, -1)
        self._first, self._offset = indices[0].T, indices[1].T - self._reach
        self._squares = (self._offset**2).sum(axis=1)
        self._forward = [self._steps_along(axis) for axis in range(dimension)]
        hopping = sum(step + step.T for step in self._forward)
        self._matrix = sparse.csc_array(sparse.diags_array(self._potential()) - hopping)
        self.energy, self._vector = self._lowest()
        is_near = abs(self._offset).max(axis=1) > self._reach - self._period.max()
        self.weight_near_the_wall = float((self._vector[is_near] ** 2).sum())

    def _at(self, table: Any, places: Any) -> Any:
        return table[tuple((places % self._period).T)]

    def _potential(self) -> Any:
        lattice = self._lattice
        potential = self._at(lattice.energies, self._first)
        if self._particles == 1:
            return potential
        strengths = np.array([min(lattice.U, _HARD_CORE), *lattice.V, 0])
        shells = np.unique(self._squares, return_inverse=True)[1]
        second = self._at(lattice.energies, self._first + self._offset)
        return potential + second + strengths.take(shells, mode="clip")

    def _steps_along(self, axis: int) -> Any:
        """The hopping matrix of a step forward, by either particle."""
        step, first, offset = np.eye(len(self._period), dtype=int)[axis], self._first, self._offset
        moves = [(first, first + step, offset - step * (self._particles - 1))]
        moves += [(first + offset, first, offset + step)] * (self._particles - 1)
        matrix = sparse.csr_array((len(first),) * 2)
        for leaving, new_first, new_offset in moves:
            inside = np.flatnonzero(abs(new_offset).max(axis=1) <= self._reach)
            indices = np.hstack([new_first % self._period, new_offset + self._reach])[inside]
            ends = np.ravel_multi_index(tuple(indices.T), self._shape), inside
            hoppings = self._at(self._lattice.hoppings[axis], leaving)[inside]
            matrix += sparse.csr_array((hoppings, ends), matrix.shape)
        return matrix

    def _lowest(self) -> tuple[float, Any]:
        size = len(self._first)
        if self._particles == 1:
            energies, vectors = np.linalg.eigh(self._matrix.toarray())
            return energies[0], vectors[:, 0]
        below = self._matrix.sum(axis=1).min() - 1e-3
        energies, vectors = linalg.eigsh(self._matrix, 2, sigma=below, v0=np.ones(size))
        # The singlet has no node. A triplet may be too close to it for the solver to tell.
        vector = abs(vectors[:, energies.argmin()])
        return energies.min(), vector

    def _inverse_masses(self) -> Any:
        """Along each axis, to second order in the momentum. The tensor may have other entries."""
        vector, size = self._vector, len(self._vector)
        pushes = np.array([(step - step.T) @ vector for step in self._forward])
        shifted = self._matrix - (self.energy - 1e-11) * sparse.eye_array(size)
        responses = linalg.splu(sparse.csc_array(shifted)).solve(pushes.T)
        bare = np.diag([2 * vector @ (step @ vector) for step in self._forward])
        return (bare - 2 * pushes @ responses) / self._particles**2

    def estimates(self) -> dict[str, float]:
        tensor, weights = self._inverse_masses(), self._vector**2
        inverse_mass = abs(np.linalg.det(tensor)) ** (1 / len(tensor))
        found = {"energy": self.energy, "inverse_mass": inverse_mass, "mass": 1 / inverse_mass}
        found |= {
            f"inverse_mass_{x}": own for x, own in zip("xyz", tensor.diagonal(), strict=False)
        }
        if self._particles == 2:
            found["radius_squared"] = weights @ self._squares / 4
            found["double_occupancy"] = weights @ (self._squares == 0)
        return found
