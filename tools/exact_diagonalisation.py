"""A small exact diagonalisation on the infinite lattice, which shares no code with the package.

A state lists the particles and the phonons relative to the first particle. The basis holds all
that `depth` applications of the Hamiltonian reach from the particles at rest, so raising `depth`
shows the error. The model is the `model` block of a parameter file, with plain numbers.

    python -m tools.exact_diagonalisation '{"lattice": "chain", "particles": 1, "phonons": []}' 12
"""

import itertools
import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

Site: TypeAlias = tuple[int, ...]
Phonon: TypeAlias = tuple[int, Site]
"""Its mode, and twice its position: a bond's oscillator sits midway between two sites."""
State: TypeAlias = tuple[tuple[Site, ...], tuple[Phonon, ...]]

_DEFAULTS: dict[str, Any] = {"lattice": "square", "particles": 2, "t": 1, "U": 0, "phonons": []}
_LATTICES: dict[str, tuple[list[Site], Any]] = {
    "chain": ([(1,)], np.eye(1)),
    "square": ([(1, 0), (0, 1)], np.eye(2)),
    "cubic": ([(1, 0, 0), (0, 1, 0), (0, 0, 1)], np.eye(3)),
    "triangular": ([(1, 0), (0, 1), (1, -1)], np.array([[1, 0], [0.5, math.sqrt(0.75)]])),
}


def _plus(site: Site, step: Site, times: int = 1) -> Site:
    return tuple(x + times * dx for x, dx in zip(site, step, strict=True))


def _with(phonons: tuple[Phonon, ...], phonon: Phonon) -> tuple[tuple[Phonon, ...], float]:
    return tuple(sorted((*phonons, phonon))), math.sqrt(phonons.count(phonon) + 1)


def _without(phonons: tuple[Phonon, ...], phonon: Phonon) -> tuple[tuple[Phonon, ...], float]:
    index = phonons.index(phonon)
    return phonons[:index] + phonons[index + 1 :], math.sqrt(phonons.count(phonon))


def _displaced(
    phonons: tuple[Phonon, ...], phonon: Phonon
) -> list[tuple[tuple[Phonon, ...], float]]:
    """b + b+"""
    return [_with(phonons, phonon)] + ([_without(phonons, phonon)] if phonon in phonons else [])


class Diagonalisation:
    def __init__(
        self, model: dict[str, Any], depth: int, allowed: Callable[[State], bool] = bool
    ) -> None:
        """`allowed` prunes the basis, so that it can go deeper."""
        self.model = _DEFAULTS | model
        bonds, self.basis = _LATTICES[self.model["lattice"]]
        self._origin = (0,) * len(self.basis)
        self._steps = [_plus(self._origin, bond, sign) for bond in bonds for sign in (1, -1)]
        box = itertools.product(range(-6, 7), repeat=len(self.basis))
        self._shells = sorted({round(self.distance(site), 9) for site in box})[1:]

        spacing = int(math.isinf(self.model["U"]))
        row = [_plus(self._origin, bonds[0], spacing * i) for i in range(self.model["particles"])]
        self._index: dict[State, int] = {(tuple(row), ()): 0}
        entries, done = [], 0
        for generation in range(depth + 1):
            for state in list(self._index)[done:]:
                for target, amplitude, shift in self._off_diagonal(state):
                    if generation < depth and allowed(target):
                        self._index.setdefault(target, len(self._index))
                    if target in self._index:
                        entries.append((self._index[target], done, amplitude, *shift))
                done += 1
        self.states, self._entries = list(self._index), np.array(entries)
        self._diagonal = self.values(self.diagonal_energy)
        self._matrix = self.hamiltonian(self._origin).real
        energies, vectors = linalg.eigsh(self._matrix, 1, which="SA", v0=np.ones(len(self.states)))
        self.energy, self.ground = float(energies[0]), vectors[:, 0]

    def distance(self, site: Site) -> float:
        return float(np.linalg.norm(np.array(site) @ self.basis))

    def separations(self, state: State) -> list[float]:
        return [self.distance(_plus(a, b, -1)) for a, b in itertools.combinations(state[0], 2)]

    def interaction(self, state: State) -> float:
        model, energy = self.model, 0.0
        for r in self.separations(state):
            if r == 0:
                energy += model["U"]
                continue
            energy += model.get("coulomb", 0) * math.exp(-r / model.get("screening", math.inf)) / r
            shells = zip(self._shells, model.get("V", ()), strict=False)
            energy += sum(strength for shell, strength in shells if abs(shell - r) < 1e-6)
        return energy

    def diagonal_energy(self, state: State) -> float:
        phonons = sum(self.model["phonons"][mode]["omega"] for mode, _ in state[1])
        return self.interaction(state) + phonons

    def _off_diagonal(self, state: State) -> Iterator[tuple[State, float, Site]]:
        """Each state that it couples to, the matrix element, and the first particle's step."""
        for sites, phonons, amplitude in self._terms(*state):
            if math.isinf(self.model["U"]) and len(set(sites)) < len(sites):
                continue
            if (shift := sites[0]) != self._origin:
                sites = tuple(_plus(site, shift, -1) for site in sites)
                phonons = tuple((mode, _plus(place, shift, -2)) for mode, place in phonons)
            yield (sites, phonons), -amplitude, shift

    def _terms(
        self, sites: tuple[Site, ...], phonons: tuple[Phonon, ...]
    ) -> Iterator[tuple[tuple[Site, ...], tuple[Phonon, ...], float]]:
        modes = list(enumerate(self.model["phonons"]))
        for index, site in enumerate(sites):
            for step in [self._origin, *self._steps]:
                moved = (*sites[:index], _plus(site, step), *sites[index + 1 :])
                hops = step != self._origin
                if hops:
                    yield moved, phonons, self.model["t"]
                for number, mode in modes:
                    if hops == (mode.get("coupling", "bond") == "bond"):
                        for changed, element in _displaced(
                            phonons, (number, _plus(site, moved[index]))
                        ):
                            yield moved, changed, mode["g"] * element
        for number, place in set(phonons):
            if hopping := self.model["phonons"][number].get("hopping", 0):
                fewer, taken = _without(phonons, (number, place))
                for step in self._steps:
                    changed, given = _with(fewer, (number, _plus(place, step, 2)))
                    yield sites, changed, hopping * taken * given

    def hamiltonian(self, momentum: Sequence[float]) -> Any:
        rows, columns, amplitudes = self._entries[:, :3].T
        phases = np.exp(1j * self._entries[:, 3:] @ self.basis @ np.array(momentum))
        places = rows.astype(int), columns.astype(int)
        hopping = sparse.coo_array((amplitudes * phases, places), shape=(len(self.states),) * 2)
        return (hopping + sparse.diags_array(self._diagonal)).tocsr()

    def values(self, observable: Callable[[State], float]) -> Any:
        return np.array([observable(state) for state in self.states], dtype=float)

    def mean(self, observable: Callable[[State], float]) -> float:
        return float(self.ground**2 @ self.values(observable))

    def energy_at(self, momentum: Sequence[float]) -> float:
        start = self.ground.astype(complex)
        return float(linalg.eigsh(self.hamiltonian(momentum), 1, which="SA", v0=start)[0][0])

    def inverse_mass(self) -> float:
        momentum = 0.02 * np.eye(len(self.basis))[0]
        return 2 * (self.energy_at(momentum) - self.energy) / 0.02**2

    def sector_energy(self, wave: Callable[[State], float]) -> float:
        """The lowest state that overlaps the ground state times a function of the positions."""
        start = np.random.default_rng(0).random(len(self.states))
        energies, vectors = linalg.eigsh(self._matrix, 8, which="SA", v0=start)
        return float(energies[np.abs(self.values(wave) * self.ground @ vectors) > 1e-3].min())

    def correlator(self, observable: Callable[[State], float], tau: float) -> float:
        """<A(tau) A(0)> - <A>²"""
        vector = (self.values(observable) - self.mean(observable)) * self.ground
        shifted = self._matrix - self.energy * sparse.eye_array(len(vector))
        return float(vector @ linalg.expm_multiply(-tau * shifted.tocsr(), vector))

    def phonon_distribution(self) -> Any:
        return np.bincount([len(phonons) for _, phonons in self.states], self.ground**2)

    def cloud(self) -> dict[Site, float]:
        """The mean phonon number of each oscillator, by twice its position from a particle."""
        cloud: dict[Site, float] = defaultdict(float)
        for (sites, phonons), probability in zip(self.states, self.ground**2, strict=True):
            for site, (_, place) in itertools.product(sites, phonons):
                cloud[_plus(place, site, -2)] += probability / len(sites)
        return cloud


if __name__ == "__main__":
    solved = Diagonalisation(json.loads(sys.argv[1]), int(sys.argv[2]))
    print(
        f"{len(solved.states)} states: E = {solved.energy:.8f}, 1/m* = {solved.inverse_mass():.6f}"
    )
