"""The displacements that an oscillator can reach."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..hamiltonian import Model
from ..mode import Mode
from ..wells.pulled import under_pulls
from ..wells.warm import densities, levels_needed

_RARE = 1e-7
"""Of the largest probability density. In a harmonic well that is 5.7 standard deviations."""
_RARE_TEMPERATURES = 5
"""A state that lies less than so many T above the ground state is visited."""


class Reach(NamedTuple):
    low: float
    high: float
    middle: float
    """The mean of x, far from any particle."""

    def points(self) -> Floats:
        return np.linspace(self.low, self.high, 4001)


def reach_of(model: Model, mode: Mode, place: int) -> Reach:
    """On a bond or a site, with anything from none to all of the particles on it."""
    return _reach(mode, possible_pulls(model, mode, place), model.temperature)


def possible_pulls(model: Model, mode: Mode, place: int) -> tuple[float, ...]:
    """From none on."""
    g, particles = float(model.pulls(mode)[place]), model.most_together
    pulls = [n * g for n in range(particles + 1)]
    if mode in model.bond_modes:  # A negative hopping can trap the particles too.
        free, opposed = under_pulls(mode, (0.0, -pulls[-1]))[1]
        cost = opposed.energies[0] + particles * model.hoppings[place] - free.energies[0]
        pulls += [-pulls[-1]] * bool(cost < _RARE_TEMPERATURES * model.temperature)
    return tuple(pulls)


def warm_levels(model: Model, mode: Mode, place: int) -> int | None:
    """How many of its levels must be followed at the model's temperature. None is too many."""
    pulls = possible_pulls(model, mode, place)
    # A bond's oscillator stays in its own basis, and a site's changes with each particle.
    steps = [(0.0, pull) for pull in pulls[1:]] if mode in model.bond_modes else [pulls]
    needed = [levels_needed(mode, step, model.temperature) for step in steps]
    return None if None in needed else max(filter(None, needed))


@lru_cache(maxsize=256)
def _reach(mode: Mode, pulls: tuple[float, ...], temperature: float) -> Reach:
    box, by_pull = densities(mode, pulls, temperature)
    x = box.x[(by_pull > _RARE * by_pull.max(axis=1, keepdims=True)).any(axis=0)]
    return Reach(x[0], x[-1], float(by_pull[0] @ box.x / by_pull[0].sum()))
