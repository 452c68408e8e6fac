"""The quantities that are estimated for a model."""

from collections.abc import Collection
from typing import NamedTuple

from .crystals.zone import d_wave_form
from .hamiltonian import Model


class Quantity(NamedTuple):
    meaning: str
    power_of_t: int
    """The quantity is proportional to this power of the unit of energy."""
    fewest_particles: int = 1


QUANTITIES = {
    "energy": Quantity("ground-state energy E", 1),
    "binding_energy": Quantity("n E_polaron - E", 1, 2),
    "mass": Quantity("effective mass m*", -1),
    "inverse_mass": Quantity("1 / m*", 1),
    "inverse_mass_x": Quantity("the inverse mass tensor along x", 1),
    "inverse_mass_y": Quantity("along y", 1),
    "inverse_mass_z": Quantity("along z", 1),
    "mass_ratio": Quantity("m* over that of n free electrons", 0),
    "dispersion_mass": Quantity("m* from E(K), as a cross-check", -1),
    "radius_squared": Quantity("R*², from the centre of mass", 0, 2),
    "tc": Quantity("1 / (m* R*²)", 1, 2),
    "tc_bose": Quantity("C / (m* max(R*², 1))", 1, 2),
    "double_occupancy": Quantity("pairs that share a site", 0, 2),
    "triplet_energy": Quantity("lowest p-wave state", 1, 2),
    "d_wave_energy": Quantity("lowest d-wave singlet", 1, 2),
    "phonon_number": Quantity("mean number of phonons", 0),
    "phonon_free_weight": Quantity("probability of no phonon", 0),
    "kinetic_energy": Quantity("of the bare hopping and the site energies", 1),
    "coupling_energy": Quantity("electron-phonon", 1),
    "interaction_energy": Quantity("electron-electron", 1),
    "polaron_energy": Quantity("E of one particle alone", 1, 2),
    "polaron_mass": Quantity("m* of one particle alone", -1, 2),
}

BOSE_CONSTANT = {2: 0.5, 3: 1.2}
"""C of `tc_bose`, by dimension."""


def estimates_of(model: Model, measured: Collection[str] = ()) -> list[str]:
    left_out = [] if "sectors" in measured else ["triplet_energy", "d_wave_energy"]
    left_out += [
        f"inverse_mass_{x}" for axis, x in enumerate("xyz") if axis not in model.crystal.axes
    ]
    return [
        name
        for name, quantity in QUANTITIES.items()
        if model.particles >= quantity.fewest_particles and name not in left_out
    ]


def undefined_for(model: Model) -> dict[str, str]:
    """The estimates that have no meaning on this crystal, and why."""
    if model.lattice.dimension == 1:
        return {
            "tc_bose": "a chain has no Bose condensation",
            "d_wave_energy": "a chain has no d wave",
        }
    if d_wave_form(model.crystal) is None:
        return {
            "d_wave_energy": "with no fourfold or sixfold symmetry, a d wave mixes with the s wave"
        }
    return {}
