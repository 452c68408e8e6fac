"""A chain's watch for a heavy state, and the umbrella path that it adds when it finds one."""

import math

from ....arrays import State
from ....jit.records import from_array, to_array
from ..moving_path import MovingPath
from .detector import HeavyStateDetector
from .umbrella_path import UmbrellaPath


class HeavyState:
    def __init__(self) -> None:
        self._detector = HeavyStateDetector()
        self._umbrella_path: UmbrellaPath | None = None

    def follow(self, owner: MovingPath, may_use_umbrella: bool) -> None:
        """Call this after each sweep of the long path. It adds to the row of that sweep."""
        engine, row, tuning = owner.engine, owner.engine.row.record, owner.tuning
        if self._umbrella_path is None:
            self._detector.add(engine.model, engine.layout.axes["lags"], row)
            if self._detector.is_heavy and may_use_umbrella:
                self._umbrella_path = UmbrellaPath.beside(owner)
        elif may_use_umbrella and (self._umbrella_path.is_learning or not tuning.warming_up):
            rate = engine.umbrella_cycles
            if cycles := math.floor(rate * tuning.sweeps) - math.floor(rate * (tuning.sweeps - 1)):
                self._umbrella_path.advance(row, cycles)

    def state(self) -> State:
        of_path = self._umbrella_path.state() if self._umbrella_path else {}
        return {"mobility": to_array(self._detector), **of_path}

    def resume(self, owner: MovingPath, state: State) -> None:
        if len(state.get("mobility", ())):
            self._detector = from_array(HeavyStateDetector, state["mobility"])
        self._umbrella_path = UmbrellaPath.resumed(owner, state)
