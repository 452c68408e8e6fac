"""Every short walk on a lattice, listed by displacement, for proposing stretches of path."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Integers
from ....jit.compilation import inline
from ....jit.random import below, uniform
from ....model import Lattice

BITS_PER_STEP = 3
_MOST_WALKS = 70_000


class Walks(NamedTuple):
    """A walk of k steps is drawn with probability `activity^k / k! / total[displacement]`."""

    longest: int
    activity: float
    origin: int
    """The index of no displacement."""
    steps: Integers
    """Zero, and then what each step adds to a displacement's index. The zero saves a branch."""
    cumulative: Floats
    """By displacement and k, the probability of k steps or fewer."""
    mean_steps: Floats
    first: Integers
    """By displacement and k, where those walks begin in `directions`."""
    directions: Array
    """Each walk's steps, packed with the first in the lowest bits."""


@cache
def walks_for(lattice: Lattice, mean_steps: float) -> Walks:
    coordination = lattice.coordination
    longest = min(10, int(math.log(_MOST_WALKS, coordination)))
    activity = mean_steps / coordination
    side = 2 * longest + 1
    displacements = side**lattice.dimension
    steps = lattice.steps @ side ** np.arange(lattice.dimension)

    packed, reached = [np.zeros(1, dtype=np.int64)], [np.array([displacements // 2])]
    for k in range(longest):
        packed.append(np.add.outer(packed[k], np.arange(coordination) << BITS_PER_STEP * k).ravel())
        reached.append(np.add.outer(reached[k], steps).ravel())
    classes = np.concatenate([ends * (longest + 1) + k for k, ends in enumerate(reached)])
    counts = np.bincount(classes, minlength=displacements * (longest + 1))
    weights = [activity**k / math.factorial(k) for k in range(longest + 1)]
    cumulative = np.cumsum(counts.reshape(displacements, -1) * weights, axis=1)
    cumulative /= np.maximum(cumulative[:, -1:], 1e-300)
    return Walks(
        longest=longest,
        activity=activity,
        origin=displacements // 2,
        steps=np.concatenate([[0], steps]),
        cumulative=cumulative,
        mean_steps=(1 - cumulative).sum(axis=1),
        first=np.concatenate([[0], np.cumsum(counts)]),
        directions=np.concatenate(packed)[np.argsort(classes, kind="stable")].astype(np.int32),
    )


@inline
def draw_walk(walks: Walks, displacement: int, stream: Array) -> tuple[int, int]:
    """A walk with this displacement: its number of steps, and its packed directions."""
    pick = uniform(stream)
    length = 0
    for k in range(walks.longest):
        length += walks.cumulative[displacement, k] <= pick
    group = displacement * (walks.longest + 1) + length
    first = walks.first[group]
    return length, int(walks.directions[first + below(stream, walks.first[group + 1] - first)])
