"""The displacements that an oscillator can reach."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..hamiltonian import Model
from ..mode import Mode
from ..wells.pulled import under_pulls

_RARE = 1e-7
"""Of the largest probability density. In a harmonic well that is 5.7 standard deviations."""


class Reach(NamedTuple):
    low: float
    high: float
    middle: float
    """The mean of x, far from any particle."""

    def points(self) -> Floats:
        return np.linspace(self.low, self.high, 4001)


def reach_of(model: Model, mode: Mode, place: int) -> Reach:
    """On a bond or a site, with anything from none to all of the particles on it."""
    t = float(model.hoppings[place]) if mode in model.bond_modes else None
    return _reach(mode, float(model.pulls(mode)[place]), t, model.most_together)


@lru_cache(maxsize=256)
def _reach(mode: Mode, g: float, t: float | None, particles: int) -> Reach:
    pulls = [n * g for n in range(particles + 1)]
    if t is not None:  # A negative hopping can trap the particles too.
        free, opposed = under_pulls(mode, (0.0, -pulls[-1]))[1]
        pulls += [-pulls[-1]] * bool(opposed.energies[0] + particles * t < free.energies[0])
    box, found = under_pulls(mode, tuple(pulls))
    densities = np.array([box.density(one.states[:, 0]) for one in found])
    x = box.x[(densities > _RARE * densities.max(axis=1, keepdims=True)).any(axis=0)]
    return Reach(x[0], x[-1], float(densities[0] @ box.x))
