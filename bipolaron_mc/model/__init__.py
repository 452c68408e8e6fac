"""The Hamiltonian: crystal, interaction and phonon modes."""

from .couplings import COUPLINGS
from .crystals.crystal import Crystal
from .crystals.lattice import Amounts, Bond, Lattice
from .crystals.named_lattices import LATTICES
from .hamiltonian import Model
from .mode import Mode
from .remarks import remarks_on

__all__ = [
    "COUPLINGS",
    "LATTICES",
    "Amounts",
    "Bond",
    "Crystal",
    "Lattice",
    "Mode",
    "Model",
    "remarks_on",
]
