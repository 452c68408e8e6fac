"""Tests of whether an error bar can be trusted. Each returns the problem and its remedy, or None.

The thresholds make a false alarm about as rare as a deviation of 3.5σ to 4σ.
"""

import math

import numpy as np
import scipy  # Its parts load when they are first used.

from ..reasons import Cause, Reason
from .series import Estimator, Series

BINS = 32
"""An error bar comes from at least this many bins, so it is itself known to 13%."""
SHORTEST_BIN = 8
"""In autocorrelation times. Such bins understate an error by 6%."""

_TREND_SIGMAS = 4.5
"""A linear trend along the chains is a drift from this many errors on."""
_DISAGREEMENT_CHANCE = 1e-4
"""The chains disagree if their means would scatter so widely with less than this probability."""
_LARGEST_BIN_SHARE = 0.6
"""The most of the variance that one bin may hold."""


def too_short(bins: Series, autocorrelation_time: float) -> Reason | None:
    length = bins.sweeps.sum() / max(len(bins), BINS)
    factor = SHORTEST_BIN * max(autocorrelation_time, 0.5) / length
    if factor <= 1:
        return None
    remedy = ", or use fewer chains" if len(np.unique(bins.chain)) >= BINS else ""
    times = 2 ** math.ceil(math.log2(1.5 * factor))
    return Reason(
        Cause.SHORT_RUN,
        f"the run is too short for its autocorrelation time; run {times} times longer{remedy}",
    )


def no_plateau(coarse: Series, fine: Series, estimator: Estimator) -> Reason | None:
    """The error must not grow from the `fine` bins to the `coarse` ones, beyond its own noise."""
    growth = (coarse.measure(estimator)[1] / fine.measure(estimator)[1]) ** 2
    noise = math.sqrt(max(2 / len(coarse) - 2 / len(fine), 0))
    if not growth > 1.3 * (1 + 3.3 * noise):
        return None
    return Reason(Cause.SHORT_RUN, "the error still grows with the bin length; run 4 times longer")


def drift_in_sigmas(series: Series, estimator: Estimator, split: float) -> float:
    """How far the chains' early parts lie from their later parts.

    The noise of the whole series sets the scale. That of the later part alone would let a rare,
    early fluctuation pass for thermalisation, and discarding it would bias what is left.
    """
    early, late = series.between(0, split), series.between(split, 1)
    if len(early) == 0 or len(late) < 4:
        return 0.0
    share = early.sweeps.sum() / series.sweeps.sum()
    with np.errstate(all="ignore"):
        error = series.merged(2 * BINS).measure(estimator)[1] / math.sqrt(share * (1 - share))
        change = abs(estimator(early.total) - estimator(late.total))
        return float(np.nan_to_num(change / error, posinf=0))


def drifts(bins: Series, estimator: Estimator) -> Reason | None:
    """Fits a linear trend along the chains. Each chain must have at least two bins."""
    shares, influences = bins.sweeps / bins.sweeps.sum(), bins.influences(estimator)
    time = bins.position - shares @ bins.position
    if len(bins) < 8 or not time.any():
        return None
    slope = (shares * time) @ influences / (shares @ time**2)
    scatter = shares @ (influences - slope * time) ** 2 / (len(bins) - 2)
    if not slope**2 * (shares @ time**2) > _TREND_SIGMAS**2 * scatter:
        return None
    return Reason(
        Cause.SHORT_RUN,
        "it drifts along the run, so the chains are not thermalised; run 4 times longer",
    )


def chains_disagree(bins: Series, estimator: Estimator) -> Reason | None:
    """An F test of the scatter between the chains against that within them."""
    chain = np.unique(bins.chain, return_inverse=True)[1]
    between, within = chain.max(), len(bins) - chain.max() - 1
    if between < 1 or within < 2:
        return None
    influences = bins.influences(estimator)
    means = (np.bincount(chain, bins.sweeps * influences) / np.bincount(chain, bins.sweeps))[chain]
    with np.errstate(all="ignore"):
        ratio = (bins.sweeps @ means**2 / between) / (
            bins.sweeps @ (influences - means) ** 2 / within
        )
    if not (ratio > 2 and scipy.special.fdtrc(between, within, ratio) < _DISAGREEMENT_CHANCE):
        return None
    return Reason(Cause.SHORT_RUN, "the chains disagree with each other; run each of them longer")


def rests_on_rare_events(bins: Series, estimator: Estimator) -> Reason | None:
    squares = (bins.influences(estimator) * bins.sweeps) ** 2
    if len(bins) < BINS * 3 // 4 or not squares.max() > _LARGEST_BIN_SHARE * squares.sum():
        return None
    return Reason(Cause.SHORT_RUN, "one rare event dominates its error; run 4 times longer")
