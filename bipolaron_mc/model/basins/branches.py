"""Where a free and a trapped state can both be locally stable."""

from ..hamiltonian import Model

TRAPPED_BRANCH, FREE_BRANCH = "trapped", "free"
THICK_ON_A_BOND, THICK_ON_A_SITE = 24, 10
"""Phonons. With a thinner cloud one path finds its way across, even in three dimensions."""
_SHALLOWEST_TRAP = 0.3
"""Of the band's depth. A Holstein polaron on the cubic lattice needs about 0.65."""


def may_have_two_branches(model: Model) -> bool:
    """Generous, since a second start that finds nothing new is soon dropped."""
    trap = sum(map(model.trap_depth, model.coupled_modes))
    barrier = sum(map(model.trapped_phonons, model.bond_modes)) / THICK_ON_A_BOND
    barrier += sum(map(model.trapped_phonons, model.site_modes)) / THICK_ON_A_SITE
    return barrier >= 1 and trap >= _SHALLOWEST_TRAP * model.free_hop_rate
