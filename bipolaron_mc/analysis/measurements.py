"""All that the chains of one system have gathered. A pair's run has two systems."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Integers, State
from .binning import LogBinning
from .copies import LABEL

MAIN, POLARON = "main", "polaron"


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
    """By name, independent copies of each histogram. Empty where only estimates are wanted."""
    chains: list[ChainData]
    copies: Array = field(default_factory=lambda: np.zeros(0, LABEL))
    """Which sweeps each copy holds. Empty once the copies have been cut and pooled."""

    @property
    def sweeps(self) -> int:
        return sum(chain.binning.count for chain in self.chains)

    @property
    def cpu_seconds(self) -> float:
        return sum(chain.ledger.cpu_seconds for chain in self.chains)
