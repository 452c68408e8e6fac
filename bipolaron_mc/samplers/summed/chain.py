"""One Markov chain of the summed sampler: a path, its random stream and its tuning."""

import numpy as np

from ...arrays import Array, Floats, State
from ...jit.records import to_array
from ..bulk import LAGS, POINTS_PER_MEMORY, Histograms
from ..protocol import Counts
from .engine import Engine, Kernels
from .moving_path import UNCOUPLED_SWEEPS, MovingPath
from .path.hops import TICKS, Path, until, with_mirror_image
from .sweep import Schedule
from .tuning.warm_up import Tuning
from .tunnelling.mobility import Mobility
from .tunnelling.tunnel import Tunnel, no_tunnel
from .workspace import Umbrella, Workspace

_SLOPE_RUNG = int(np.searchsorted(LAGS, 2 * POINTS_PER_MEMORY))


class SummedChain(MovingPath):
    def __init__(self, engine: Engine, path: Path, tuning: Tuning, stream: Array) -> None:
        super().__init__(engine, path, tuning, stream)
        self.mobility = Mobility()
        self.tunnel: Tunnel | None = None

    @property
    def warming_up(self) -> bool:
        return self.tuning.warming_up

    def warm_up(self) -> None:
        engine, tuning = self.engine, self.tuning
        length = tuning.length
        work = self.advance(engine.ignored_counts)
        tuning.learn(engine.model, engine.row.record, work, engine.tau is None)
        if tuning.length > length:
            self.path = with_mirror_image(self.path)
        if engine.model.site_modes and tuning.sweeps == UNCOUPLED_SWEEPS:
            # Half of the path starts free and half trapped, so that the false state must retreat.
            self.path = until(self.path, self.path.length // 2)

    def end_warm_up(self) -> None:
        if self.tuning.sweeps > UNCOUPLED_SWEEPS:
            self.tuning.warming_up = False

    def sweep(self, counts: Counts) -> Floats:
        self.advance(counts)
        row = self.engine.row.record
        if self.tuning.is_reversed:
            row["displacement"], row["imbalance"] = -row["displacement"], -row["imbalance"]
        rung = max(min(_SLOPE_RUNG, len(self.engine.layout.axes["lags"]) - 2), 0)
        row["slope"] = row["spread"][rung + 1] - row["spread"][rung]
        return self.engine.row.values()

    def advance(self, counts: Counts) -> Workspace:
        """Make the next path, and measure the one before it, whose bras are then at hand."""
        engine, tuning = self.engine, self.tuning
        if wide := tuning.wide_schedule(engine.model):
            self.slide_window(wide)
        path = self.path
        kernels, work = self.slide_window(tuning.schedule(engine.model))
        engine.row.clear()
        seen = kernels.observables._replace(margin=round(tuning.margin * TICKS))
        kernels.measure(work, path, seen, Histograms.of(counts), self.stream)
        self.relink(kernels, work)
        tuning.sweeps += 1
        tuning.watch_cut_offs(engine.row.record)
        self._follow_heavy_state()
        return work

    def _follow_heavy_state(self) -> None:
        engine, row = self.engine, self.engine.row.record
        if self.tunnel is None:
            if self.mobility.has_fallen(engine.model, engine.layout.axes["lags"], row):
                self.tunnel = Tunnel.beside(self)
        elif self.tunnel.is_learning or not self.warming_up:
            self.tunnel.advance(row, engine.tunnel_cycles)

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
            "mobility": to_array(self.mobility),
            **(self.tunnel.state() if self.tunnel else no_tunnel()),
        }
