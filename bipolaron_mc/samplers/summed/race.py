"""A chain of several paths, each started in another basin.

No practical run crosses between two basins, so each path gives its own energy, and the analysis
compares them. Two paths that arrive at the same state are twins, and one of them is dropped.
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ...arrays import Array, Floats, State
from ...model.basins.whereabouts import FREE, STRETCH
from ..protocol import Counts, Layout
from .chain import SummedChain
from .engine import Engine
from .logbook import Logbook
from .starts import Start


def for_each(prefixes: Iterable[str], layout: Layout) -> Layout:
    def repeated(sizes: dict[str, Any]) -> dict[str, Any]:
        return {prefix + name: size for prefix in prefixes for name, size in sizes.items()}

    return Layout(repeated(layout.columns), repeated(layout.counts), layout.axes)


class _Runner(NamedTuple):
    chain: SummedChain
    log: Logbook


class Race:
    """Its paths are known by the prefixes of what they store. They share one random stream."""

    def __init__(
        self, engine: Engine, prefixes: Iterable[str], runners: dict[str, _Runner], sweeps: int
    ) -> None:
        self._engine, self._prefixes = engine, list(prefixes)
        self._runners, self._sweeps = runners, sweeps

    @classmethod
    def start(cls, engine: Engine, starts: Mapping[str, Start], stream: Array) -> Self:
        runners = {prefix: _new(engine, start, stream) for prefix, start in starts.items()}
        return cls(engine, starts, runners, 0)

    @classmethod
    def resume(cls, engine: Engine, starts: Mapping[str, Start], state: State) -> Self:
        """A chain from before format 4 has not tried the survey's basins, and does so now."""
        stream, runners = state["stream"].copy(), {}
        for prefix, start in starts.items():
            own = {k.removeprefix(prefix): v for k, v in state.items() if k.startswith(prefix)}
            if len(own.get("tuning", ())):
                chain = SummedChain.resumed(engine, own, stream, start)
                runners[prefix] = _Runner(chain, Logbook(engine, own))
            elif start.places and not len(state.get("paths_started", ())):
                runners[prefix] = _new(engine, start, stream)
        return cls(engine, starts, runners, int(np.sum(state.get("branch_sweeps", 0))))

    @property
    def warming_up(self) -> bool:
        return any(chain.warming_up for chain, _ in self._runners.values())

    def warm_up(self) -> None:
        for chain, log in self._runners.values():
            if chain.warming_up:
                rivals = self._rivals(log)
                # A higher basin gives only its energy, and a loose pair's long path costs much.
                chain.is_lowest, chain.may_tunnel = all(map(log.seems_lower, rivals)), not rivals
                chain.has_rival = bool(rivals)
                chain.warm_up()
                log.add_latest_sweep()
        self._drop_twin()

    def end_warm_up(self) -> None:
        for chain, _ in self._runners.values():
            chain.end_warm_up()

    def sweep(self, counts: Counts) -> Floats:
        rows = np.zeros((len(self._prefixes), sum(self._engine.layout.columns.values())))
        self._sweeps += 1
        for _, log in self._runners.values() if self._sweeps == 1 else ():
            log.forget_energies()
        for prefix, (chain, log) in self._runners.items():
            rivals = self._rivals(log)
            if self._sweeps % STRETCH and any(map(log.lies_above, rivals)):
                continue
            chain.has_rival, chain.may_tunnel = bool(rivals), all(map(log.seems_lower, rivals))
            own = {name: counts[prefix + name] for name in self._engine.layout.counts}
            rows[self._prefixes.index(prefix)] = chain.sweep(own)
            log.add_latest_sweep()
        self._drop_twin()
        return rows.ravel()

    def _rivals(self, own: Logbook) -> list[Logbook]:
        return [log for _, log in self._runners.values() if log is not own]

    def _drop_twin(self) -> None:
        """Of two twins, keep the one that has been in their basin for longer."""
        for twins in itertools.combinations(self._runners, 2):
            logs = {prefix: self._runners[prefix].log for prefix in twins}
            if logs[twins[0]].has_joined(logs[twins[1]]):
                ranks = {p: (p != FREE and log.has_moved, p == FREE) for p, log in logs.items()}
                del self._runners[max(reversed(twins), key=ranks.__getitem__)]
                return

    def state(self) -> State:
        state = {
            "branch_sweeps": np.array([self._sweeps]),
            "paths_started": np.array([len(self._prefixes)]),
        }
        for prefix, (chain, log) in self._runners.items():
            state |= {prefix + name: array for name, array in (chain.state() | log.state()).items()}
            state["stream"] = chain.stream
        return state


def _new(engine: Engine, start: Start, stream: Array) -> _Runner:
    return _Runner(SummedChain.at_rest(engine, stream, start), Logbook(engine, {}))
