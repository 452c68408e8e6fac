"""One model's tables, and the buffers and kernels that its chains take turns to use."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...jit.cache import compiled
from ...jit.records import Row
from ...model import Model
from ...model.basins.places import Place
from ...model.basins.whereabouts import are_recorded
from ..bulk import POINTS_PER_MEMORY, Histograms, grid_for, layout_for, unwanted_fields, with_points
from ..ends import first_positions
from .measurements.measure import measure
from .measurements.observables import ROW, Observables, observables_for, reach_for
from .measurements.whereabouts import WhereaboutsMeter
from .moves.relink import relink
from .path.hops import Path
from .path.walks import Walks, with_activity
from .sweep import Schedule, sweep
from .tables import tables_for
from .tuning.warm_up import Tuning, shortest_path
from .workspace import Capacity, Workspace, allocate


@dataclass(frozen=True)
class Kernels:
    """Buffers for one length of the Fock vectors, and the kernels compiled for it."""

    work: Workspace
    observables: Observables
    sweep: Callable[..., bool]
    measure: Callable[..., None]
    relink: Callable[..., int] | None
    spectra: Callable[..., None] | None
    whereabouts: Callable[..., None] | None


class Engine:
    def __init__(self, model: Model, tau: float | None, measured: Collection[str] = ()) -> None:
        self.model, self.tau, self.tables = model, tau, tables_for(model)
        self.row = Row(ROW, unwanted_fields(model, measured))
        torus, bonds = self.tables.torus, [channel.bond for channel in self.tables.channels]
        self._grid = grid_for(model, torus, bonds, (tau or shortest_path(model)) / 4, measured)
        if (
            tau and model.crystal.sites > 1
        ):  # A longer path then also reaches a heavy state's bands.
            stretch = max(tau / shortest_path(model), 1)
            self._grid = self._grid._replace(spacing=stretch * self._grid.spacing)
        self._reach = reach_for(model, torus, self._grid.draws_phonons)
        self.layout = layout_for(model, self._grid, self.row.columns, len(self._grid.lags))
        self.spectra = None
        if "spectrum" in measured or "conductivity" in measured:
            from .spectra.meters import Meters

            self.spectra = Meters(model, (tau or shortest_path(model)) / 4, measured)
            self.layout = self.spectra.added_to(self.layout)
        self.whereabouts = None
        if are_recorded(model):
            self.whereabouts = WhereaboutsMeter(model, bonds, self._grid.lags)
            self.layout = self.whereabouts.added_to(self.layout)
        self.walks: Callable[[float], Walks] = cache(partial(with_activity, self.tables.walks))
        self.ignored_counts = self.layout.zero_counts()
        self.capacity, self.tunnel_cycles = Capacity(), 2.0
        self._by_levels: dict[int, Kernels] = {}
        self._biased: dict[int, Callable[..., bool]] = {}

    def path_at_rest(self, tuning: Tuning, places: Sequence[Place] = ()) -> Path:
        nothing = np.zeros(0, dtype=np.int64)
        return Path(first_positions(self.model, places), nothing, tuning.ticks, nothing)

    def kernels(self, tuning: Tuning, hops: int) -> Kernels:
        """Buffers that hold a path of this many hops."""
        points = int(tuning.length / self.model.memory_time * POINTS_PER_MEMORY) + 2
        if hops > self.capacity.hops or points > self.capacity.points:
            self._resize(hops=hops + hops // 4, points=points)
        if tuning.levels not in self._by_levels:
            self._by_levels[tuning.levels] = self._build_kernels(tuning)
        return self._by_levels[tuning.levels]

    def biased_sweep(self, work: Workspace, schedule: Schedule) -> Callable[..., bool]:
        """The sweep for a path under an umbrella, which is compiled only when one needs it."""
        levels = work.slots.kets.itemsize
        if levels not in self._biased:
            path = self.path_at_rest(Tuning.first_guess(self.model, self.tau))
            stream = np.zeros(4, np.uint64)
            self._biased[levels] = compiled(sweep, work, path, schedule, stream, path.start)
        return self._biased[levels]

    def make_room(self, work: Workspace) -> None:
        """After a sweep that did not fit. Its buffers are left dirty, so they are replaced."""
        span = work.span
        reserve = 2 * int(span["reserve"])
        self._resize(
            hops=int(span["written"]) * 5 // 4 + reserve,
            slots=2 * int(span["slots"]) + reserve,
            window=reserve,
        )

    def _resize(self, **needed: int) -> None:
        sizes = {name: max(size, getattr(self.capacity, name)) for name, size in needed.items()}
        self.capacity = replace(self.capacity, **sizes)
        self._by_levels.clear()

    def _build_kernels(self, tuning: Tuning) -> Kernels:
        model, capacity = self.model, self.capacity
        work = allocate(self.tables, tuning.levels, capacity)
        grid = with_points(self._grid, capacity.points)
        seen = observables_for(grid, self.row.record, capacity.hops, tuning.levels, self._reach)

        path, stream = self.path_at_rest(tuning), np.zeros(4, np.uint64)
        return Kernels(
            work,
            seen,
            compiled(sweep, work, path, tuning.schedule(model), stream, path.start),
            compiled(measure, work, path, seen, Histograms.of(self.ignored_counts), stream),
            work.lines and compiled(relink, work.lines, work, path, 0, 0.0, stream, path.hops),
            self.spectra.compile(work, path, stream) if self.spectra else None,
            self.whereabouts.compile(work, path, seen) if self.whereabouts else None,
        )
