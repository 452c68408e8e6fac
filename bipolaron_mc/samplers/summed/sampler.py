"""The summed sampler, which starts and resumes chains."""

from collections.abc import Collection

from ...arrays import Array, State
from ...model import Model
from ...model.branches import may_have_two_branches
from .branches import TwoBranches, for_both
from .chain import SummedChain
from .engine import Engine
from .tuning.warm_up import Tuning


class SummedSampler:
    sweeps_per_polaron_sweep = 2

    def __init__(self, model: Model, tau: float | None, measured: Collection[str] = ()) -> None:
        self.engine, self._has_branches = Engine(model, tau, measured), may_have_two_branches(model)
        self.layout = for_both(self.engine.layout) if self._has_branches else self.engine.layout

    def compile(self) -> None:
        self.engine.kernels(Tuning.first_guess(self.engine.model, self.engine.tau), hops=0)

    def start(self, stream: Array) -> SummedChain | TwoBranches:
        if self._has_branches:
            return TwoBranches.start(self.engine, stream)
        return SummedChain.at_rest(self.engine, stream)

    def resume(self, state: State) -> SummedChain | TwoBranches:
        if self._has_branches:
            return TwoBranches.resume(self.engine, state)
        return SummedChain.resumed(self.engine, state, state["stream"].copy())
