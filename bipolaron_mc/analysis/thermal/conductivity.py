"""σ(nu) and the mobility at a finite temperature, between bounds. Units of t.

Let X be the sum of the particles' positions along an axis. Then
⟨(X(τ) - X(0))²⟩ / (τ (1 - τ/β)) = (2/π) ∫ σ(nu) k(nu, τ) dnu, over nu ≥ 0. The kernel k is 1 at
nu = 0 and at τ = 0. A Drude peak has no term of its own: it is the part of σ near nu = 0.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import exprel

from ...arrays import Floats
from ...model.crystals.zone import equivalent_axes
from ...model.moments import spectral_width
from ..continuation.bands import Band, Smearing
from ..continuation.basis import Basis
from ..continuation.data import FEWEST_BINS, Correlated, independent_bins
from ..continuation.fit import Fit, thinned_times
from ..continuation.programme import ConeProgramme
from ..reasons import Cause, Reason
from ..result import RESOLVED_SIGMAS, Estimate, Histogram, flagged, withheld
from ..stats.series import Series, Sums
from ..stats.statistics import Statistics
from .loops import LoopMeans

_HIGHEST_PHASE = 300.0
"""Absorption at nu above this / the shortest lag shows in nothing but the f-sum."""
_FLOOR = 1e-5
"""The splines' error, as a share of the f-sum."""
_NARROW = 4
"""A peak is narrow if it is this many times narrower than T."""
_ROOM_FOR_A_PEAK = 1.5
"""There is room for one if σ(0) at that resolution may exceed the upper bound this many times."""
INCONSISTENT = "no positive spectrum fits the data of σ, so the bounds may not hold; run longer"

_TOO_FEW_BINS = Reason(
    Cause.SHORT_RUN, f"a covariance needs {FEWEST_BINS} independent bins; run longer"
)
_NARROW_PEAK = Reason(
    Cause.OUT_OF_REACH,
    "it is σ(0) smeared over T. The data allow a narrower Drude peak, which imaginary time cannot "
    "resolve, so the true mobility may be far larger; quote the lower bound",
)
_SMEARED = "it is σ(0) smeared over T, and may lie anywhere between its bounds"
NOT_BOUND = Reason(
    Cause.OUT_OF_REACH,
    "it is that of a bound pair only well below its binding energy, and here broken pairs take "
    "part; lower model.temperature, or run one particle",
)


@dataclass(frozen=True)
class Spread:
    """The data behind σ."""

    statistics: Statistics
    means: LoopMeans

    @property
    def lags(self) -> Floats:
        return np.append(
            0.0, self.statistics.measurements.axes["lags"] / self.means.model.temperature
        )

    @property
    def bins(self) -> Series:
        slow = (replace(column, weight="weight") for column in self.means.slow_columns)
        return independent_bins(self.statistics, slow)

    @property
    def kinds(self) -> list[int]:
        """By Cartesian axis, a number that it shares with those that symmetry makes alike."""
        kinds: list[int] = equivalent_axes(self.means.model.crystal).tolist()
        return kinds

    def rates(self, axes: list[int], sums: Sums) -> Floats:
        """The left-hand side above, by lag, averaged over some axes. At no lag it is ⟨-K⟩."""
        model, lags = self.means.model, self.lags[1:]
        spreads = sums["spread_by_lag"].reshape(*sums.values.shape[:-1], -1, 3)
        squares = np.concatenate([sums["hop_squared"][..., None, :], spreads], axis=-2)
        times = np.append(1 / model.temperature, lags * (1 - lags * model.temperature))
        mean: Floats = squares[..., axes].mean(axis=-1) / sums["loops"][..., None]
        return model.particles**2 * mean / times

    def data(self, axes: list[int]) -> Correlated:
        return Correlated.of(partial(self.rates, axes), self.bins)

    def alike(self, axis: int) -> list[int]:
        return [other for other, kind in enumerate(self.kinds) if kind == self.kinds[axis]]

    def histogram(self) -> Histogram:
        axes = range(len(self.kinds))
        found = (self.statistics.measure(partial(self.rates, self.alike(axis))) for axis in axes)
        value, error = map(np.array, zip(*found, strict=True))
        return Histogram(value, error, {"axis": np.array(axes), "tau": self.lags})


class Absorption:
    """All σ that fit the data of some axes. The weights are those of (2/π) σ."""

    def __init__(self, spread: Spread, axes: list[int], smearing: Smearing) -> None:
        data, lags, beta = spread.data(axes), spread.lags, 1 / spread.means.model.temperature
        self._total, self._smearing = float(data.value[0]), smearing
        self.is_consistent = True
        if self._total == 0:  # No hop had a part along these axes.
            return
        kept = thinned_times(lags, data.bins)

        def kernel(nu: Floats) -> Floats:
            early, late = (exprel(-np.outer(nu, x)) for x in (lags[kept], beta - lags[kept]))
            return early * late / exprel(-beta * nu)[:, None]

        self._basis = basis = Basis.between(0.0, _HIGHEST_PHASE / lags[1], beta, *smearing.knots)
        columns = basis.of(kernel)
        fit = Fit.of(data[kept], np.full(len(kept), _FLOOR * self._total), self._total * columns)
        self._programme = ConeProgramme(fit, columns, np.full(columns.shape[1], self._total))
        self._prior = basis.widths / (1 + (basis.knots / spectral_width(spread.means.model)) ** 4)
        self.is_consistent = bool(self._programme.is_consistent)

    def band(self, smearing: Smearing | None = None) -> Band:
        smearing = smearing or self._smearing
        if self._total == 0:
            return Band(*np.zeros((3, len(smearing.nu))))
        return Band(*np.pi / 2 * np.array(smearing.band(self._programme, self._basis, self._prior)))


def mobility(spread: Spread, found: Mapping[str, Estimate], is_bound: bool) -> Estimate:
    """Its error is such that the farther bound lies four errors away."""
    model, at_zero = spread.means.model, np.zeros(1)
    if len(spread.bins) < FEWEST_BINS or not found["inverse_mass"].value:
        return withheld(_TOO_FEW_BINS)
    narrow = Smearing(model.temperature / _NARROW, at_zero, is_even=True)
    absorption = Absorption(spread, model.crystal.axes, narrow)
    per_electron = len(model.crystal.axes) / (model.crystal.dimension * model.particles)
    band = absorption.band(replace(narrow, resolution=model.temperature))
    value, lower, upper = (per_electron * float(x[0]) for x in band)
    if not math.isfinite(upper):
        return withheld(_TOO_FEW_BINS)
    error = max(upper - value, value - lower) / RESOLVED_SIGMAS
    estimate = Estimate(value, error, True, lower_bound=lower, upper_bound=upper, caveat=_SMEARED)
    has_room = absorption.band().upper[0] > _ROOM_FOR_A_PEAK * band.upper[0]
    estimate = flagged(
        estimate,
        found["inverse_mass"].reason,
        None if absorption.is_consistent else Reason(Cause.SHORT_RUN, INCONSISTENT),
        None if is_bound else NOT_BOUND,
        _NARROW_PEAK if has_room else None,
    )
    if estimate.reason is _NARROW_PEAK:
        return replace(estimate, caveat=None)
    return replace(estimate, caveat=str(_NARROW_PEAK)) if has_room else estimate
