"""All that the chains of one system have gathered. A pair's run has two systems."""

import math
from dataclasses import dataclass

from ..arrays import Array, Integers, State
from .binning import LogBinning

MAIN, POLARON = "main", "polaron"

COUNT_GROUPS = 32


def count_group(chain: int, sweep: int) -> int:
    """The copy of the histograms to which a sweep adds. Their scatter gives the errors.

    A chain stays with one copy for a thirty-fifth of its age, so stretches outgrow any correlation.
    """
    return (chain + int(24 * math.log2(1 + sweep / 64))) % COUNT_GROUPS


@dataclass
class Ledger:
    stream: int
    """Identifies the random stream, so that no chain is pooled twice."""
    warm_up_sweeps: int = 0
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0


@dataclass
class ChainData:
    ledger: Ledger
    binning: LogBinning
    state: State
    """The sampler's own. Empty where only the analysis is wanted."""


@dataclass
class Measurements:
    columns: dict[str, int]
    axes: dict[str, Array]
    counts: dict[str, Integers]
    """By name, `COUNT_GROUPS` copies of each histogram. Empty where only estimates are wanted."""
    chains: list[ChainData]

    @property
    def sweeps(self) -> int:
        return sum(chain.binning.count for chain in self.chains)

    @property
    def cpu_seconds(self) -> float:
        return sum(chain.ledger.cpu_seconds for chain in self.chains)
