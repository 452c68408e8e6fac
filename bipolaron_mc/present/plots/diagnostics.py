"""Pictures of whether a run has converged. They follow its slowest quantity."""

import numpy as np
from matplotlib.axes import Axes

from ...analysis.ground_state.readers.columns import column_named
from ...analysis.ground_state.system import System
from ...analysis.stats.columns import Column
from ...analysis.stats.convergence import BINS
from ...analysis.stats.series import Series, Sums
from .drawing import LABELS

_MOST_CHAINS_DRAWN = 8


def _slowest(system: System) -> Column:
    return column_named(
        "radius_squared"
        if system.model.particles > 1
        else "phonon_number"
        if system.model.coupled_modes
        else "kinetic_energy"
    )


def _means(bins: Series, column: Column) -> np.ndarray:
    with np.errstate(all="ignore"):
        return column(Sums(bins.indices, bins.sums))


def history(axes: Axes, system: System) -> None:
    statistics, column = system.statistics, _slowest(system)
    bins = Series.of(statistics.measurements).merged(1, fewest_per_chain=64)
    for chain in np.unique(bins.chain)[:_MOST_CHAINS_DRAWN]:
        own = bins.chain == chain
        axes.plot(bins.position[own], _means(bins, column)[own], lw=0.8)
    if statistics.discarded:
        axes.axvspan(0, statistics.discarded, color="0.85", label="discarded")
        axes.legend(fontsize="small")
    axes.set(
        xlabel="share of the run", ylabel=LABELS.get(column.name, column.name), title="History"
    )


def binning(axes: Axes, system: System) -> None:
    statistics = system.statistics
    chains = [chain.binning for chain in statistics.measurements.chains if chain.binning.count > 1]
    curves = [chain.errors_by_level() for chain in chains]
    levels = max(min(map(len, curves), default=0) - 2, 0)
    for name in dict.fromkeys((_slowest(system).name, "kinetic_energy", "phonon_number")):
        index = Column(name).index_in(statistics.bins.indices)
        variance = np.sum([curve[:levels, index] ** 2 for curve in curves], axis=0)
        if levels and variance[0] > 0:
            growth, lengths = np.sqrt(variance / variance[0]), 2 ** np.arange(levels)
            noise = np.sqrt(lengths / (2 * statistics.measurements.sweeps))
            axes.errorbar(lengths, growth, growth * noise, marker=".", lw=1, label=name)
    axes.axvline(statistics.bins.sweeps.mean(), color="0.5", ls=":", label="bins used")
    axes.set(
        xscale="log", xlabel="bin length  [sweeps]", ylabel="error / naive error", title="Binning"
    )
    axes.legend(fontsize="small")


def chains(axes: Axes, system: System) -> None:
    statistics, column = system.statistics, _slowest(system)
    pieces = statistics.series.merged(BINS, fewest_per_chain=8)
    means, chain = _means(pieces, column), np.unique(pieces.chain, return_inverse=True)[1]
    counts = np.bincount(chain)
    centres = np.bincount(chain, means) / counts
    errors = np.sqrt(
        np.bincount(chain, (means - centres[chain]) ** 2) / np.maximum(counts * (counts - 1), 1)
    )
    axes.errorbar(np.arange(len(counts)), centres, errors, marker="o", ms=3, ls="", lw=1)
    value, error = map(float, statistics.measure(column))
    axes.axhspan(value - error, value + error, color="C1", alpha=0.3, lw=0, label="all chains")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(
        xlim=(-1, len(counts)),
        xlabel="chain",
        ylabel=LABELS.get(column.name, column.name),
        title="Chains",
    )
    axes.legend(fontsize="small")
