"""The Hamiltonian: crystal, interaction and phonon modes."""

from .couplings import COUPLINGS
from .crystals.crystal import Crystal
from .crystals.lattice import Amounts, Bond, Lattice
from .crystals.named_lattices import LATTICES
from .hamiltonian import Model
from .mode import Mode
from .quantities import BOSE_CONSTANT, QUANTITIES, estimates_of, undefined_for
from .remarks import remarks_on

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
    "remarks_on",
    "undefined_for",
]
