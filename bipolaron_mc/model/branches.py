"""Where a free and a trapped state can both be locally stable, and how they are told apart."""

from .hamiltonian import Model

FREE = "free_"
"""The prefix of all that is stored of the free branch. The trapped one has none."""
SAME_CLOUD = 0.85
"""Two states are one branch if the smaller phonon number is at least this share of the larger."""
STRETCH = 16
"""Sweeps between two comparisons of the branches. The higher one makes only one of them."""

_FEWEST_ON_A_BOND, _FEWEST_ON_A_SITE = 24, 10
"""Phonons. With a thinner cloud one path finds its way across, even in three dimensions."""
_SHALLOWEST_TRAP = 0.3
"""Of the band's depth. A Holstein polaron on the cubic lattice needs about 0.65."""


def may_have_two_branches(model: Model) -> bool:
    """Generous, since a second start that finds nothing new is soon dropped."""
    modes, band = model.coupled_modes, model.free_band
    depth = float(model.site_energies @ band.amplitudes**2) - band.energy
    trap = sum(model.trapped_phonons(mode) * mode.omega for mode in modes) / model.particles
    barrier = sum(map(model.trapped_phonons, model.bond_modes)) / _FEWEST_ON_A_BOND
    barrier += sum(map(model.trapped_phonons, model.site_modes)) / _FEWEST_ON_A_SITE
    return barrier >= 1 and trap >= _SHALLOWEST_TRAP * depth
