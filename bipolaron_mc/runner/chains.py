"""The chains of one rank. Chain i of every system lives on rank i modulo the number of ranks."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..analysis import MAIN, ChainData, Ledger, LogBinning
from ..analysis.stats.copies import Copies, key_of
from ..parameters import Parameters
from ..samplers import Chain, Layout, Sampler, clocks, make_sampler, new_stream

WARM_UP_SHARE = 1 / 4
"""Of a `time` goal, the most that the warm-up may take."""


@dataclass
class _Walker:
    """A chain, with what it has measured."""

    chain: Chain
    binning: LogBinning
    ledger: Ledger

    @property
    def age(self) -> int:
        return self.ledger.warm_up_sweeps + self.binning.count


class LocalChains:
    """A chain of each system for every index that this rank holds."""

    def __init__(self, parameters: Parameters, chains_per_rank: int = 1) -> None:
        run = self._run = parameters.run
        self._systems = parameters.simulations
        major = chains_per_rank * sum(not own.is_minor for own in self._systems.values())
        # Any other goal may end the run early.
        seconds = 0.0 if run.precision or run.sweeps else (run.time or 0.0) / major
        self.samplers: dict[str, Sampler] = {}
        for name, own in self._systems.items():
            share = 0.0 if own.is_minor else seconds
            self.samplers[name] = make_sampler(
                parameters.sampler, own.model, own.tau, own.measure, own.goals, share
            )
        self._copies = {name: Copies() for name in self.samplers}
        self._walkers: dict[int, dict[str, _Walker]] = {}
        self._queue: list[tuple[int, int]] = []

    def add(self, index: int, stored: Mapping[str, ChainData], chains_in_all: int) -> None:
        """Take on a chain of each system: the stored one, or else a new one."""
        walkers = self._walkers[index] = {}
        for name, sampler in self.samplers.items():
            if data := stored.get(name):
                binning = LogBinning.from_state(data.binning.state(), writable=True)
                walkers[name] = _Walker(sampler.resume(data.state), binning, replace(data.ledger))
                continue
            # Keyed by the model too, so that each point of a scan has streams of its own.
            stream = new_stream(self._run.seed or 0, (self._systems[name].model.fingerprint, index))
            capacity = min(max(2048 >> (chains_in_all - 1).bit_length(), 16), 256)
            binning = LogBinning.empty(sum(sampler.layout.columns.values()), capacity)
            ledger = Ledger(stream=int(stream[0]) >> 1)
            walkers[name] = _Walker(sampler.start(stream), binning, ledger)
        self._schedule(index)

    @property
    def layouts(self) -> dict[str, Layout]:
        return {name: sampler.layout for name, sampler in self.samplers.items()}

    @property
    def has_work(self) -> bool:
        return bool(self._queue)

    def advance(self, seconds: float) -> None:
        """Sweep for about this long, always the chain that is furthest behind."""
        until = clocks()[0] + seconds
        while self._queue and clocks()[0] < until:
            index = heapq.heappop(self._queue)[1]
            self._sweep(index, self._next_system(index))
            self._schedule(index)

    def _schedule(self, index: int) -> None:
        main = self._walkers[index][MAIN]
        if main.binning.count < (self._run.sweeps or math.inf):
            heapq.heappush(self._queue, (main.age, index))

    def _next_system(self, index: int) -> str:
        """The system that is to make the next sweep.

        The companions keep in step with the main system's sweeps, and not with the clock, so that
        runs repeat exactly.
        """
        main = self._walkers[index][MAIN]
        others = (name for name in self.samplers if name != MAIN)
        return next((n for n in others if self._is_behind(n, self._walkers[index][n], main)), MAIN)

    def _is_behind(self, name: str, other: _Walker, main: _Walker) -> bool:
        if main.chain.warming_up:
            return other.chain.warming_up and other.age <= main.age
        if other.chain.warming_up:
            return True
        due = main.binning.count + 1
        if self._systems[name].is_minor:
            due = self.samplers[MAIN].minor_sweeps(due, (main.chain, other.chain))
        return other.binning.count < due

    def _sweep(self, index: int, system: str) -> None:
        walker, (wall, cpu) = self._walkers[index][system], clocks()
        if walker.chain.warming_up:
            walker.chain.warm_up()
            walker.ledger.warm_up_sweeps += 1
            spent = sum(other.ledger.wall_seconds for other in self._walkers[index].values())
            if spent * len(self._walkers) > WARM_UP_SHARE * (self._run.time or math.inf):
                walker.chain.end_warm_up()
        else:
            key, layout = key_of(index, walker.binning.count), self.samplers[system].layout
            copy = self._copies[system].at(key, layout.zero_counts)
            walker.binning.add(walker.chain.sweep(copy.counts))
            copy.sweeps += 1
        wall_now, cpu_now = clocks()
        walker.ledger.wall_seconds += wall_now - wall
        walker.ledger.cpu_seconds += cpu_now - cpu

    def data(self, with_states: bool) -> dict[int, dict[str, ChainData]]:
        """Views of the chains, to be used before the next sweep."""
        return {
            index: {
                name: ChainData(
                    walker.ledger,
                    LogBinning.from_state(walker.binning.state()),
                    walker.chain.state() if with_states else {},
                )
                for name, walker in walkers.items()
            }
            for index, walkers in self._walkers.items()
        }

    def take_copies(self, system: str) -> Copies:
        """The system's histograms since the last call. They start again from zero."""
        copies, self._copies[system] = self._copies[system], Copies()
        return copies
