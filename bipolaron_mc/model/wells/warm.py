"""A pulled oscillator at a finite temperature."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ..mode import Mode
from .box import Box, Levels
from .pulled import under_pulls

MOST_LEVELS = 256
_LEFT_OUT = 1e-5
"""The probability of the levels that are not followed."""


def _boltzmann(levels: Levels, temperature: float) -> Floats:
    weights: Floats = np.exp(-(levels.energies - levels.energies[0]) / temperature)
    return weights / weights.sum()


@lru_cache(maxsize=64)
def levels_needed(mode: Mode, pulls: tuple[float, ...], temperature: float) -> int | None:
    """So many of each pull's levels hold the thermal state of the next one. None is too many."""
    for levels in (32, 64, 128, MOST_LEVELS):
        found, needed = under_pulls(mode, pulls, levels)[1], 0
        for basis, state in (*pairwise(found), *pairwise(found[::-1]), (found[0], found[0])):
            shares = (basis.states.T @ state.states) ** 2 @ _boltzmann(state, temperature)
            needed = max(needed, 1 + int((1 - shares.cumsum() > _LEFT_OUT).sum()))
        if needed <= levels:
            return needed
    return None


def densities(mode: Mode, pulls: tuple[float, ...], temperature: float) -> tuple[Box, Floats]:
    """By pull, the probability of each of a box's points."""
    if not temperature:
        box, found = under_pulls(mode, pulls)
        return box, np.array([box.density(one.states[:, 0]) for one in found])
    levels = levels_needed(mode, pulls, temperature) or MOST_LEVELS
    box, found = under_pulls(mode, pulls, max(levels, 8))
    rows = []
    for one in found:
        by_level = [box.density(state) for state in one.states.T[:levels]]
        rows.append(_boltzmann(one, temperature)[:levels] @ np.array(by_level))
    return box, np.array(rows)
