"""How many levels of a general oscillator a run starts with. It raises them as it needs."""

import numpy as np

from ..hamiltonian import Model
from ..mode import Mode
from ..wells.pulled import keeps_parity, under_pulls

LADDER = (16, 24, 32, 48, 64, 96, 128, 192, 256)
_MISSED = 1e-3
_UNSEEN = 1e-6


def starting_levels(model: Model, mode: Mode) -> int:
    """They count only the even ones, where the odd ones take no part."""
    needed = _on_a_bond if mode in model.bond_modes else _on_a_site
    pulls = set(model.pulls(mode).tolist()) - {0.0}
    return max(needed(mode, g, model.most_together) for g in pulls)


def _on_a_site(mode: Mode, g: float, particles: int) -> int:
    """Each ground state must fit into the bases of one particle more and one fewer."""
    step = 2 if keeps_parity(mode) else 1
    _, found = under_pulls(mode, tuple(n * g for n in range(particles + 1)))
    states = np.array([one.states[:, ::step] for one in found])
    overlaps = states[1:].mT @ states[:-1]
    weights = np.maximum(overlaps[:, 0] ** 2, overlaps[:, :, 0] ** 2).max(axis=0)
    return next((levels for levels in LADDER if weights[levels:].sum() < _MISSED), LADDER[-1])


def _on_a_bond(mode: Mode, g: float, particles: int) -> int:
    """A cloud that outgrows the levels fills the top ones, unless it belongs in a distant well."""
    step = 2 if keeps_parity(mode) else 1
    box, (free, trapped) = under_pulls(mode, (0.0, particles * g))
    states = free.states[:, ::step]
    weights = (trapped.states[:, 0] @ states) ** 2
    pulled = np.diag(free.energies[::step]) - particles * g * box.between(states, mode.shape_at)
    for levels in LADDER:
        top = np.linalg.eigh(pulled[:levels, :levels])[1][-2:, 0]
        if weights[levels:].sum() < _MISSED or top @ top > _UNSEEN:
            break
    return levels
