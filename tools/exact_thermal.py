"""Exact values at a finite temperature, for tests: without phonons, and on isolated dimers."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from bipolaron_mc.arrays import Floats
from bipolaron_mc.model import Model


def _on_a_torus(model: Model, side: int) -> tuple[Floats, Floats]:
    """One particle's Hamiltonian, and the shortest vector between any two sites."""
    crystal = model.crystal
    cells = np.array(list(itertools.product(range(side), repeat=crystal.dimension)))
    first = np.arange(len(cells)) * crystal.sites
    hamiltonian = np.diag(np.tile(model.site_energies, len(cells)))
    for step, t in enumerate(np.repeat(model.hoppings, 2)):
        there = np.ravel_multi_index(
            (cells + crystal.cells[step]).T, [side] * crystal.dimension, "wrap"
        )
        hamiltonian[first[there] + crystal.targets[step], first + crystal.sources[step]] -= t
    between = (cells[:, None] - cells + side // 2) % side - side // 2
    within = crystal.positions[:, None] - crystal.positions
    vectors = (between @ crystal.vectors)[:, None, :, None] + within[None, :, None]
    return hamiltonian, vectors.reshape(len(hamiltonian), len(hamiltonian), -1)


def free_particle(model: Model, side: int) -> dict[str, float]:
    """The torus must be too large for a path to wind round it."""
    (hamiltonian, vectors), beta = _on_a_torus(model, side), 1 / model.temperature
    energies, states = np.linalg.eigh(hamiltonian)
    shares = np.exp(-beta * (energies - energies[0]))
    half_way = ((states * np.sqrt(shares)) @ states.T) ** 2 / shares.sum()
    along = vectors @ np.linalg.pinv(model.crystal.vectors) @ model.crystal.vectors
    mean = np.average(energies, weights=shares)
    return {
        "energy": mean,
        "specific_heat": beta**2 * np.average((energies - mean) ** 2, weights=shares),
        "inverse_mass": 4
        * (half_way * (along**2).sum(axis=2)).sum()
        / (beta * model.crystal.dimension),
    }


class ExactPair(NamedTuple):
    estimates: dict[str, float]
    distances: Floats
    correlation: Floats


def pair_without_phonons(model: Model, side: int) -> ExactPair:
    (one, vectors), beta, sites = (
        _on_a_torus(model, side),
        1 / model.temperature,
        model.crystal.sites,
    )
    size, distances = len(one), np.linalg.norm(vectors, axis=2)
    potential = model.potential(distances).ravel()
    allowed = sparse.diags_array(np.isfinite(potential) * 1.0)
    pair = allowed @ sparse.kronsum(sparse.csr_array(one), sparse.csr_array(one)) @ allowed
    pair = pair + sparse.diags_array(np.nan_to_num(potential, posinf=0))

    # The first particle starts in the first cell, and the second anywhere.
    starts = np.arange(sites * size)
    swapped, energies, states = starts % size * size + starts // size, *np.linalg.eigh(one)
    alone = states**2 @ np.exp(-beta * energies)
    evolved = expm_multiply(-beta * pair, allowed @ np.eye(size**2, len(starts)))
    evolved /= alone[:sites].sum() ** 2
    direct, exchanged = evolved[starts, starts], evolved[swapped, starts]
    apart, independent = distances[:sites].ravel(), np.outer(alone[:sites], alone).ravel()
    independent /= alone[:sites].sum() ** 2
    shells, shell_of = np.unique(apart.round(9), return_inverse=True)
    estimates = {
        "pair_volume": direct.sum() - independent.sum(),
        "contact_volume": direct[apart == 0].sum(),
        "exchange_volume": exchanged.sum(),
        "energy": (pair @ evolved)[swapped, starts].sum() / (exchanged.sum() or np.nan),
        "radius_squared": exchanged @ apart**2 / 4 / (exchanged.sum() or np.nan),
    }
    return ExactPair(
        estimates, shells, np.bincount(shell_of, direct) / np.bincount(shell_of, independent)
    )


class Dimer:
    """Two sites a unit apart with t = 1, and an oscillator on the bond or one on each site.

    `coupling` is g shape(x), and `own` the oscillator's Hamiltonian, both as matrices.
    """

    def __init__(self, on_bond: bool, own: Floats, coupling: Floats, beta: float) -> None:
        self._on_bond, self._own, self._coupling, self._beta = on_bond, own, coupling, beta

    def _solved(self, particles: int, u: float) -> tuple[Floats, Floats, Floats]:
        """The energies, the states, and the sum of the positions in the basis."""
        hop, right, one = np.array([[0.0, 1], [1, 0]]), np.array([0.0, 1]), np.eye(len(self._own))
        if particles == 2:
            hop, right = np.kron(hop, np.eye(2)) + np.kron(np.eye(2), hop), np.array([0.0, 1, 1, 2])
        if self._on_bond:
            bath, pulls = self._own, np.kron(hop, self._coupling)
        else:
            bath = np.kron(self._own, one) + np.kron(one, self._own)
            pulls = np.kron(np.diag(right), np.kron(one, self._coupling))
            pulls += np.kron(np.diag(particles - right), np.kron(self._coupling, one))
        electrons = np.diag(u * (right != 1) * (particles - 1)) - hop
        whole = np.kron(electrons, np.eye(len(bath))) + np.kron(np.eye(len(hop)), bath) - pulls
        energies, states = np.linalg.eigh(whole)
        empty = np.logaddexp.reduce(-self._beta * np.linalg.eigvalsh(bath)) / self._beta
        return energies + empty, states, np.repeat(right, len(bath))

    def _log_z(self, beta: float) -> float:
        other = Dimer(self._on_bond, self._own, self._coupling, beta)
        return float(np.logaddexp.reduce(-beta * other._solved(1, 0)[0]))

    def polaron(self) -> dict[str, float]:
        beta, (energies, states, x) = self._beta, self._solved(1, 0)
        colder, here, hotter = (self._log_z(beta * factor) for factor in (1.001, 1, 0.999))
        half_way = ((states * np.exp(-beta * energies / 2 - here / 2)) @ states.T) ** 2
        return {
            "energy": (hotter - colder) / (0.002 * beta),
            "specific_heat": (hotter + colder - 2 * here) / 1e-6,
            "inverse_mass": 4 * (half_way * (x[:, None] - x) ** 2).sum() / beta,
        }

    def pair(self, u: float) -> dict[str, float]:
        energies, states, x = self._solved(2, u)
        weights = np.exp(-self._beta * energies - 2 * self._log_z(self._beta))
        swapped = states.reshape(4, -1, len(energies))[[0, 2, 1, 3]].reshape(states.shape)
        return {
            "pair_volume": weights.sum() - 1,
            "contact_volume": (states[x != 1] ** 2).sum(axis=0) @ weights,
            "exchange_volume": (states * swapped).sum(axis=0) @ weights,
        }

    def conductivity(self, nu: Floats, resolution: float) -> Floats:
        """Of one particle, smeared by a Gaussian."""
        energies, states, x = self._solved(1, 0)
        shares, gaps = np.exp(-self._beta * energies), energies - energies[:, None]
        lines = (
            np.pi * gaps * (shares[:, None] - shares) * (states.T * x @ states) ** 2 / shares.sum()
        )
        peaks = np.exp(-(((nu[:, None] - gaps.ravel()) / resolution) ** 2) / 2)
        return peaks @ lines.ravel() / (resolution * np.sqrt(2 * np.pi))


def harmonic(omega: float, levels: int) -> tuple[Floats, Floats]:
    """The Hamiltonian, and x."""
    roots = np.sqrt(np.arange(1.0, levels))
    return omega * np.diag(np.arange(levels, dtype=float)), np.diag(roots, 1) + np.diag(roots, -1)
