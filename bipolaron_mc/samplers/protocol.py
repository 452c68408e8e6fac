"""What the runner needs of a sampler. Samplers work in units of t, and know no MPI and no files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from ..arrays import Array, Floats, Integers, State

Counts: TypeAlias = Mapping[str, Integers]
"""Histograms by name. They hold integers, whose sum does not depend on the order of the chains."""


@dataclass(frozen=True)
class Layout:
    """The shape of what a sampler measures. It depends on the parameters alone."""

    columns: dict[str, int]
    """The named parts of the row that each sweep yields, in order, and their widths."""
    counts: dict[str, tuple[int, ...]]
    axes: dict[str, Array]

    def zero_counts(self, *leading: int) -> dict[str, Integers]:
        return {name: np.zeros(leading + shape, np.int64) for name, shape in self.counts.items()}


class Chain(Protocol):
    """A Markov chain. It warms up and tunes itself first, and measures afterwards."""

    @property
    def warming_up(self) -> bool: ...

    def warm_up(self) -> None:
        """Make one sweep of thermalisation and tuning."""

    def end_warm_up(self) -> None:
        """Freeze the tuning now, because time is short."""

    def sweep(self, counts: Counts) -> Floats:
        """Make one sweep. Add to the counts, and return the row of measurements."""

    def state(self) -> State: ...


class Sampler(Protocol):
    layout: Layout

    def compile(self) -> None: ...

    def start(self, stream: Array) -> Chain: ...

    def resume(self, state: State) -> Chain: ...

    def minor_sweeps(self, sweeps: int, chains: Sequence[Chain] = ()) -> int:
        """How many sweeps a minor companion should have made, when the main system has made these.

        `chains` are the main system's and the companion's, both warmed up. Without them, this is
        the fewest for any model.
        """
