"""The Hamiltonian: crystal, interaction and phonon modes."""

from .couplings import COUPLINGS
from .crystal import Crystal
from .hamiltonian import Model
from .lattice import Amounts, Bond, Lattice
from .mode import Mode
from .named_lattices import LATTICES
from .quantities import BOSE_CONSTANT, QUANTITIES, estimates_of, undefined_for

__all__ = [
    "BOSE_CONSTANT",
    "COUPLINGS",
    "LATTICES",
    "QUANTITIES",
    "Amounts",
    "Bond",
    "Crystal",
    "Lattice",
    "Mode",
    "Model",
    "estimates_of",
    "undefined_for",
]
