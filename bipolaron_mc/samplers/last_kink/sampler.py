"""The last-kink samplers, which start and resume chains."""

from collections.abc import Collection, Sequence

import numpy as np

from ...arrays import Array, State
from ...model import Model
from ..protocol import Chain
from .chain import LastKinkChain
from .engine import CONFIGURATION, Engine
from .tuning import Tuning


class LastKinkSampler:
    """`fock` with phonons as occupation numbers, and `diagrammatic` with phonons as lines."""

    def __init__(
        self, model: Model, tau: float | None, measured: Collection[str], as_lines: bool
    ) -> None:
        self.engine = Engine(model, tau, measured, as_lines)
        self.layout = self.engine.layout

    def compile(self) -> None:
        chain = self.start(np.zeros(4, dtype=np.uint64))
        self.engine.load(chain.configuration, chain.weights())

    def start(self, stream: Array) -> LastKinkChain:
        tuning = Tuning.first_guess(self.engine.model, self.engine.highest_mu)
        return LastKinkChain(self.engine, self.engine.path_at_rest(), tuning, stream)

    def resume(self, state: State) -> LastKinkChain:
        configuration = {name: state[name].copy() for name in CONFIGURATION}
        tuning = Tuning.from_state(state)
        return LastKinkChain(self.engine, configuration, tuning, state["stream"].copy())

    def minor_sweeps(self, sweeps: int, chains: Sequence[Chain] = ()) -> int:
        return sweeps // 6
