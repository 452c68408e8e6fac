"""What a hop in each direction contributes to the weight, packed into one record for speed."""

from collections.abc import Sequence

import numpy as np

from ....arrays import Array
from ...torus import Torus
from .channels import Channel
from .hops import TICK
from .potential import Potential

_VERTEX = np.dtype(
    [
        # The hop's operator is bare + coupling * (b + b+), times the channel's effective hopping.
        # Walks are proposed with that same factor, so it drops out of every Metropolis ratio.
        ("bare", np.float32),
        ("coupling", np.float32),
        ("rate", np.float64),  # The oscillator's omega, per tick.
        ("hopping", np.float64),  # The hopping of a dispersive mode's phonons, per tick.
        ("step", np.int64),  # Copies of other tables, to share a line of the cache.
        ("bond", np.int64),
        ("potential_steps", np.int64, (2,)),
        ("is_coupled", np.int64),
    ]
)


def vertices_for(torus: Torus, channels: Sequence[Channel], potential: Potential) -> Array:
    vertices = np.zeros(2 * len(channels), _VERTEX)
    numbers = [(one.t, one.g, one.omega, one.hopping, one.effective_hopping) for one in channels]
    t, g, omega, hopping, effective = np.repeat(numbers, 2, axis=0).T
    vertices["bare"], vertices["coupling"] = t / effective, g / effective
    vertices["rate"], vertices["hopping"] = omega * TICK, hopping * TICK
    vertices["step"], vertices["bond"], vertices["is_coupled"] = torus.steps, torus.bonds, g > 0
    vertices["potential_steps"] = potential.steps[:, :2]
    return vertices
