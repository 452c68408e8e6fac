"""The summed sampler, which starts and resumes chains."""

from collections.abc import Collection

from ...arrays import Array, State
from ...model import Model
from ...model.branches import may_have_two_branches
from .branches import TwoBranches, for_both
from .chain import SummedChain
from .engine import Engine
from .tuning.warm_up import Tuning

_NEED_THE_MASS = ("mass", "tc", "isotope")
"""Parts of the estimates' names."""


class SummedSampler:
    def __init__(
        self, model: Model, tau: float | None, measured: Collection[str], goals: Collection[str]
    ) -> None:
        self.engine, self._has_branches = Engine(model, tau, measured), may_have_two_branches(model)
        wants_binding = "binding_energy" in goals
        wants_mass = not goals or any(part in name for name in goals for part in _NEED_THE_MASS)
        self.sweeps_per_polaron_sweep = 0.5 if wants_binding else 2.0
        self.engine.tunnel_cycles = 0.125 if not wants_mass else 1.0 if wants_binding else 2.0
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
