"""One Markov chain of the summed sampler: a path, its random stream and its tuning."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array, Floats, State
from ...jit.records import to_array
from ..bulk import LAGS, POINTS_PER_MEMORY, Histograms
from ..protocol import Counts
from .hops import TICKS, Path, first_half, reversed_partners, with_mirror_image
from .sweep import Schedule
from .tuning import Tuning
from .walks import walks_for
from .workspace import Workspace

if TYPE_CHECKING:
    from .sampler import Bench, SummedSampler

_UNCOUPLED_SWEEPS = 4
_SLOPE_RUNG = int(np.searchsorted(LAGS, 2 * POINTS_PER_MEMORY))


class SummedChain:
    def __init__(self, sampler: "SummedSampler", path: Path, tuning: Tuning, stream: Array) -> None:
        self._sampler, self._stream, self.path, self.tuning = sampler, stream, path, tuning

    @property
    def warming_up(self) -> bool:
        return self.tuning.warming_up

    def warm_up(self) -> None:
        sampler, tuning = self._sampler, self.tuning
        length = tuning.length
        work = self.advance(sampler.ignored_counts)
        tuning.learn(sampler.model, sampler.row.record, work.cursor, sampler.tau is None)
        if tuning.length > length:
            self.path = with_mirror_image(self.path)
        if sampler.model.holstein_modes and tuning.sweeps == _UNCOUPLED_SWEEPS:
            # Half of the path starts free and half trapped, so that the false state must retreat.
            self.path = first_half(self.path)

    def end_warm_up(self) -> None:
        if self.tuning.sweeps > _UNCOUPLED_SWEEPS:
            self.tuning.warming_up = False

    def sweep(self, counts: Counts) -> Floats:
        self.advance(counts)
        row = self._sampler.row.record
        if self.tuning.is_reversed:
            row["displacement"], row["imbalance"] = -row["displacement"], -row["imbalance"]
        rung = max(min(_SLOPE_RUNG, len(self._sampler.layout.axes["lags"]) - 2), 0)
        row["slope"] = row["spread"][rung + 1] - row["spread"][rung]
        return self._sampler.row.values()

    def advance(self, counts: Counts) -> Workspace:
        """Make the next path, and measure the one before it, whose bras are then at hand."""
        sampler, tuning = self._sampler, self.tuning
        if wide := tuning.wide_schedule(sampler.model):
            self.slide_window(wide)
        path = self.path
        bench, work = self.slide_window(tuning.schedule(sampler.model))
        sampler.row.clear()
        gauge = bench.gauge._replace(margin=round(tuning.margin * TICKS))
        bench.measure(work, path, gauge, Histograms.of(counts), self._stream)
        if bench.relink and len(self.path.hops):
            self._relink(bench.relink, work)
        tuning.sweeps += 1
        tuning.watch_cut_offs(sampler.row.record)
        return work

    def slide_window(self, schedule: Schedule) -> tuple["Bench", Workspace]:
        """A pass that overflows a buffer starts again, so the buffers' sizes change nothing."""
        path, start = self.path, np.empty_like(self.path.start)
        while True:
            bench, stream = self._sampler.bench(self.tuning, len(path.hops)), self._stream.copy()
            work = self._tuned(bench)
            if bench.sweep(work, path, schedule, stream, start):
                break
            self._sampler.make_room(work)
        hops = work.new_hops[: work.cursor["written"]].copy()
        self.path = Path(start - start[0], hops, path.length, reversed_partners(path))
        self._stream, self.tuning.is_reversed = stream, not self.tuning.is_reversed
        return bench, work

    def _relink(self, relink: Callable[..., int], work: Workspace) -> None:
        hops, tuning = len(self.path.hops), self.tuning
        partners = np.empty(hops, dtype=np.int64)
        hops_per_line = 2 + 2 * self._sampler.model.memory_time * hops / tuning.length
        tries = int(tuning.relinks * hops)
        ends = relink(work.lines, work, self.path, tries, 1 / hops_per_line, self._stream, partners)
        self.path = self.path._replace(partners=partners[:ends].copy())

    def _tuned(self, bench: "Bench") -> Workspace:
        model, tuning, work = self._sampler.model, self.tuning, bench.work
        sites = work.sites
        if sites is not None and tuning.sweeps < _UNCOUPLED_SWEEPS:
            sites = sites._replace(strengths=0 * sites.strengths)
        site_depth = tuning.depth + math.log1p(
            sum(map(model.trapped_phonons, model.holstein_modes))
        )
        return work._replace(
            walks=walks_for(model.lattice, tuning.steps),
            sites=sites,
            bond_memory=round(tuning.depth / work.rate) if work.rate else 0,
            site_memory=round(site_depth * model.memory_time * TICKS),
        )

    def state(self) -> State:
        return {
            "start": self.path.start.ravel(),
            "hops": self.path.hops,
            "partners": self.path.partners,
            "stream": self._stream,
            "tuning": to_array(self.tuning),
        }
