"""Add up the histograms of all ranks."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..analysis.stats.copies import LABEL, Copies, Copy
from ..arrays import Array, Integers
from ..samplers import Layout
from .world import World


def summed_on_root(
    world: World, copies: Copies, layout: Layout
) -> Iterator[tuple[Array, dict[str, Integers]]]:
    """Collective. The labels and counts of one era at a time, which bounds the memory."""
    unused = Copy(0, layout.zero_counts())
    for _, of_era in itertools.groupby(sorted(world.union(copies.used_keys())), lambda key: key[0]):
        keys = list(of_era)
        own = [copies.held.get(key, unused) for key in keys]
        labels = np.array([(*key, 0) for key in keys], LABEL)
        labels["sweeps"] = world.sum_on_root(np.array([copy.sweeps for copy in own]))
        stacks = ((name, np.stack([copy.counts[name] for copy in own])) for name in layout.counts)
        yield labels, {name: world.sum_on_root(stack) for name, stack in stacks}
