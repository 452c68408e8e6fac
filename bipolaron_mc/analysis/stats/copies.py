"""Histograms with error bars, and with a way to discard the sweeps before thermalisation.

Histograms are too large to keep for every bin. So each is kept in a few dozen copies, and a sweep
adds to one of them, which is labelled (era, replica).

The era says how old the chain was: a new one begins whenever the age has grown by √2. The analysis
drops the early eras. Old eras are merged, which leaves at most seven.

The replicas of an era are nearly independent, and serve the jackknife. A chain moves on to the next
replica whenever its age has grown by 3%, so that its stays become longer than any autocorrelation
time. All of this depends on the sweeps alone, and not on the ranks or the checkpoints.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ...arrays import Array, Integers

Key: TypeAlias = tuple[int, int]

LABEL = np.dtype([("era", "i8"), ("replica", "i8"), ("sweeps", "i8")])
REPLICAS = 12
UNDATED = -1
"""The era of what format versions 1 and 2 counted."""
_GROUPS = 32


def key_of(chain: int, sweep: int) -> Key:
    stretch = int(2 * REPLICAS * math.log2(1 + sweep / 64))
    return ((sweep + 1) ** 2).bit_length() - 1, (chain + stretch) % REPLICAS


def _first_sweep(era: int) -> int:
    return math.isqrt(2**era - 1)


def _folded(era: int, newest: int) -> int:
    """The era into which an old one is merged.

    The last three quarters of the sweeps keep their eras. Before that, eras merge in pairs, and the
    first sixteenth of the sweeps is one era.
    """
    if era == UNDATED or newest - era < 4:
        return era
    octave = era - era % 2
    return octave if newest - octave < 8 else 0


@dataclass
class Copy:
    sweeps: int
    counts: Mapping[str, Integers]


@dataclass
class Copies:
    """The copies of the histograms that any sweep has added to, by (era, replica)."""

    held: dict[Key, Copy] = field(default_factory=dict)

    def at(self, key: Key, zeros: Callable[[], Mapping[str, Integers]]) -> Copy:
        """The copy for a sweep to add to."""
        if key not in self.held:
            self._fold()
            self.held[key] = Copy(0, zeros())
        return self.held[key]

    def add(self, labels: Array, counts: Mapping[str, Integers]) -> None:
        for index, (era, replica, sweeps) in enumerate(labels.tolist()):
            own = {name: array[index] for name, array in counts.items()}
            self._absorb((era, replica), Copy(sweeps, own))
        self._fold()

    def used_keys(self) -> list[Key]:
        self._fold()
        return sorted(key for key, copy in self.held.items() if copy.sweeps)

    def stacked(self) -> tuple[Array, dict[str, Integers]]:
        """The labels, and each histogram with its copies along the first axis."""
        keys = self.used_keys()
        copies = [self.held[key] for key in keys]
        labels = np.array([(*key, self.held[key].sweeps) for key in keys], LABEL)
        # Copies from an older format may lack a histogram.
        known = {name: array for copy in copies for name, array in copy.counts.items()}
        zeros = {name: np.zeros_like(array) for name, array in known.items()}
        return labels, {
            name: np.stack([copy.counts.get(name, zero) for copy in copies])
            for name, zero in zeros.items()
        }

    def _absorb(self, key: Key, copy: Copy) -> None:
        if other := self.held.get(key):
            counts = {
                name: array + other.counts.get(name, 0) for name, array in copy.counts.items()
            }
            copy = Copy(copy.sweeps + other.sweeps, {**other.counts, **counts})
        self.held[key] = copy

    def _fold(self) -> None:
        newest = max((era for (era, _), copy in self.held.items() if copy.sweeps), default=0)
        for era, replica in list(self.held):
            if (older := _folded(era, newest)) != era:
                self._absorb((older, replica), self.held.pop((era, replica)))


def counts_after(
    discarded_sweeps: int, labels: Array, counts: Mapping[str, Integers]
) -> dict[str, Integers]:
    """The histograms without each chain's first sweeps, pooled into groups for the jackknife."""
    if len(labels) == 0:
        return dict(counts)
    eras, sweeps = labels["era"], labels["sweeps"]
    starts = np.array([-1 if era == UNDATED else _first_sweep(era) for era in eras.tolist()])
    kept = starts >= min(discarded_sweeps, starts.max())
    # Undated sweeps cannot be told apart, so they stay until later ones can stand in for them.
    if discarded_sweeps == 0 or sweeps[kept].sum() < sweeps[eras == UNDATED].sum():
        kept |= eras == UNDATED
    groups = _balanced_groups(np.flatnonzero(kept).tolist(), sweeps.tolist())
    return {
        name: np.stack([array[group].sum(axis=0) for group in groups])
        for name, array in counts.items()
    }


def _balanced_groups(members: list[int], sizes: list[int]) -> list[list[int]]:
    if len(members) <= _GROUPS:
        return [[member] for member in members]
    groups: list[list[int]] = [[] for _ in range(_GROUPS)]
    for member in sorted(members, key=lambda member: -sizes[member]):
        min(groups, key=lambda group: sum(sizes[other] for other in group)).append(member)
    return groups
