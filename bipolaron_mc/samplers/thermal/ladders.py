"""A ladder holds a loop at each of several temperatures, its stages, from hot to the one wanted.

Neighbours swap their loops (parallel tempering). That carries a loop from one basin to another
by way of the heat, and it measures the ratio of the two stages' partition functions.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers

MAIN_LADDER = 0
"""A pair's chain has two more, each with a single particle."""

RUNG = np.dtype(
    [
        ("loop", np.int64),
        ("comes_from_heat", np.int64),
        ("windows", np.float64),
        ("hop_rate", np.float64),
        *((name, np.float64) for name in ("stretches", "hops", "proposed", "tried", "accepted")),
    ]
)
"""One stage of one ladder. `windows` side by side fill β, and a new walk is proposed with
`hop_rate`. The warm-up tunes those two by the last five, which count the regrowths."""


class Ladders(NamedTuple):
    betas: Floats
    """Those of the stages in use. The last is measured."""
    rungs: Array
    """By ladder and stage."""
    reference_energy: Floats
    """By ladder. It is taken out of the ratios of the weights, which would otherwise overflow."""
    next_link: Integers
    """One number: the stage that swaps with the one above it next."""
