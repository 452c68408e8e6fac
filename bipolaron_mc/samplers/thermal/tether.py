"""The tether keeps two particles within reach of each other on the infinite lattice.

It multiplies the weight of an unexchanged pair by K(c), where c is the number of cells between the
particles at the seam. K is 1 at c = 0, and is a product over the lattice vectors. An exchanged pair
cannot drift apart, and gets a constant instead. The estimators divide both out again.
"""

from typing import NamedTuple

from ...arrays import Array, Floats
from ...jit.compilation import inline, routine
from ...jit.random import uniform
from ..torus import Torus, cells_between, place_of
from .loops import Loops

EXCHANGE_WEIGHT = 2.0
"""With this constant, free particles are exchanged about half of the time."""


class Tether(NamedTuple):
    factors: Floats
    """By stage, lattice vector and |c| along it. The last entry is 0, and serves all beyond."""
    totals: Floats
    """By stage and lattice vector, the sum of the factors over both signs of c."""


@routine
def tether_between(tether: Tether, torus: Torus, stage: int, first: int, second: int) -> float:
    x, y, z = cells_between(torus, first, second)
    factors, last = tether.factors[stage], tether.factors.shape[2] - 1
    along_x: float = factors[0, min(abs(x), last)]
    return along_x * float(factors[1, min(abs(y), last)] * factors[2, min(abs(z), last)])


@inline
def tether_of(tether: Tether, torus: Torus, stage: int, loops: Loops, loop: int) -> float:
    if loops.particles[loop] == 1:
        return 1.0
    if loops.is_exchanged[loop]:
        return EXCHANGE_WEIGHT
    return tether_between(tether, torus, stage, loops.sites[loop, 0], loops.sites[loop, 1])


@routine
def draw_cell_near(tether: Tether, torus: Torus, stage: int, site: int, stream: Array) -> int:
    """The address of a cell, with a probability in proportion to its K from the site."""
    address = site - place_of(torus, site)
    for vector in range(torus.dimension):
        factors, cells = tether.factors[stage, vector], 0
        left = uniform(stream) * tether.totals[stage, vector] - 1
        while left >= 0 and factors[cells + 1] > 0:
            cells += 1
            left -= 2 * factors[cells]
        address += (cells if uniform(stream) < 0.5 else -cells) * torus.strides[vector]
    return address & torus.mask
