"""The summed sampler: one model's tables, and the buffers that its chains take turns to use."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, State
from ...jit.cache import compiled
from ...jit.records import Row, from_array
from ...model import Model
from ..bulk import (
    POINTS_PER_MEMORY,
    Histograms,
    axes_of,
    grid_for,
    histogram_shapes,
    unwanted_fields,
)
from ..ends import first_positions
from ..protocol import Layout
from ..torus import torus_for
from .chain import SummedChain
from .gauge import ROW, Gauge, gauge_for
from .hops import Path
from .measure import measure
from .relink import relink
from .sweep import sweep
from .tuning import Tuning, shortest_path
from .workspace import Capacity, Workspace, allocate


@dataclass(frozen=True)
class Bench:
    """Buffers for one length of the Fock vectors, and the kernels compiled for it."""

    work: Workspace
    gauge: Gauge
    sweep: Callable[..., bool]
    measure: Callable[..., None]
    relink: Callable[..., int] | None


class SummedSampler:
    sweeps_per_polaron_sweep = 2

    def __init__(self, model: Model, tau: float | None, measured: Collection[str] = ()) -> None:
        self.model, self.tau, self._measured = model, tau, measured
        self.row = Row(ROW, unwanted_fields(measured))
        self._longest_lag = (tau or shortest_path(model)) / 4
        grid = grid_for(model, 0, self._longest_lag, measured)
        self.layout = Layout(
            self.row.columns, histogram_shapes(grid, len(grid.lags)), axes_of(model, grid)
        )
        self.ignored_counts = self.layout.zero_counts()
        self.capacity = Capacity()
        self._benches: dict[int, Bench] = {}

    def compile(self) -> None:
        self.bench(Tuning.first_guess(self.model, self.tau), hops=0)

    def start(self, stream: Array) -> SummedChain:
        tuning = Tuning.first_guess(self.model, self.tau)
        return SummedChain(self, self._path_at_rest(tuning), tuning, stream)

    def resume(self, state: State) -> SummedChain:
        start, tuning = state["start"].reshape(-1, 3), from_array(Tuning, state["tuning"])
        path = Path(start.copy(), state["hops"].copy(), tuning.ticks, state["partners"].copy())
        return SummedChain(self, path, tuning, state["stream"].copy())

    def _path_at_rest(self, tuning: Tuning) -> Path:
        nothing = np.zeros(0, dtype=np.int64)
        return Path(first_positions(self.model), nothing, tuning.ticks, nothing)

    def bench(self, tuning: Tuning, hops: int) -> Bench:
        """Buffers that hold a path of this many hops."""
        points = int(tuning.length / self.model.memory_time * POINTS_PER_MEMORY) + 2
        if hops > self.capacity.hops or points > self.capacity.points:
            self._resize(hops=hops + hops // 4, points=points)
        if tuning.levels not in self._benches:
            self._benches[tuning.levels] = self._build_bench(tuning)
        return self._benches[tuning.levels]

    def make_room(self, work: Workspace) -> None:
        """After a sweep that did not fit. Its buffers are left dirty, so they are replaced."""
        cursor = work.cursor
        reserve = 2 * int(cursor["reserve"])
        self._resize(
            hops=int(cursor["written"]) * 5 // 4 + reserve,
            slots=2 * int(cursor["slots"]) + reserve,
            window=reserve,
        )

    def _resize(self, **needed: int) -> None:
        sizes = {name: max(size, getattr(self.capacity, name)) for name, size in needed.items()}
        self.capacity = replace(self.capacity, **sizes)
        self._benches.clear()

    def _build_bench(self, tuning: Tuning) -> Bench:
        model, capacity = self.model, self.capacity
        # Summing out the Holstein modes leaves an attraction between particles on one site.
        attraction = sum(2 * mode.g**2 / mode.omega for mode in model.holstein_modes)
        torus = torus_for(replace(model, U=model.U - attraction))
        work = allocate(model, torus, tuning.levels, capacity)
        grid = grid_for(model, capacity.points, self._longest_lag, self._measured)
        gauge = gauge_for(grid, self.row.record, capacity.hops, tuning.levels)

        path, stream = self._path_at_rest(tuning), np.zeros(4, np.uint64)
        return Bench(
            work,
            gauge,
            compiled(sweep, work, path, tuning.schedule(model), stream, path.start),
            compiled(measure, work, path, gauge, Histograms.of(self.ignored_counts), stream),
            work.lines and compiled(relink, work.lines, work, path, 0, 0.0, stream, path.hops),
        )
