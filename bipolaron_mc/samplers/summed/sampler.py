"""The summed sampler, which starts and resumes chains."""

from collections.abc import Collection

from ...arrays import Array, State
from ...jit.records import from_array
from ...model import Model
from .chain import SummedChain
from .engine import Engine
from .path.hops import Path
from .tuning.warm_up import Tuning
from .tunnelling.mobility import Mobility
from .tunnelling.tunnel import Tunnel


class SummedSampler:
    sweeps_per_polaron_sweep = 2

    def __init__(self, model: Model, tau: float | None, measured: Collection[str] = ()) -> None:
        self.engine = Engine(model, tau, measured)
        self.layout = self.engine.layout

    def compile(self) -> None:
        self.engine.kernels(Tuning.first_guess(self.engine.model, self.engine.tau), hops=0)

    def start(self, stream: Array) -> SummedChain:
        tuning = Tuning.first_guess(self.engine.model, self.engine.tau)
        return SummedChain(self.engine, self.engine.path_at_rest(tuning), tuning, stream)

    def resume(self, state: State) -> SummedChain:
        start, tuning = state["start"].reshape(-1, 4), from_array(Tuning, state["tuning"])
        path = Path(start.copy(), state["hops"].copy(), tuning.ticks, state["partners"].copy())
        chain = SummedChain(self.engine, path, tuning, state["stream"].copy())
        if len(state.get("mobility", ())):
            chain.mobility = from_array(Mobility, state["mobility"])
        chain.tunnel = Tunnel.resumed(chain, state)
        return chain
