"""<(X(τ) - X(0))²> / τ, which is D + (2/π) ∫ σ(nu) (1 - e^(-nu τ)) / (nu τ) dnu along each axis."""

import numpy as np
from scipy.ndimage import spline_filter1d
from scipy.special import gammainc

from ....arrays import Floats
from ...stats.series import Estimator, Sums
from ..system import System

_PADDING = 12
"""Nodes beyond each end, after which a spline has forgotten its boundary."""
_NUDGE = 1e-4


def spread_rates(system: System) -> Estimator:
    """By kind of axis and lag. At no lag it is <-K>, all hopping times its squared length."""
    axes, energy = system.statistics.measurements.axes, system.observables.energy.estimator
    lags, kinds = axes["spread_lags"], axes["spread_kinds"].max() + 1
    ground = float(energy(system.statistics.bins.total))
    events = system.statistics.measurements.columns["spread_near_pairs"] // kinds
    events //= len(axes["spread_nodes"])
    depth = max(axes["spread_origin"][0] - ground, 0.0)
    shares, nudged = (
        _near_shares(axes["spread_nodes"], depth + nudge, events, lags) for nudge in (0, _NUDGE)
    )

    def rates(sums: Sums) -> Floats:
        leading = sums.values.shape[:-1]
        near = sums["spread_near_pairs"].reshape(*leading, kinds, len(shares))
        lower = (axes["spread_origin"][0] - energy(sums) - depth)[..., None, None]
        total = near @ shares + lower * (near @ (nudged - shares)) / _NUDGE
        total += sums["spread_rates"].reshape(total.shape)
        return total / sums["weight"][..., None, None]

    return rates


def _near_shares(nodes: Floats, depth: float, events: int, lags: Floats) -> Floats:
    """By n and node, and by lag: the mean of max(1 - gap / lag, 0), as spline coefficients.

    The gap has the density gap^n e^(-(node + depth) gap).
    """
    padded = nodes[0] * (nodes[1] / nodes[0]) ** np.arange(-_PADDING, len(nodes) + _PADDING)
    order = np.arange(1, events + 1)[:, None, None]
    phases = np.maximum(np.outer(padded + depth, lags), 1e-100)
    means = gammainc(order, phases) - order / phases * gammainc(order + 1, phases)
    coefficients: Floats = spline_filter1d(means, axis=1)[:, _PADDING:-_PADDING]
    return coefficients.reshape(-1, len(lags))
