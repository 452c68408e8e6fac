"""One model's tables, and the buffers that its chains take turns to use."""

import itertools
from collections.abc import Callable, Collection

import numpy as np

from ...arrays import State
from ...jit.cache import compiled
from ...jit.records import Row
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
from .measure import BINS, EDGES, ROW, Observables
from .string import END, KINK, NONE, Modes, String, Weights
from .sweep import MOST_NEW_KINKS, sweep

CONFIGURATION = ("end", "kinks", "quanta", "sites")
_FEWEST_FIXED_BINS = 12


class Engine:
    def __init__(
        self, model: Model, tau: float | None, measured: Collection[str], as_lines: bool
    ) -> None:
        self.model, self.row = model, Row(ROW, unwanted_fields(measured))
        self.unit, self.fixed_bins = model.memory_time / 2, None
        if tau is not None:
            bins = int(np.searchsorted(EDGES, tau / self.unit))
            self.fixed_bins = min(max(bins, _FEWEST_FIXED_BINS), BINS)
            self.unit = tau / int(EDGES[self.fixed_bins])
        longest = self.unit * int(EDGES[self.fixed_bins or BINS])

        self._torus, self._start = torus_for(model), first_positions(model)
        pairs = list(itertools.combinations(self._start[:, : model.lattice.dimension], 2))
        separations = np.array([a - b for a, b in pairs]).reshape(-1, model.lattice.dimension)
        self.first_distances = float(model.lattice.length_squared(separations).sum())
        self._first_potential = model.potential(separations).sum()
        self.highest_mu = float(len(pairs) * self._torus.potential.min()) - 1e-3
        """Below every diagonal energy, so that the last interval's weight always decays."""

        self._modes = _modes_of(model, as_lines)
        grid = grid_for(
            model, int(POINTS_PER_MEMORY * longest / model.memory_time) + 8, longest / 4, measured
        )
        axes = {**axes_of(model, grid), "edges": self.unit * EDGES}
        self.layout = Layout(self.row.columns, histogram_shapes(grid, BINS), axes)
        self.ignored_counts = self.layout.zero_counts()
        self._grid, self._capacity = grid, 0

    def path_at_rest(self) -> State:
        kinks = np.array([(0, 1, self._first_potential, 0, NONE, NONE, NONE, NONE, NONE)], KINK)
        parts = np.zeros(1, END), kinks, np.zeros(0, np.int64), self._start @ self._torus.strides
        return dict(zip(CONFIGURATION, parts, strict=True))

    def load(
        self, configuration: State, weights: Weights
    ) -> tuple[String, Observables, Callable[..., None]]:
        """The configuration in buffers that no sweep can overflow, and the kernel for them."""
        kinks, quanta = configuration["kinks"], configuration["quanta"]
        if len(kinks) + MOST_NEW_KINKS + 32 > self._capacity:
            self._allocate(2 * len(kinks) + MOST_NEW_KINKS + 1024, configuration, weights)
        self._string.kinks[: len(kinks)], self._string.quanta[: len(quanta)] = kinks, quanta
        end, sites = configuration["end"][0], configuration["sites"]
        longest = weights.unit * (len(weights.bias) - 1)
        string = self._string._replace(weights=weights, end=end, sites=sites)
        return string, self._observables._replace(longest=longest), self._sweep

    def _allocate(self, capacity: int, configuration: State, weights: Weights) -> None:
        self._capacity, modes = capacity, len(self._modes.g)
        self._string = String(
            torus=self._torus,
            modes=self._modes,
            weights=weights,
            end=configuration["end"][0],
            kinks=np.zeros(capacity, KINK),
            quanta=np.zeros(capacity, np.int64),
            sites=configuration["sites"],
            types=np.zeros(capacity),
        )
        self._observables = Observables(
            row=self.row.record,
            grid=self._grid,
            bin_of=np.repeat(np.arange(BINS), np.diff(EDGES)),
            longest=0.0,
            start=self._start,
            positions=np.zeros_like(self._start),
            quanta=np.zeros(capacity, np.int64),
            end_phonons=np.zeros(modes),
            middle_phonons=np.zeros(modes),
        )
        counts, stream = Histograms.of(self.ignored_counts), np.zeros(4, dtype=np.uint64)
        self._sweep = compiled(sweep, self._string, self._observables, counts, stream)


def _modes_of(model: Model, as_lines: bool) -> Modes:
    modes = model.coupled_modes
    return Modes(
        g=np.array([mode.g for mode in modes], dtype=float),
        energy=np.array(
            [model.band_bottom(m) if as_lines else m.omega for m in modes], dtype=float
        ),
        hopping=np.array([mode.hopping for mode in modes], dtype=float),
        on_bonds=np.array([mode.coupling == "bond" for mode in modes], dtype=bool),
        site_rate=float(sum(mode.g for mode in model.holstein_modes)),
        phonons_hop=not as_lines and any(mode.hopping > 0 for mode in modes),
        as_lines=as_lines,
    )
