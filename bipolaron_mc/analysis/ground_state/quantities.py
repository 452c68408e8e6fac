"""The estimates and histograms of the ground state."""

from ...model import Model
from ...model.basins.branches import FREE_BRANCH, TRAPPED_BRANCH
from ...model.crystals.d_wave import d_wave_form
from ...model.dimensions import AREA, DENSITY, ENERGY, INVERSE_MASS, MASS, NUMBER, TEMPERATURE
from ..calculation import WITH_DENSITY, Curve, Quantity

SPECTRA = ("spectrum", "conductivity")
"""Entries of `run.measure`, which only the summed sampler measures."""
BRANCH_ENERGIES = {TRAPPED_BRANCH: "trapped_branch_energy", FREE_BRANCH: "free_branch_energy"}
_IF_FOUND = "none: the analysis adds it"

QUANTITIES = {
    "energy": Quantity("ground-state energy E", ENERGY, symbol="E"),
    "binding_energy": Quantity("n E_polaron - E", ENERGY, 2, symbol="binding"),
    "mass": Quantity("effective mass m*", MASS, is_positive=True, symbol="m*"),
    "inverse_mass": Quantity("1 / m*", INVERSE_MASS, is_positive=True),
    "inverse_mass_x": Quantity("the inverse mass tensor along x", INVERSE_MASS, is_positive=True),
    "inverse_mass_y": Quantity("along y", INVERSE_MASS, is_positive=True),
    "inverse_mass_z": Quantity("along z", INVERSE_MASS, is_positive=True),
    "mass_ratio": Quantity("m* over that of n free electrons", NUMBER, is_positive=True),
    "dispersion_mass": Quantity("m* from E(K), as a cross-check", MASS, is_positive=True),
    "radius_squared": Quantity(
        "R*², from the centre of mass", AREA, 2, is_positive=True, symbol="R*^2"
    ),
    "tc": Quantity(
        "the paper's figure of merit 1 / (m* R*²); no temperature to quote",
        TEMPERATURE,
        2,
        is_positive=True,
    ),
    "tc_bose": Quantity(
        "C / (m* max(R*², r_nn²)), for pairs that overlap", TEMPERATURE, 2, is_positive=True
    ),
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
    "trapped_branch_energy": Quantity("the lowest self-trapped state", ENERGY, switch=_IF_FOUND),
    "free_branch_energy": Quantity("the lowest free state", ENERGY, switch=_IF_FOUND),
    "isotope_exponent": Quantity("-d ln tc / d ln M, of the ions' mass M", NUMBER, 2, "isotope"),
    "mass_isotope_exponent": Quantity("d ln m* / d ln M", NUMBER, 1, "isotope"),
    "drude_weight": Quantity(
        "D = n² / m*, the mean over the axes", INVERSE_MASS, 1, "conductivity"
    ),
    "optical_weight": Quantity("the integral of σ over nu > 0", INVERSE_MASS, 1, "conductivity"),
    "f_sum": Quantity("(π/2) (<-K> - D), which it must equal", INVERSE_MASS, 1, "conductivity"),
    "f_sum_ratio": Quantity("the f-sum rule's check, which must be 1", NUMBER, 1, "conductivity"),
    "tc_at_density": Quantity(
        "Tc of the gas at the given density", TEMPERATURE, 2, WITH_DENSITY, True, "Tc"
    ),
    "tc_dilute": Quantity(
        "the highest Tc while the gas is dilute",
        TEMPERATURE,
        2,
        is_positive=True,
        symbol="Tc(dilute)",
    ),
    "dilute_density": Quantity("its density, in electrons per site", DENSITY, 2, is_positive=True),
    "overlap_density": Quantity("the density that tc_bose assumes", DENSITY, 2, is_positive=True),
}
OF_THE_GAS = ("tc_at_density", "tc_dilute", "dilute_density", "overlap_density")

GROUPS = {
    "Energy": (
        "energy",
        "binding_energy",
        "polaron_energy",
        "triplet_energy",
        "d_wave_energy",
        *BRANCH_ENERGIES.values(),
    ),
    "Superconductivity": ("tc_at_density", "tc_dilute", "dilute_density"),
    "Mass": (
        "mass",
        "mass_ratio",
        "inverse_mass",
        *(f"inverse_mass_{axis}" for axis in "xyz"),
        "dispersion_mass",
        "polaron_mass",
    ),
    "Size and cloud": ("radius_squared", "double_occupancy", "phonon_number", "phonon_free_weight"),
    "Parts of the energy": ("kinetic_energy", "coupling_energy", "interaction_energy"),
    "Isotope effect": ("isotope_exponent", "mass_isotope_exponent"),
    "Optics": ("drude_weight", "optical_weight", "f_sum", "f_sum_ratio"),
    "The papers' formulas": ("tc", "tc_bose", "overlap_density"),
}

BOSE_CONSTANT = {2: 0.5, 3: 1.2}
"""C of `tc_bose`, by dimension."""


HISTOGRAMS = {
    "tc_of_density": Curve(
        TEMPERATURE, "Tc of the dilute gas, by electrons per site", "density", "tc_dilute"
    ),
    "unpaired_fraction": Curve(rests_on="tc_dilute"),
    "radial_profile": Curve(NUMBER, "P(R12)", "R12"),
    "dispersion": Curve(ENERGY, "E(K) - E(0), by K", "K"),
    "residue": Curve(NUMBER, "Z(K), where this run resolves a pole below the continuum, by K", "K"),
    "phonon_distribution": Curve(NUMBER, "P(phonons)", "phonons"),
    "phonon_cloud": Curve(NUMBER, "Phonons on an oscillator, by its position from a particle", "r"),
    "double_occupancy_correlator": Curve(
        NUMBER, "Correlator of the double occupancy, by tau", "tau"
    ),
    "distance_correlator": Curve(AREA, "Correlator of the distance, by tau", "tau"),
    "r_squared": Curve(AREA),
    "inverse_mass_tensor": Curve(INVERSE_MASS),
    "spread_rate": Curve(INVERSE_MASS),
}


def missing_axes(model: Model) -> list[str]:
    return [f"inverse_mass_{x}" for axis, x in enumerate("xyz") if axis not in model.crystal.axes]


def undefined_for(model: Model) -> dict[str, str]:
    """The estimates that have no meaning for this model, and why."""
    if model.lattice.dimension == 1:
        of_tc = dict.fromkeys(("tc_bose", *OF_THE_GAS), "a chain has no Bose condensation")
        return of_tc | {"d_wave_energy": "a chain has no d wave"}
    undefined: dict[str, str] = {}
    if model.particles > 2:
        undefined |= dict.fromkeys(OF_THE_GAS, "the theory of the gas is one of pairs")
    if d_wave_form(model.crystal) is None:
        undefined["d_wave_energy"] = (
            "with no fourfold or sixfold symmetry, a d wave mixes with the s wave"
        )
    return undefined
