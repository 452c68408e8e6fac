"""One Markov chain of the summed sampler: a path, its random stream and its tuning."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Floats, State
from ...jit.records import to_array
from ..bulk import LAGS, POINTS_PER_MEMORY, Histograms
from ..protocol import Counts
from .engine import Engine, Kernels
from .path.hops import TICKS, Path, first_half, reversed_partners, with_mirror_image
from .sweep import Schedule
from .tuning.warm_up import Tuning
from .workspace import Workspace

_UNCOUPLED_SWEEPS = 4
_SLOPE_RUNG = int(np.searchsorted(LAGS, 2 * POINTS_PER_MEMORY))


class SummedChain:
    def __init__(self, engine: Engine, path: Path, tuning: Tuning, stream: Array) -> None:
        self._engine, self._stream, self.path, self.tuning = engine, stream, path, tuning

    @property
    def warming_up(self) -> bool:
        return self.tuning.warming_up

    def warm_up(self) -> None:
        engine, tuning = self._engine, self.tuning
        length = tuning.length
        work = self.advance(engine.ignored_counts)
        tuning.learn(engine.model, engine.row.record, work, engine.tau is None)
        if tuning.length > length:
            self.path = with_mirror_image(self.path)
        if engine.model.site_modes and tuning.sweeps == _UNCOUPLED_SWEEPS:
            # Half of the path starts free and half trapped, so that the false state must retreat.
            self.path = first_half(self.path)

    def end_warm_up(self) -> None:
        if self.tuning.sweeps > _UNCOUPLED_SWEEPS:
            self.tuning.warming_up = False

    def sweep(self, counts: Counts) -> Floats:
        self.advance(counts)
        row = self._engine.row.record
        if self.tuning.is_reversed:
            row["displacement"], row["imbalance"] = -row["displacement"], -row["imbalance"]
        rung = max(min(_SLOPE_RUNG, len(self._engine.layout.axes["lags"]) - 2), 0)
        row["slope"] = row["spread"][rung + 1] - row["spread"][rung]
        values, spectra = self._engine.row.values(), self._engine.spectra
        return spectra.appended_to(values) if spectra else values

    def advance(self, counts: Counts) -> Workspace:
        """Make the next path, and measure the one before it, whose bras are then at hand."""
        engine, tuning = self._engine, self.tuning
        if wide := tuning.wide_schedule(engine.model):
            self.slide_window(wide)
        path = self.path
        kernels, work = self.slide_window(tuning.schedule(engine.model))
        engine.row.clear()
        seen = kernels.observables._replace(margin=round(tuning.margin * TICKS))
        kernels.measure(work, path, seen, Histograms.of(counts), self._stream)
        if kernels.spectra and not tuning.warming_up:
            kernels.spectra(work, path, seen.margin, tuning.sweeps, self._stream)
        if kernels.relink and len(self.path.hops):
            self._relink(kernels.relink, work)
        tuning.sweeps += 1
        tuning.watch_cut_offs(engine.row.record)
        return work

    def slide_window(self, schedule: Schedule) -> tuple[Kernels, Workspace]:
        """A pass that overflows a buffer starts again, so the buffers' sizes change nothing."""
        path, start = self.path, np.empty_like(self.path.start)
        while True:
            kernels, stream = self._engine.kernels(self.tuning, len(path.hops)), self._stream.copy()
            work = self._tuned(kernels)
            if kernels.sweep(work, path, schedule, stream, start):
                break
            self._engine.make_room(work)
        hops = work.new_hops[: work.span["written"]].copy()
        self.path = Path(
            start - start[0] * [1, 1, 1, 0], hops, path.length, reversed_partners(path)
        )
        self._stream, self.tuning.is_reversed = stream, not self.tuning.is_reversed
        return kernels, work

    def _relink(self, relink: Callable[..., int], work: Workspace) -> None:
        hops, tuning = len(self.path.hops), self.tuning
        partners = np.empty(hops, dtype=np.int64)
        hops_per_line = 2 + 2 * self._engine.model.memory_time * hops / tuning.length
        tries = int(tuning.relinks * hops)
        ends = relink(work.lines, work, self.path, tries, 1 / hops_per_line, self._stream, partners)
        self.path = self.path._replace(partners=partners[:ends].copy())

    def _tuned(self, kernels: Kernels) -> Workspace:
        tuning, work = self.tuning, kernels.work
        sites = work.sites
        if sites is not None and tuning.sweeps < _UNCOUPLED_SWEEPS:
            sites = sites._replace(overlaps=0 * sites.overlaps)
        return work._replace(
            walks=self._engine.walks(tuning.steps), sites=sites, depth=tuning.depth
        )

    def state(self) -> State:
        return {
            "start": self.path.start.ravel(),
            "hops": self.path.hops,
            "partners": self.path.partners,
            "stream": self._stream,
            "tuning": to_array(self.tuning),
        }
