"""The ground state, as a kind of calculation."""

from ..calculation import Calculation
from .companions import simulations
from .findings import read
from .isotope import EXPONENTS
from .quantities import BRANCH_ENERGIES, HISTOGRAMS, QUANTITIES, missing_axes, undefined_for

GROUND_STATE: Calculation = Calculation(
    name="ground_state",
    applies_to=lambda _: True,
    simulations=simulations,
    read=lambda request, systems: read(request, systems, GROUND_STATE),
    quantities=QUANTITIES,
    histograms=HISTOGRAMS,
    headline=("energy", "binding_energy", "mass", "radius_squared", "tc"),
    tabulated=("phonon_number", *BRANCH_ENERGIES.values(), *EXPONENTS),
    plotted=(("energy", "mass", "radius_squared", "tc"), ("energy", "mass", "phonon_number")),
    left_out=missing_axes,
    undefined_for=undefined_for,
)
