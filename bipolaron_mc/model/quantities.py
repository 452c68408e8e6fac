"""The quantities that are estimated for a model."""

from collections.abc import Collection
from typing import NamedTuple

from .crystals.d_wave import d_wave_form
from .hamiltonian import Model


class Dimension(NamedTuple):
    """The powers of the units of energy and of length, with ħ = 1."""

    energy: int = 0
    length: int = 0
    is_temperature: bool = False


NUMBER, ENERGY, TIME = Dimension(), Dimension(1), Dimension(-1)
LENGTH, AREA = Dimension(0, 1), Dimension(0, 2)
MASS, INVERSE_MASS = Dimension(-1, -2), Dimension(1, 2)
TEMPERATURE = Dimension(1, is_temperature=True)


class Quantity(NamedTuple):
    meaning: str
    dimension: Dimension
    fewest_particles: int = 1
    switch: str | None = None
    """The entry of `run.measure` that it needs."""
    is_positive: bool = False
    """Whatever the model. Such quantities vary over decades."""

    @property
    def power_of_t(self) -> int:
        return self.dimension.energy


_IF_FOUND = "none: the analysis adds it"

QUANTITIES = {
    "energy": Quantity("ground-state energy E", ENERGY),
    "binding_energy": Quantity("n E_polaron - E", ENERGY, 2),
    "mass": Quantity("effective mass m*", MASS, is_positive=True),
    "inverse_mass": Quantity("1 / m*", INVERSE_MASS, is_positive=True),
    "inverse_mass_x": Quantity("the inverse mass tensor along x", INVERSE_MASS, is_positive=True),
    "inverse_mass_y": Quantity("along y", INVERSE_MASS, is_positive=True),
    "inverse_mass_z": Quantity("along z", INVERSE_MASS, is_positive=True),
    "mass_ratio": Quantity("m* over that of n free electrons", NUMBER, is_positive=True),
    "dispersion_mass": Quantity("m* from E(K), as a cross-check", MASS, is_positive=True),
    "radius_squared": Quantity("R*², from the centre of mass", AREA, 2, is_positive=True),
    "tc": Quantity("1 / (m* R*²)", TEMPERATURE, 2, is_positive=True),
    "tc_bose": Quantity("C / (m* max(R*², r_nn²))", TEMPERATURE, 2, is_positive=True),
    "double_occupancy": Quantity("pairs that share a site", NUMBER, 2),
    "triplet_energy": Quantity("lowest p-wave state", ENERGY, 2, "sectors"),
    "d_wave_energy": Quantity("lowest d-wave singlet", ENERGY, 2, "sectors"),
    "phonon_number": Quantity("mean number of phonons", NUMBER),
    "phonon_free_weight": Quantity("probability of no phonon", NUMBER, is_positive=True),
    "kinetic_energy": Quantity("of the bare hopping and the site energies", ENERGY),
    "coupling_energy": Quantity("electron-phonon", ENERGY),
    "interaction_energy": Quantity("electron-electron", ENERGY),
    "polaron_energy": Quantity("E of one particle alone", ENERGY, 2),
    "polaron_mass": Quantity("m* of one particle alone", MASS, 2, is_positive=True),
    "trapped_branch_energy": Quantity("where there are two branches", ENERGY, switch=_IF_FOUND),
    "free_branch_energy": Quantity("the lower is the ground state", ENERGY, switch=_IF_FOUND),
    "isotope_exponent": Quantity("-d ln tc / d ln M, of the ions' mass M", NUMBER, 2, "isotope"),
    "mass_isotope_exponent": Quantity("d ln m* / d ln M", NUMBER, 1, "isotope"),
    "drude_weight": Quantity(
        "D = n² / m*, the mean over the axes", INVERSE_MASS, 1, "conductivity"
    ),
    "optical_weight": Quantity("the integral of σ over nu > 0", INVERSE_MASS, 1, "conductivity"),
    "f_sum": Quantity("(π/2) (<-K> - D), which it must equal", INVERSE_MASS, 1, "conductivity"),
    "f_sum_ratio": Quantity("the f-sum rule's check, which must be 1", NUMBER, 1, "conductivity"),
}

BOSE_CONSTANT = {2: 0.5, 3: 1.2}
"""C of `tc_bose`, by dimension."""


def estimates_of(model: Model, measured: Collection[str] = ()) -> list[str]:
    left_out = [
        f"inverse_mass_{x}" for axis, x in enumerate("xyz") if axis not in model.crystal.axes
    ]
    return [
        name
        for name, quantity in QUANTITIES.items()
        if model.particles >= quantity.fewest_particles
        and name not in left_out
        and quantity.switch in (None, *measured)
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
