"""The summed sampler, which starts and resumes chains."""

from collections.abc import Collection

from ...arrays import Array, State
from ...model import Model
from .chain import SummedChain
from .engine import Engine
from .race import Race, for_each
from .starts import starts_for
from .tuning.warm_up import first_guess

_NEED_THE_MASS = ("mass", "tc", "isotope")
"""Parts of the estimates' names."""


class SummedSampler:
    def __init__(
        self, model: Model, tau: float | None, measured: Collection[str], goals: Collection[str]
    ) -> None:
        self.engine, self._starts = Engine(model, tau, measured), starts_for(model)
        wants_binding = "binding_energy" in goals
        wants_mass = not goals or any(part in name for name in goals for part in _NEED_THE_MASS)
        # A single particle's sweeps are cheap: they take about an eighth of the time, or more
        # where the binding energy is a goal.
        self.sweeps_per_minor_sweep = 0.5 if wants_binding else 2.0
        self.engine.umbrella_cycles = 0.125 if not wants_mass else 1.0 if wants_binding else 2.0
        self.layout = for_each(self._starts, self.engine.layout)

    def compile(self) -> None:
        self.engine.kernels(first_guess(self.engine.model, self.engine.tau), hops=0)

    def start(self, stream: Array) -> SummedChain | Race:
        if len(self._starts) > 1:
            return Race.start(self.engine, self._starts, stream)
        return SummedChain.at_rest(self.engine, stream)

    def resume(self, state: State) -> SummedChain | Race:
        if len(self._starts) > 1:
            return Race.resume(self.engine, self._starts, state)
        return SummedChain.resumed(self.engine, state, state["stream"].copy())
