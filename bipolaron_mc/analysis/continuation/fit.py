"""The χ² of a spectrum against some data, with their full covariance."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls
from scipy.special import fdtri

from ...arrays import Array, Floats
from .data import Correlated

_FOUR_SIGMAS = 6.3e-5
_BINS_PER_DATUM = 4
_REGULARISATION = 1e-4
"""Each datum gets an independent error of this share of its own."""
_LEAST_SIGNAL = 0.3
"""A combination of the data is only noise if no spectrum changes it by this many errors."""


@dataclass(frozen=True)
class Fit:
    whitening: Floats
    """Takes the data to independent numbers with an error of 1."""
    target: Floats
    freedom: int
    """The degrees of freedom with which the covariance was estimated."""

    @classmethod
    def of(cls, data: Correlated, floor: Floats, spectra: Floats) -> "Fit":
        """`floor` is a systematic error, and the columns of `spectra` span what the data can be.

        The errors are Hotelling's: they allow for the noise of the covariance, and for that of the
        regression on the combinations that hold no signal.
        """
        own = np.diag(floor**2 + (_REGULARISATION * data.error) ** 2)
        scale = np.hypot(data.error, floor)
        factor = np.linalg.cholesky((data.covariance + own) / np.outer(scale, scale))
        whitening = solve_triangular(factor, np.diag(1 / scale), lower=True)
        whitening = np.linalg.svd(whitening @ spectra, full_matrices=False)[0].T @ whitening
        has_signal = abs(whitening @ spectra).max(axis=1) > _LEAST_SIGNAL
        freedom = data.bins - len(data.value)
        noise = ((whitening[~has_signal] @ data.value) ** 2).sum()
        whitening = whitening[has_signal] / np.sqrt((data.bins - 1 + noise) / freedom)
        return cls(whitening, whitening @ data.value, freedom)

    def four_sigmas(self, numbers: int = 1) -> float:
        """The χ² of so many numbers that is as rare as a 4σ deviation. For one it is about 16."""
        return float(numbers * fdtri(numbers, self.freedom, 1 - _FOUR_SIGMAS))

    def misfit(self, columns: Floats) -> float:
        """The least χ² of any positive mixture of the columns."""
        return least_squares(self.whitening @ columns, self.target)[1]


def least_squares(matrix: Floats, target: Floats) -> tuple[Floats, float]:
    """The positive weights that fit best, and their χ²."""
    norms = np.linalg.norm(matrix, axis=0)
    norms[norms == 0] = 1  # Such a column gets no weight.
    weights, residual = nnls(matrix / norms, target, maxiter=100 * len(norms))
    return weights / norms, float(residual) ** 2


def thinned_times(times: Floats, bins: int, others: int = 0) -> Array:
    """The indices of the times to fit, evenly spread in ln τ. The bins limit how many there are."""
    most, kept = bins // _BINS_PER_DATUM - others, np.arange(len(times))
    while len(kept) > most:
        logs = np.log(times[kept] + times[1] / 2)
        kept = np.delete(kept, 1 + (logs[2:] - logs[:-2]).argmin())
    return kept
