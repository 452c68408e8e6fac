"""What 1 means in the model, and the physical unit that each dimension is reported in."""

from dataclasses import dataclass
from typing import NamedTuple

from ..model import Lattice
from ..model.dimensions import (
    AREA,
    ENERGY,
    INVERSE_MASS,
    LENGTH,
    MASS,
    MOBILITY,
    TEMPERATURE,
    Dimension,
)

# From the defining constants of the SI, and the measured ones of CODATA 2018.
KELVIN_PER_MEV = 11.604518122
WAVENUMBERS_PER_MEV = 8.065543937
MEV_PER_TERAHERTZ = 4.135667697
"""The energy is h times the frequency."""
MEV_PER_HARTREE = 27211.386245988
ANGSTROMS_PER_BOHR = 0.529177210903
ELECTRON_KILOGRAMS = 9.1093837015e-31
HBAR_SQUARED_OVER_ELECTRON_MASS = 7619.964222
"""In meV Å²."""
CHARGE_SQUARED = MEV_PER_HARTREE * ANGSTROMS_PER_BOHR
"""e² / 4πε₀, in meV Å."""
_CENTIMETRES_PER_ANGSTROM = 1e-8
_HBAR_OVER_CHARGE = 6.582119569e-16
"""In V s."""


class Unit(NamedTuple):
    factor: float
    """Times a number in the model's units, it gives the number in this unit."""
    name: str


_NAMED = {
    ENERGY: Unit(1.0, "meV"),
    TEMPERATURE: Unit(KELVIN_PER_MEV, "K"),
    LENGTH: Unit(1.0, "Å"),
    AREA: Unit(1.0, "Å^2"),
    MASS: Unit(HBAR_SQUARED_OVER_ELECTRON_MASS, "m_e"),
    INVERSE_MASS: Unit(1 / HBAR_SQUARED_OVER_ELECTRON_MASS, "1/m_e"),
    MOBILITY: Unit(_CENTIMETRES_PER_ANGSTROM**2 / _HBAR_OVER_CHARGE, "cm^2/Vs"),
}


@dataclass(frozen=True)
class Units:
    energy: float | None = None
    """In meV."""
    length: float | None = None
    """In Å."""

    def __bool__(self) -> bool:
        return bool(self.energy or self.length)

    def of(self, dimension: Dimension, lattice: Lattice | None = None) -> Unit | None:
        """None for a pure number, and where the file lacks a unit that the dimension needs."""
        if dimension.is_density:
            return self._of_density(lattice)
        scales = ((self.energy, dimension.energy, "meV"), (self.length, dimension.length, "Å"))
        factor, above, below = 1.0, list[str](), list[str]()
        for scale, power, name in scales:
            if not power:
                continue
            if scale is None:
                return None
            factor *= scale**power
            (above if power > 0 else below).append(name + f"^{abs(power)}" * (abs(power) > 1))
        if named := _NAMED.get(dimension):
            return Unit(factor * named.factor, named.name)
        return Unit(factor, "/".join([" ".join(above) or "1", *below])) if above or below else None

    def _of_density(self, lattice: Lattice | None) -> Unit | None:
        if not (self.length and lattice):
            return None
        cube = (self.length * _CENTIMETRES_PER_ANGSTROM) ** lattice.dimension
        return Unit(1 / (lattice.volume_per_site * cube), f"cm^-{lattice.dimension}")

    def plain(self) -> dict[str, str]:
        given = (("energy", self.energy, "meV"), ("length", self.length, "Å"))
        return {key: f"{scale:.15g} {name}" for key, scale, name in given if scale}
