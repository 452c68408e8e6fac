"""How much two basins could mix, by tunnelling that no path has sampled. Units of t.

This is an order of magnitude, meant to err on the large side, and only ever used for a flag.
"""

import math

import numpy as np

from ....arrays import Floats
from ....model import Model
from ....model.basins.places import site_classes
from ....model.basins.whereabouts import Whereabouts

_NEAR = 0.5
"""A visit to a basin that lies higher than this is so brief that the usual moves make it."""


def lowering(model: Model, one: Whereabouts, other: Whereabouts, gap: float) -> float:
    """Of the lower of two levels, when the tunnelling amplitude couples them."""
    if gap > _NEAR:
        return 0.0
    amplitude = _of_particles(model, one, other) * _of_clouds(one, other)
    return math.hypot(amplitude, gap / 2) - gap / 2


def _of_particles(model: Model, one: Whereabouts, other: Whereabouts) -> float:
    """The kinetic energy between two product states with these shares of the sites."""
    crystal, particles = model.crystal, model.particles
    if not (len(one.sites) and len(other.sites)):
        return particles * model.free_hop_rate
    classes = site_classes(crystal)
    mine, theirs = (np.sqrt(w.sites / np.bincount(classes))[classes] for w in (one, other))
    hopping = np.repeat(model.hoppings, 2) @ (mine[crystal.sources] * theirs[crystal.targets])
    amplitude = particles * float(hopping * (mine @ theirs) ** (particles - 1))
    if particles == 1:
        return amplitude
    return min(amplitude, particles * model.free_hop_rate * _overlap(one.pairs, other.pairs))


def _overlap(shares: Floats, others: Floats) -> float:
    return float(np.sqrt(shares * others).sum())


def _of_clouds(one: Whereabouts, other: Whereabouts) -> float:
    """The overlap of two coherent states, which differ in size and in place."""
    shared = math.sqrt(one.phonons * other.phonons) * (1 - one.distance(other))
    return math.exp(shared - (one.phonons + other.phonons) / 2)
