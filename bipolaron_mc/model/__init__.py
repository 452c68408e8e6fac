"""The Hamiltonian: lattice, interaction and phonon modes."""

from .hamiltonian import Mode, Model
from .lattice import LATTICES, Lattice, Orbits
from .quantities import BOSE_CONSTANT, QUANTITIES, estimates_of

__all__ = [
    "BOSE_CONSTANT",
    "LATTICES",
    "QUANTITIES",
    "Lattice",
    "Mode",
    "Model",
    "Orbits",
    "estimates_of",
]
