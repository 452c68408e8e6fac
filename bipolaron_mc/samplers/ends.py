"""The states at the ends of a path. All choices give the same bulk; a good one gives it sooner."""

import math

import numpy as np

from ..arrays import Integers
from ..jit.compilation import inline
from ..model import Model
from .torus import Torus, sum_over_pairs

END_STIFFNESS = 0.5
_STEEP = 30.0


def first_positions(model: Model) -> Integers:
    """The particles in a row of cells, as close together as a steep repulsion allows."""
    positions = np.zeros((model.particles, 4), dtype=np.int64)
    positions[:, 3] = model.free_band.amplitudes.round(6).argmax()
    for spacing in range(100):
        positions[:, 0] = spacing * np.arange(model.particles)
        distances = positions[1:, 0] * np.linalg.norm(model.crystal.vectors[0])
        if (model.potential(distances) < _STEEP * model.energy_unit).all():
            break
    return positions


@inline
def end_action(torus: Torus, sites: Integers) -> float:
    """An end has the weight e^-action, which keeps a weakly bound pair from fraying there."""
    distances = sum_over_pairs(torus, torus.distance_squared, sites)
    return END_STIFFNESS * math.sqrt(distances) / torus.spacing
