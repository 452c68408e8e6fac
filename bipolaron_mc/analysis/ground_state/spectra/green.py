"""The bare electron's G(K, τ), and all that is known of its spectrum A(K, nu)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array, Floats
from ....model import Model
from ....model.moments import energy_moments, spectral_width
from ...continuation.basis import INTERPOLATION_ERROR, Basis
from ...continuation.data import FEWEST_BINS, Correlated, independent_bins
from ...continuation.fit import Fit, thinned_times
from ...stats.series import Sums
from ..readers.summed import SLOW_COLUMNS
from ..system import System


@dataclass(frozen=True)
class Green:
    model: Model
    momenta: Floats
    times: Floats
    data: Correlated
    """By momentum and time."""
    energy: Correlated

    @classmethod
    def of(cls, system: System) -> "Green":
        axes, bins = (
            system.statistics.measurements.axes,
            independent_bins(system.statistics, SLOW_COLUMNS),
        )
        momenta, lags, sites = axes["bare_momenta"], axes["bare_lags"], system.model.crystal.sites

        def on_each_grid(sums: Sums) -> Floats:
            leading = sums.values.shape[:-1]
            starts = sums["bare_starts"].reshape(*leading, len(lags), sites, 1)
            returns = sums["bare_returns"].reshape(*leading, -1, sites, len(momenta))
            grids = np.split(returns / starts.repeat(lags, axis=-3), lags.cumsum()[:-1], axis=-3)
            chained = np.concatenate([_chained(grid) for grid in grids], axis=-3)
            return chained.sum(axis=-2).swapaxes(-1, -2)

        measured = Correlated.of(on_each_grid, bins)
        steps = np.concatenate([np.arange(1, count + 1) for count in lags])
        all_times = steps * axes["bare_spacings"].repeat(lags)
        times = np.unique(all_times)
        errors = np.nan_to_num(measured.error, nan=1e30, posinf=1e30)
        best = np.where(all_times == times[:, None], errors[:, None], np.inf).argmin(axis=-1)
        rows = np.arange(len(momenta))[:, None]
        data = Correlated(
            np.insert(measured.value[rows, best], 0, sites, axis=-1),
            np.insert(measured.deviations[:, rows, best], 0, 0, axis=-1),
        )
        energy = Correlated.of(system.observables.energy.estimator, bins)
        return cls(system.model, momenta, np.append(0, times), data, energy)

    @property
    def can_be_fitted(self) -> bool:
        return self.data.bins >= FEWEST_BINS and bool(np.isfinite(self.data.error).all())

    def at(self, index: int) -> "GreenAtMomentum":
        exact = energy_moments(self.model, self.momenta[[index]])[0]
        powers = np.arange(1, len(exact))
        shift = np.polynomial.Polynomial([-float(self.energy.value), 1])
        moments = np.array([(shift**n).coef @ exact[: n + 1] for n in range(len(exact))])
        slopes = -powers * moments[:-1]
        kept = thinned_times(self.times, self.data.bins, others=len(powers))
        data = self.data[index][kept]
        # The covariance follows the ground state's energy to first order only.
        width = spectral_width(self.model)
        bend = (4 * self.energy.error / width) ** 2 * (powers - 1)
        floor = np.append(
            INTERPOLATION_ERROR * np.sqrt(exact[0] * (abs(data.value) + data.error) + 1e-12),
            (INTERPOLATION_ERROR / 10 + bend) * exact[0] * width**powers,
        )
        data = data.joined(Correlated(moments[1:], np.outer(self.energy.deviations, slopes)))
        fastest = max((mode.omega for mode in self.model.coupled_modes), default=0.0)
        return GreenAtMomentum(
            self.times[kept], powers, data, floor, width, 6 * width + 20 * fastest
        )


def _chained(returns: Floats) -> Floats:
    """Sum the chains of first returns. The lag is the third axis from the end."""
    first = np.moveaxis(returns, -3, 0)
    green = first.copy()
    for lag in range(1, len(first)):
        green[lag] += (first[:lag] * green[lag - 1 :: -1]).sum(axis=0)
    return np.moveaxis(green, 0, -3)


@dataclass(frozen=True)
class GreenAtMomentum:
    """At one momentum: G at some times, and then the exact moments of some powers."""

    times: Floats
    powers: Array
    data: Correlated
    floor: Floats
    width: float
    highest: float
    """No weight to speak of lies above this frequency."""

    def kernel(self, nu: Floats) -> Floats:
        return np.hstack([np.exp(-np.outer(nu, self.times)), nu[:, None] ** self.powers])

    def basis(self, low: float = 0.0, step: float = np.inf, up_to: float = 0.0) -> Basis:
        return Basis.between(low, self.highest, self.times[-1], step, up_to)

    def envelope(self, nu: Floats) -> Floats:
        """About the most weight that the moments leave to a frequency."""
        most: Floats = self.data.value[0] / (1 + (nu / self.width) ** self.powers[-1])
        return most

    @cached_property
    def fit(self) -> Fit:
        basis = self.basis()
        return Fit.of(self.data, self.floor, basis.of(self.kernel) * self.envelope(basis.knots))
