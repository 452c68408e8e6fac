"""What a hop in each direction contributes to the weight, packed into one record for speed."""

from collections.abc import Sequence

import numpy as np

from ....arrays import Array
from ...torus import Torus
from .channels import Channel
from .hops import TICK

_VERTEX = np.dtype(
    [
        # The hop's operator is amplitude * (bare + coupling * (b + b+)).
        ("amplitude", np.float64),
        ("bare", np.float32),
        ("coupling", np.float32),
        ("rate", np.float64),  # The oscillator's omega, per tick.
        ("hopping", np.float64),  # The hopping of a dispersive mode's phonons, per tick.
        ("site_energy_change", np.float64),
        ("step", np.int64),  # Copies of Torus.steps and Torus.bonds, to share a line of the cache.
        ("bond", np.int64),
        ("is_coupled", np.int64),
    ]
)


def vertices_for(torus: Torus, channels: Sequence[Channel]) -> Array:
    vertices = np.zeros(2 * len(channels), _VERTEX)
    numbers = [(one.t, one.g, one.omega, one.hopping) for one in channels]
    t, g, omega, hopping = np.repeat(numbers, 2, axis=0).T
    amplitude = vertices["amplitude"] = np.maximum(t, g)
    vertices["bare"], vertices["coupling"] = t / amplitude, g / amplitude
    vertices["rate"], vertices["hopping"] = omega * TICK, hopping * TICK
    vertices["step"], vertices["bond"], vertices["is_coupled"] = torus.steps, torus.bonds, g > 0
    for site, steps in enumerate(torus.leaving):
        reached = torus.site_energy[site + torus.vectors[steps, 3]]
        vertices["site_energy_change"][steps] = reached - torus.site_energy[site]
    return vertices
