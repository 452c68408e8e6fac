"""Cone programmes over all spectra whose χ² lies within 4σ of the best. Clarabel solves them."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ...arrays import Floats
from .fit import Fit, least_squares

_NEGLIGIBLE = 1e-5
_SLACKS = (1e-6, 1e-5, 1e-4, 1e-3)
"""The best curve fits no closer than the first of these that the solver manages."""


class ConeProgramme:
    def __init__(self, fit: Fit, columns: Floats, envelope: Floats) -> None:
        """A column holds the data of a unit weight, and the envelope is that weight's scale."""
        matrix, self._envelope = fit.whitening @ columns * envelope, envelope
        self._closest, self._misfit = least_squares(matrix, fit.target)
        self.is_consistent = self._misfit < fit.four_sigmas(len(fit.target))
        self._radius = np.sqrt(self._misfit + fit.four_sigmas())
        # The set is then |(rows @ x - centre) / errors| ≤ radius, with orthonormal rows.
        turn, sizes, self._rows = np.linalg.svd(matrix, full_matrices=False)
        self._centre, self._errors = fit.target @ turn / sizes, 1 / sizes
        self._solver = self._dual_solver()
        most, shortfall = self._dual(np.ones(len(envelope)))
        self._most_weight = most / (1 - shortfall) if shortfall < 1 else np.inf

    def greatest(self, function: Floats) -> float:
        """An upper bound on `function @ weights`. An inexact solution only loosens it."""
        scaled = function * self._envelope
        size = abs(scaled).max() or 1.0
        bound, shortfall = self._dual(scaled / size)
        return float(size * (bound + shortfall * self._most_weight))

    def least(self, function: Floats) -> float:
        """A lower bound on `function @ weights`, for a function that is nowhere negative."""
        scaled = function * self._envelope
        if scaled @ self._closest < _NEGLIGIBLE * abs(scaled).max():
            return 0.0
        return max(-self.greatest(-function), 0.0)

    def _dual_solver(self) -> Any:
        """Minimise y @ centre + radius |y errors|, such that y @ rows lies above the function."""
        count, weights = self._rows.shape
        norm = np.diag(np.append(1, self._errors / self._errors.max()))
        constraints = np.vstack([np.insert(self._rows.T, 0, 0, axis=1), norm])
        return _solver(
            np.append(self._radius * self._errors.max(), self._centre),
            -constraints,
            np.zeros(len(constraints)),
            [clarabel.NonnegativeConeT(weights), clarabel.SecondOrderConeT(count + 1)],
            tolerance=1e-5,
        )

    def _dual(self, function: Floats) -> tuple[float, float]:
        """A bound, and how far the combination of the data behind it dips below the function."""
        self._solver.update(b=np.append(-function, np.zeros(len(self._centre) + 1)))
        factors = np.nan_to_num(self._solver.solve().x[1:])
        bound = factors @ self._centre + self._radius * np.linalg.norm(factors * self._errors)
        return float(bound), max(float((function - factors @ self._rows).max()), 0.0)

    def smoothest(self, prior: Floats) -> Floats:
        """The weights of most entropy, of those that fit as well as the true ones should."""
        prior = prior * (self._envelope @ self._closest) / prior.sum()
        for slack in _SLACKS:
            errors = np.hypot(self._errors, slack)
            found = self._most_entropy(prior / self._envelope, errors)
            if np.linalg.norm((self._rows @ found - self._centre) / errors) < 2 * self._radius:
                return self._envelope * found
        return self._envelope * self._closest

    def _most_entropy(self, prior: Floats, errors: Floats) -> Floats:
        """The variables are the weights x, the terms s ≤ x ln(prior / x), and the residuals."""
        count, weights = self._rows.shape
        radius = min(np.sqrt(self._misfit + count / 2), self._radius)
        one, none = sparse.eye_array(weights), sparse.csr_array((weights, weights))
        entropy = sparse.block_array([[none, -one], [-one, none], [none, none]]).tocsr()
        by_weight = np.arange(3 * weights).reshape(3, -1).T.ravel()
        fitted = np.hstack([self._rows, 0 * self._rows])
        residuals = np.insert(-np.eye(count), 0, 0, axis=0)
        constraints = [[fitted, -np.diag(errors)], [None, residuals], [entropy[by_weight], None]]
        priors = np.append(np.zeros(2 * weights), prior)[by_weight]
        solution = _solver(
            np.append(-np.tile(self._envelope, 2) / self._envelope.max(), np.zeros(count)),
            sparse.block_array(constraints),
            np.concatenate([self._centre, [radius], np.zeros(count), priors]),
            [clarabel.ZeroConeT(count), clarabel.SecondOrderConeT(count + 1)]
            + [clarabel.ExponentialConeT()] * weights,
            tolerance=1e-6,
        ).solve()
        return np.maximum(solution.x[:weights], 0)


def _solver(
    cost: Floats, constraints: Any, limits: Floats, cones: list[Any], tolerance: float
) -> Any:
    """Minimise cost @ v, such that limits - constraints @ v lies in the cones."""
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    no_squares = sparse.csc_matrix((len(cost), len(cost)))
    return clarabel.DefaultSolver(
        no_squares, cost, sparse.csc_matrix(constraints), limits, cones, settings
    )
