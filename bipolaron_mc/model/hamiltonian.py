"""The parameters of the Hamiltonian, and what follows from them without sampling."""

import hashlib
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from .lattice import Lattice


@dataclass(frozen=True)
class Mode:
    """A branch of phonons: one oscillator on every bond, or (Holstein) on every site."""

    coupling: str
    g: float
    omega: float
    hopping: float = 0.0


@dataclass(frozen=True)
class Model:
    lattice: Lattice
    particles: int = 2
    t: float = 1.0
    U: float = 0.0
    V: tuple[float, ...] = ()
    coulomb: float = 0.0
    screening: float = math.inf
    phonons: tuple[Mode, ...] = ()

    @property
    def coupled_modes(self) -> tuple[Mode, ...]:
        return tuple(mode for mode in self.phonons if mode.g > 0)

    @property
    def bond_modes(self) -> tuple[Mode, ...]:
        return tuple(mode for mode in self.coupled_modes if mode.coupling == "bond")

    @property
    def holstein_modes(self) -> tuple[Mode, ...]:
        return tuple(mode for mode in self.coupled_modes if mode.coupling == "holstein")

    @property
    def is_dispersive(self) -> bool:
        return any(mode.hopping for mode in self.coupled_modes)

    def band_bottom(self, mode: Mode) -> float:
        return mode.omega - self.lattice.coordination * mode.hopping

    @property
    def memory_time(self) -> float:
        """How long the slowest phonon lasts, or the time of a hop if that is longer."""
        return max([0.5 / self.t] + [1 / self.band_bottom(mode) for mode in self.coupled_modes])

    def pair_time(self, radius_squared: float) -> float:
        """A guess at 1 / binding energy from a pair's size, to choose a path's length by."""
        squeezing = sum((mode.g / mode.omega) ** 2 for mode in self.holstein_modes)
        return 3 * radius_squared * math.exp(min(squeezing, 3) / 2) / self.t

    @property
    def free_mass(self) -> float:
        """The mass of as many free electrons."""
        return self.particles * self.lattice.dimension / (self.lattice.coordination * self.t)

    def polaron(self) -> "Model":
        """One particle alone in the same crystal."""
        return Model(self.lattice, particles=1, t=self.t, phonons=self.phonons)

    @property
    def fingerprint(self) -> int:
        """The same for equal physics, however its numbers were spelled or rounded."""
        modes = [(m.coupling, m.g, m.omega, m.hopping) for m in self.phonons]
        shells = np.trim_zeros(self.V, "b")
        parts = [self.lattice.name, self.particles, self.t, self.U, self.coulomb, self.screening]
        parts += [len(shells), *shells, *itertools.chain(*modes)]
        text = " ".join(part if isinstance(part, str) else f"{part:.12g}" for part in parts)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])

    def in_units_of_t(self) -> "Model":
        t = self.t
        return replace(
            self,
            t=1.0,
            U=self.U / t,
            V=tuple(v / t for v in self.V),
            coulomb=self.coulomb / t,
            phonons=tuple(
                Mode(m.coupling, m.g / t, m.omega / t, m.hopping / t) for m in self.phonons
            ),
        )

    def potential(self, separations: Integers) -> Floats:
        """The interaction energy of two particles at each of the separations."""
        squared = self.lattice.length_squared(separations)
        distance = np.sqrt(np.maximum(squared, 1))
        energy = self.coulomb * np.exp(-distance / self.screening) / distance
        for shell, strength in zip(self.lattice.shells(len(self.V)), self.V, strict=True):
            energy[squared == shell] += strength
        return np.where(squared == 0, self.U, energy)

    def trapped_phonons(self, mode: Mode) -> float:
        """The phonons on a bond or site that holds every particle: more than any real cloud has."""
        return (self.particles * mode.g / mode.omega) ** 2
