"""The whole potential energy of one or two particles as a single table.

Its index is linear in their addresses, so a hop changes it by one addition. Three or more particles
get a table that is zero, and their potential is summed pair by pair.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Integers
from ....jit.compilation import inline
from ...torus import Torus, pair_index, place_of


class Potential(NamedTuple):
    energies: Floats
    """Its length is a power of two, and an index is taken modulo that."""
    steps: Integers
    """By direction and particle, what a hop adds to the index."""


def potential_for(torus: Torus, particles: int) -> Potential:
    places, own = torus.vectors[:, 3], torus.site_energy
    if particles == 1:
        return Potential(np.resize(own, 1 << torus.bits), np.column_stack([places]))
    if particles > 2:
        return Potential(np.zeros(1), np.zeros((len(places), particles), np.int64))
    of_both = np.resize(np.add.outer(own, own), 1 << torus.pair_bits)
    energies = (torus.potential.reshape(-1, len(of_both)) + of_both).ravel()
    cells = (torus.steps - places) >> torus.bits << torus.pair_bits
    return Potential(energies, np.column_stack([cells + places * torus.sites, places - cells]))


@inline
def potential_index(torus: Torus, sites: Integers) -> int:
    if len(sites) == 2:
        return pair_index(torus, sites[0], sites[1])
    return place_of(torus, sites[0]) if len(sites) == 1 else 0
