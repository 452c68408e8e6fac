"""A chain of two paths, one started trapped and one free, for a model that may have both states.

No practical run crosses between two such branches, so each gives its own energy, and the analysis
compares them. If the paths arrive at the same cloud there is only one branch, and one is dropped.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...arrays import Array, Floats, State
from ...jit.records import from_array, to_array
from ...model.branches import FREE, SAME_CLOUD, STRETCH
from ..bulk import BULK
from ..protocol import Counts, Layout
from .chain import SummedChain
from .engine import Engine
from .starts import Start

_PREFIXES = {Start.TRAPPED: "", Start.FREE: FREE}
_UNSETTLED_SWEEPS = 3 * STRETCH
_HIGHER_SIGMAS, _FEWEST_STRETCHES = 6, 4
_DECAYED = 0.6
"""A trapped path has decayed when it keeps less than this share of its most phonons."""


def for_both(layout: Layout) -> Layout:
    def doubled(sizes: dict[str, Any]) -> dict[str, Any]:
        return sizes | {FREE + name: size for name, size in sizes.items()}

    return Layout(doubled(layout.columns), doubled(layout.counts), layout.axes)


@dataclass
class Log:
    """Of one path, in stretches of its own sweeps."""

    sweeps: int = 0
    stretch_phonons: float = 0.0
    stretch_energy: float = 0.0
    phonons: float = 0.0
    """The mean of the last whole stretch."""
    most_phonons: float = 0.0
    stretches: int = 0
    """Of the warm-up's later part, or since its end, as are the two sums."""
    energies: float = 0.0
    squares: float = 0.0

    def add(self, row: Any) -> None:
        self.sweeps += 1
        self.stretch_phonons += row["phonon_number"][BULK] / row["zone_weight"][BULK] / STRETCH
        self.stretch_energy += row["energy"] / row["weight"] / STRETCH
        if self.sweeps % STRETCH == 0:
            self.phonons, energy = self.stretch_phonons, self.stretch_energy
            self.most_phonons = max(self.most_phonons, self.phonons)
            self.stretch_phonons = self.stretch_energy = 0.0
            self.stretches += 1
            self.energies += energy
            self.squares += energy**2
        if self.sweeps == _UNSETTLED_SWEEPS:
            self.forget_energies()

    def forget_energies(self) -> None:
        self.stretches, self.energies, self.squares = 0, 0.0, 0.0

    def energy(self) -> tuple[float, float]:
        """Its mean and error."""
        if self.stretches < _FEWEST_STRETCHES:
            return 0.0, math.inf
        mean = self.energies / self.stretches
        return mean, math.sqrt(abs(self.squares / self.stretches - mean**2) / (self.stretches - 1))

    def seems_lower(self, other: Self) -> bool:
        (mine, error), (theirs, their_error) = self.energy(), other.energy()
        return mine < theirs and error + their_error < math.inf

    def lies_above(self, other: Self) -> bool:
        (mine, error), (theirs, their_error) = self.energy(), other.energy()
        return mine - theirs > _HIGHER_SIGMAS * math.hypot(error, their_error)


class TwoBranches:
    def __init__(
        self, engine: Engine, chains: dict[Start, SummedChain], logs: dict[Start, Log], sweeps: int
    ) -> None:
        self._engine, self.chains, self._logs, self._sweeps = engine, chains, logs, sweeps

    @classmethod
    def start(cls, engine: Engine, stream: Array) -> Self:
        chains = {start: SummedChain.at_rest(engine, stream, start) for start in _PREFIXES}
        return cls(engine, chains, {start: Log() for start in chains}, 0)

    @classmethod
    def resume(cls, engine: Engine, state: State) -> Self:
        """A chain of format 1 or 2 has only one path, and goes on so."""
        stream, chains, logs = state["stream"].copy(), {}, {}
        for start, prefix in _PREFIXES.items():
            own = {k.removeprefix(prefix): v for k, v in state.items() if k.startswith(prefix)}
            if len(own.get("tuning", ())):
                chains[start] = SummedChain.resumed(engine, own, stream, start)
                logs[start] = from_array(Log, own["log"]) if len(own.get("log", ())) else Log()
        return cls(engine, chains, logs, int(np.sum(state.get("branch_sweeps", 0))))

    @property
    def warming_up(self) -> bool:
        return any(chain.warming_up for chain in self.chains.values())

    def warm_up(self) -> None:
        for start, chain in self.chains.items():
            if chain.warming_up:
                log, rivals = self._logs[start], self._rivals(start)
                # The higher branch gives only its energy, and a loose pair's long path costs much.
                chain.is_lowest, chain.may_tunnel = all(map(log.seems_lower, rivals)), not rivals
                chain.has_rival = bool(rivals)
                chain.warm_up()
                log.add(self._engine.row.record)
        self._drop_twin()

    def end_warm_up(self) -> None:
        for chain in self.chains.values():
            chain.end_warm_up()

    def sweep(self, counts: Counts) -> Floats:
        rows = np.zeros((len(_PREFIXES), sum(self._engine.layout.columns.values())))
        self._sweeps += 1
        for log in self._logs.values() if self._sweeps == 1 else ():
            log.forget_energies()
        for row, (start, prefix) in zip(rows, _PREFIXES.items(), strict=True):
            if start not in self.chains:
                continue
            log, rivals = self._logs[start], self._rivals(start)
            if self._sweeps % STRETCH and any(map(log.lies_above, rivals)):
                continue
            chain = self.chains[start]
            chain.has_rival, chain.may_tunnel = bool(rivals), all(map(log.seems_lower, rivals))
            row[:] = chain.sweep(
                {name: counts[prefix + name] for name in self._engine.layout.counts}
            )
            log.add(self._engine.row.record)
        self._drop_twin()
        return rows.ravel()

    def _rivals(self, start: Start) -> list[Log]:
        return [log for other, log in self._logs.items() if other != start]

    def _drop_twin(self) -> None:
        if len(self.chains) == 1 or min(x.sweeps for x in self._logs.values()) < _UNSETTLED_SWEEPS:
            return
        trapped, clouds = self._logs[Start.TRAPPED], [log.phonons for log in self._logs.values()]
        if min(clouds) >= SAME_CLOUD * max(clouds):
            has_decayed = trapped.phonons < _DECAYED * trapped.most_phonons
            twin = Start.TRAPPED if has_decayed else Start.FREE
            del self.chains[twin], self._logs[twin]

    def state(self) -> State:
        state = {"branch_sweeps": np.array([self._sweeps])}
        for start, chain in self.chains.items():
            own = chain.state() | {"log": to_array(self._logs[start])}
            state |= {_PREFIXES[start] + name: array for name, array in own.items()}
            state["stream"] = chain.stream
        return state
