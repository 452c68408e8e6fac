"""How a dispersive phonon spreads: D(r, τ) = e^(-omega(q = 0) τ) P(r, τ), with P a random walk."""

import math

from ..jit.compilation import inline
from .torus import Torus, vector_of


@inline
def spread(torus: Torus, difference: int, hops: float) -> float:
    """P(r), for a walker that makes `hops` hops on average in each direction."""
    x, y, z = vector_of(torus, difference)
    if torus.metric[0, 1] == 0:
        probability = _along_axis(x, hops)
        if len(torus.steps) > 2:
            probability *= _along_axis(y, hops)
        return probability * _along_axis(z, hops) if len(torus.steps) > 4 else probability
    # The triangular lattice: sum over the net steps k along its third bond, (-1, 1).
    probability, reach = 0.0, int(5 * math.sqrt(hops)) + 4
    for k in range(min(0, -x, y) - reach, max(0, -x, y) + reach + 1):
        probability += _along_axis(x + k, hops) * _along_axis(y - k, hops) * _along_axis(k, hops)
    return probability


@inline
def _along_axis(distance: int, hops: float) -> float:
    """e^(-2 hops) I_distance(2 hops), from the series of the Bessel function."""
    distance, term = abs(distance), math.exp(-2 * hops)
    for step in range(1, distance + 1):
        term *= hops / step
    probability, returns = term, 0
    while term > 1e-12 * probability:
        returns += 1
        term *= hops * hops / (returns * (returns + distance))
        probability += term
    return probability
