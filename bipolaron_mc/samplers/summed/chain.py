"""One Markov chain of the summed sampler: a path, its random stream and its tuning."""

import math
from typing import Self

import numpy as np

from ...arrays import Array, Floats, State
from ...jit.records import from_array, to_array
from ..bulk import LAGS, POINTS_PER_MEMORY, Histograms
from ..protocol import Counts
from .engine import Engine, Kernels
from .moving_path import MovingPath
from .path.hops import TICKS, Path, with_mirror_image
from .starts import USUAL, Start
from .sweep import Schedule
from .tuning.warm_up import Tuning
from .tunnelling.mobility import Mobility
from .tunnelling.tunnel import Tunnel
from .workspace import Umbrella, Workspace

_SLOPE_RUNG = int(np.searchsorted(LAGS, 2 * POINTS_PER_MEMORY))


class SummedChain(MovingPath):
    def __init__(
        self, engine: Engine, path: Path, tuning: Tuning, stream: Array, start: Start
    ) -> None:
        super().__init__(engine, path, tuning, stream)
        self._start, self._mobility = start, Mobility()
        self.is_lowest = self.may_tunnel = True
        self.has_rival = False
        self.tunnel: Tunnel | None = None

    @classmethod
    def at_rest(cls, engine: Engine, stream: Array, start: Start = USUAL) -> Self:
        tuning = Tuning.first_guess(engine.model, engine.tau)
        return cls(engine, engine.path_at_rest(tuning, start.places), tuning, stream, start)

    @classmethod
    def resumed(cls, engine: Engine, state: State, stream: Array, start: Start = USUAL) -> Self:
        places, tuning = state["start"].reshape(-1, 4), from_array(Tuning, state["tuning"])
        path = Path(places.copy(), state["hops"].copy(), tuning.ticks, state["partners"].copy())
        chain = cls(engine, path, tuning, stream, start)
        if len(state.get("mobility", ())):
            chain._mobility = from_array(Mobility, state["mobility"])
        chain.tunnel = Tunnel.resumed(chain, state)
        return chain

    @property
    def warming_up(self) -> bool:
        return self.tuning.warming_up

    def warm_up(self) -> None:
        engine, tuning = self.engine, self.tuning
        length = tuning.length
        work = self.advance(engine.ignored_counts)
        tuning.learn(engine.model, engine.row.record, work, engine.tau is None, self.is_lowest)
        if tuning.length > length:
            self.path = with_mirror_image(self.path)
        self.path = self._start.path_after(tuning.sweeps, self.path, engine.model)

    def end_warm_up(self) -> None:
        if self.tuning.sweeps > self._start.sweeps:
            self.tuning.warming_up = False

    def sweep(self, counts: Counts) -> Floats:
        self.advance(counts)
        row = self.engine.row.record
        if self.tuning.is_reversed:
            row["displacement"], row["imbalance"] = -row["displacement"], -row["imbalance"]
        rung = max(min(_SLOPE_RUNG, len(self.engine.layout.axes["lags"]) - 2), 0)
        row["slope"] = row["spread"][rung + 1] - row["spread"][rung]
        values = self.engine.row.values()
        if self.engine.spectra:
            values = self.engine.spectra.appended_to(values)
        if self.engine.whereabouts:
            values = self.engine.whereabouts.appended_to(values)
        return values

    def advance(self, counts: Counts) -> Workspace:
        """Make the next path, and measure the one before it, whose bras are then at hand."""
        engine, tuning = self.engine, self.tuning
        margin, frozen = round(tuning.margin * TICKS), self._frozen_ticks()
        if wide := tuning.wide_schedule(engine.model):
            self.slide_window(wide.sparing(frozen, tuning.ticks))
        path, usual = self.path, self._start.moves(tuning.sweeps, tuning.schedule(engine.model))
        kernels, work = self.slide_window(usual.sparing(frozen, tuning.ticks))
        engine.row.clear()
        seen = kernels.observables._replace(margin=margin, energy_margin=frozen and margin)
        kernels.measure(work, path, seen, Histograms.of(counts), self.stream)
        if kernels.whereabouts:
            kernels.whereabouts(path, margin)
        if kernels.spectra and not tuning.warming_up:
            kernels.spectra(work, path, seen.margin, tuning.sweeps, self.stream)
        self.relink(kernels, work)
        tuning.sweeps += 1
        tuning.watch_cut_offs(engine.row.record)
        self._follow_heavy_state()
        return work

    def _frozen_ticks(self) -> int:
        """At each end. They keep the free walk that they began with."""
        model, tuning = self.engine.model, self.tuning
        if not (self.has_rival and self._start.freezes_ends(tuning.sweeps, model)):
            return 0
        return round(min(model.memory_time, tuning.margin / 4) * TICKS)

    def _follow_heavy_state(self) -> None:
        engine, row, sweeps = self.engine, self.engine.row.record, self.tuning.sweeps
        if self.tunnel is None:
            self._mobility.add(engine.model, engine.layout.axes["lags"], row)
            if self._mobility.is_heavy and self.may_tunnel:
                self.tunnel = Tunnel.beside(self)
        elif self.may_tunnel and (self.tunnel.is_learning or not self.warming_up):
            rate = engine.tunnel_cycles
            if cycles := math.floor(rate * sweeps) - math.floor(rate * (sweeps - 1)):
                self.tunnel.advance(row, cycles)

    def tuned(self, work: Workspace) -> Workspace:
        return self._start.weights(self.tuning.sweeps, super().tuned(work), self.engine.tables)

    def slide_window(
        self, schedule: Schedule, umbrella: Umbrella | None = None
    ) -> tuple[Kernels, Workspace]:
        self.tuning.is_reversed = not self.tuning.is_reversed
        return super().slide_window(schedule, umbrella)

    def state(self) -> State:
        return {
            "start": self.path.start.ravel(),
            "hops": self.path.hops,
            "partners": self.path.partners,
            "stream": self.stream,
            "tuning": to_array(self.tuning),
            "mobility": to_array(self._mobility),
            **(self.tunnel.state() if self.tunnel else {}),
        }
