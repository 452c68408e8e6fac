"""The thermal sampler, which starts and resumes chains."""

from collections.abc import Collection, Sequence

from ...arrays import Array, State
from ...model import Model
from ..protocol import Chain
from .chain import ThermalChain
from .engine import Engine


class ThermalSampler:
    def __init__(self, model: Model, measured: Collection[str]) -> None:
        self.engine = Engine(model, measured)
        self.layout = self.engine.layout

    def compile(self) -> None:
        _ = self.engine.kernel

    def start(self, stream: Array) -> ThermalChain:
        return ThermalChain.at_rest(self.engine, stream)

    def resume(self, state: State) -> ThermalChain:
        return ThermalChain(self.engine, state)

    def minor_sweeps(self, sweeps: int, chains: Sequence[Chain] = ()) -> int:
        """A pair's chain holds its single particles itself, so it has no companion."""
        return sweeps
