"""Exact spectra of small models, on any crystal, as a row of tests/data/spectra.json.

    python -m tools.exact_spectra '{"lattice": "ladder", "particles": 1, "phonons": []}' 10

The basis holds all that `depth` applications of H reach from particles at rest. Each error is three
times the change since two levels before. Of the package it uses only the tables of the model.
"""

import itertools
import json
import math
import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from bipolaron_mc.arrays import Array, Floats
from bipolaron_mc.model import Model
from bipolaron_mc.model.crystals.geometry import box
from bipolaron_mc.model.crystals.zone import line_momenta
from bipolaron_mc.model.forces import forces
from bipolaron_mc.model.momenta import ground_momentum, true_momenta
from bipolaron_mc.parameters import read_plan

Cell: TypeAlias = tuple[int, ...]
Particle: TypeAlias = tuple[int, Cell]
Phonon: TypeAlias = tuple[int, int, Cell]
"""Its mode, its bond or site, and its cell. Cells count from the first particle's."""
State: TypeAlias = tuple[tuple[Particle, ...], tuple[Phonon, ...]]

TIMES, FREQUENCIES = [0.25, 0.5, 1, 2, 4], [n / 2 for n in range(1, 17)]
_LANCZOS_STEPS, _AT_REST = 150, -1


def _plus(cell: Cell, other: Cell, sign: int = 1) -> Cell:
    return tuple(a + sign * b for a, b in zip(cell, other, strict=True))


def _displaced(
    phonons: tuple[Phonon, ...], one: Phonon
) -> Iterator[tuple[tuple[Phonon, ...], float]]:
    """b+, and then b."""
    count = phonons.count(one)
    yield tuple(sorted((*phonons, one))), math.sqrt(count + 1)
    if count:
        index = phonons.index(one)
        yield phonons[:index] + phonons[index + 1 :], math.sqrt(count)


class Solved:
    def __init__(self, model: Model, depth: int) -> None:
        self.model, crystal = model, model.crystal
        self._modes, origin = model.bond_modes + model.site_modes, (0,) * crystal.dimension
        self._steps = list(
            zip(
                crystal.sources.tolist(),
                crystal.targets.tolist(),
                map(tuple, crystal.cells.tolist()),
                strict=True,
            )
        )
        self._hoppings, self._couplings = (
            model.hoppings * model.hopping_signs,
            list(map(model.couplings, model.bond_modes)),
        )
        self._pushes = [self._pushed_from(site) for site in range(crystal.sites)]
        starts = [(((site, origin),) * model.particles, ()) for site in range(crystal.sites)]
        index: dict[State, int] = {state: number for number, state in enumerate(starts)}
        entries, done = [], 0
        for generation in range(depth + 1):
            for state in list(index)[done:]:
                for target, element, step, shift in self._off_diagonal(state):
                    if generation < depth:
                        index.setdefault(target, len(index))
                    if target in index:
                        entries.append((index[target], done, element, step, *shift))
                done += 1
        self._entries, self.size = np.array(entries), len(index)
        self._diagonal = sparse.diags_array([self._energy(state) for state in index])

    def _pushed_from(self, site: int) -> list[tuple[int, int, Cell, float]]:
        """The mode, home and cell of each oscillator, and the force on it."""
        cells, found = box(self.model.crystal.reach), list[tuple[int, int, Cell, float]]()
        for number, mode in enumerate(self.model.site_modes, len(self.model.bond_modes)):
            if mode.coupling == "breathing":
                found += self._breathing_from(site, number)
                continue
            table = forces(self.model, mode)[site]
            for home, cell in np.argwhere(abs(table) > 1e-5).tolist():
                found.append((number, home, tuple((-cells[cell]).tolist()), table[home, cell]))
        return found

    def _breathing_from(self, site: int, mode: int) -> Iterator[tuple[int, int, Cell, float]]:
        g = self.model.couplings(self._modes[mode])
        for step, (source, _, change) in enumerate(self._steps):
            if source == site and g[step // 2]:
                cell = change if step % 2 else (0,) * len(change)
                yield mode, step // 2, cell, (-1) ** step * g[step // 2]

    def _energy(self, state: State) -> float:
        crystal, energies = self.model.crystal, self.model.site_energies
        places = [
            crystal.positions[site] + np.dot(cell, crystal.vectors) for site, cell in state[0]
        ]
        gaps = np.array([np.linalg.norm(a - b) for a, b in itertools.combinations(places, 2)])
        phonons = sum(self._modes[mode].omega for mode, _, _ in state[1])
        firsts = np.array([one[0] for one, _ in itertools.combinations(state[0], 2)], int)
        interaction = self.model.potential(gaps, firsts).sum()
        return float(phonons + sum(energies[site] for site, _ in state[0]) + interaction)

    def _off_diagonal(self, state: State) -> Iterator[tuple[State, float, int, Cell]]:
        for (particles, phonons), element, step in self._terms(*state):
            if any(shift := particles[0][1]):
                particles = tuple((site, _plus(cell, shift, -1)) for site, cell in particles)
                phonons = tuple((m, home, _plus(cell, shift, -1)) for m, home, cell in phonons)
            yield (particles, phonons), -element, step, shift

    def _terms(
        self, particles: tuple[Particle, ...], phonons: tuple[Phonon, ...]
    ) -> Iterator[tuple[State, float, int]]:
        for index, (site, cell) in enumerate(particles):
            for mode, home, offset, force in self._pushes[site]:
                for changed, element in _displaced(phonons, (mode, home, _plus(cell, offset))):
                    yield (particles, changed), force * element, _AT_REST
            for step, (source, target, change) in enumerate(self._steps):
                if source != site:
                    continue
                reached, bond = _plus(cell, change), step // 2
                moved = (*particles[:index], (target, reached), *particles[index + 1 :])
                yield (moved, phonons), self._hoppings[bond], step
                for mode, g in enumerate(self._couplings):
                    oscillator = mode, bond, reached if step % 2 else cell
                    for changed, element in _displaced(phonons, oscillator) if g[bond] else ():
                        yield (moved, changed), g[bond] * element, step
        for mode, home, cell in sorted(set(phonons)):
            if hopping := self._modes[mode].hopping:
                _, (fewer, taken) = _displaced(phonons, (mode, home, cell))
                for change in self.model.crystal.neighbouring_cells.tolist():
                    changed, given = next(_displaced(fewer, (mode, home, _plus(cell, change))))
                    yield (particles, changed), hopping * taken * given, _AT_REST

    def _hops(self, factors: Array) -> Any:
        rows, columns, elements = self._entries[:, :3].T
        places = rows.astype(int), columns.astype(int)
        return sparse.csr_array((elements * factors, places), shape=(self.size, self.size))

    def hamiltonian(self, momentum: Floats) -> Any:
        phases = np.exp(1j * self._entries[:, 4:] @ self.model.crystal.vectors @ momentum)
        return self._hops(phases) + self._diagonal

    def ground_state(self) -> tuple[float, Floats]:
        matrix = self.hamiltonian(ground_momentum(self.model)).real
        energies, vectors = eigsh(matrix, 1, which="SA", v0=np.sin(1 + np.arange(self.size)))
        return float(energies[0]), vectors[:, 0]

    def bare_poles(self, momentum: Floats) -> tuple[Floats, Floats]:
        """The energies and weights of A(K, nu), summed over the bands."""
        matrix, starts = self.hamiltonian(momentum), np.eye(self.model.crystal.sites, self.size)
        energies, weights = np.hstack([_poles(matrix, start) for start in starts])
        return energies, weights

    def current_poles(self, axis: int) -> tuple[Floats, Floats]:
        """The frequencies and weights of σ."""
        (ground, state), crystal = self.ground_state(), self.model.crystal
        lengths = np.append(crystal.displacements[:, axis], 0)[self._entries[:, 3].astype(int)]
        matrix = self.hamiltonian(ground_momentum(self.model)).real
        energies, weights = _poles(matrix, self._hops(lengths) @ state)
        above = energies > ground + 1e-6
        return energies[above] - ground, np.pi * weights[above] / (energies[above] - ground)


def _poles(matrix: Any, start: Array) -> Floats:
    """By Lanczos's method. Copies of a pole share its weight, so they do no harm."""
    norm = np.linalg.norm(start)
    if norm < 1e-9:
        return np.zeros((2, 0))
    before, vector, diagonal, beside = 0 * start, start / norm, list[float](), [0.0]
    while len(diagonal) < _LANCZOS_STEPS:
        following = matrix @ vector - beside[-1] * before
        diagonal.append(np.vdot(vector, following).real)
        following -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(following)))
        if beside[-1] < 1e-9:
            break
        before, vector = vector, following / beside[-1]
    energies, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:-1])
    return np.array([energies, (norm * vectors[0]) ** 2])


def smeared(poles: Floats, weights: Floats, nu: Any, resolution: float) -> Floats:
    distances = np.subtract.outer(nu, poles) / resolution
    return np.exp(-(distances**2) / 2) @ weights / (resolution * math.sqrt(2 * math.pi))


def values_of(model: Model, depth: int, momenta: Floats) -> dict[str, Any]:
    solved = Solved(model, depth)
    ground = solved.ground_state()[0]
    by_axis = [smeared(*solved.current_poles(a), FREQUENCIES, 1) for a in model.crystal.axes]
    values: dict[str, Any] = {"energy": ground, "conductivity": np.mean(by_axis, axis=0)}
    continuum = min(map(model.lowest_frequency, model.coupled_modes), default=math.inf)
    for momentum in momenta if model.particles == 1 else ():
        energies, weights = solved.bare_poles(momentum)
        poles = energies - ground
        lowest = poles[weights > 1e-9].min()
        bound = 1 if lowest < continuum else np.nan
        for name, value in {
            "dispersion": bound * lowest,
            "residue": bound * weights[abs(poles - lowest) < 1e-6].sum(),
            "bare_green": np.exp(-np.outer(TIMES, poles)) @ weights,
            "spectral_function": smeared(poles, weights, FREQUENCIES, 1),
        }.items():
            values.setdefault(name, []).append(value)
    return values


def row_of(block: dict[str, Any], depth: int) -> dict[str, Any]:
    model = read_plan({"model": block}).points[0].parameters.model
    momenta = true_momenta(model, line_momenta(model.crystal))[
        :: 4 if model.crystal.dimension == 1 else 6
    ]
    coarse, fine = (values_of(model, levels, momenta) for levels in (depth - 2, depth))
    exact = {
        name: {
            "value": json.loads(json.dumps(np.round(value, 7).tolist()).replace("NaN", "null")),
            "error": float(
                f"{max(3 * np.nanmax(abs(np.subtract(value, coarse[name]))), 1e-6):.0e}"
            ),
        }
        for name, value in fine.items()
    }
    axes = {"K": momenta.tolist(), "tau": TIMES, "nu": FREQUENCIES, "resolution": 1.0}
    return {"model": block, "axes": axes, "exact": exact}


if __name__ == "__main__":
    print(json.dumps(row_of(json.loads(sys.argv[1]), int(sys.argv[2]))))
