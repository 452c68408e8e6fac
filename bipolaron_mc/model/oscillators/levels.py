"""How many levels of a general oscillator a run starts with. It raises them as it needs."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from ..hamiltonian import Model
from ..mode import Mode
from ..wells.pulled import keeps_parity, under_pulls

LADDER = (16, 24, 32, 48, 64, 96, 128, 192, 256)
_MISSED = 1e-4
"""The weight of a ground state that may lie beyond the levels."""
_UNSEEN = 1e-6


def levels_on_bonds(model: Model) -> int:
    """Where the odd levels take no part, only the even ones are counted. So too in the next."""
    return _most(model, model.bond_modes, _on_a_bond)


def levels_on_sites(model: Model) -> int:
    return _most(model, model.site_modes, _on_a_site)


def _most(model: Model, modes: Iterable[Mode], needed: Callable[[Mode, float, int], int]) -> int:
    pulls = {(mode, g) for mode in modes if mode.is_general for g in model.pulls(mode).tolist()}
    return max((needed(mode, g, model.most_together) for mode, g in pulls if g), default=0)


@lru_cache(maxsize=256)
def _on_a_site(mode: Mode, g: float, particles: int) -> int:
    """The ground state for each number of particles must fit into the bases of all the others."""
    step, pulls = 2 if keeps_parity(mode) else 1, tuple(n * g for n in range(particles + 1))
    for levels in LADDER:
        states = np.array([one.states for one in under_pulls(mode, pulls, step * levels)[1]])
        if ((states[..., 0] @ states[..., step * levels :]) ** 2).sum(axis=-1).max() < _MISSED:
            break
    return levels


@lru_cache(maxsize=256)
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
