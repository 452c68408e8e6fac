"""The error of a costly function of a few correlated estimates."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..reasons import Reason
from ..result import Estimate, flagged

_NEGLIGIBLE = 0.1
"""An error that has not converged may be several times too small, but hardly ten times."""


class Input(NamedTuple):
    estimate: Estimate
    deviations: Floats
    """The jackknife's, by bin. All inputs of a function share their bins."""


class Propagated(NamedTuple):
    value: Floats
    error: Floats
    inputs: list[Estimate]
    shifts: Floats
    """By input: how far one error of it moves the function."""

    def estimate(self, index: int) -> Estimate:
        """One entry, with the flags of the inputs that matter to it."""
        error, shifts = float(self.error[index]), abs(self.shifts[:, index])
        felt = [
            one
            for one, shift in zip(self.inputs, shifts, strict=True)
            if shift > _NEGLIGIBLE * error
        ]
        time = max((one.autocorrelation_time or 0.5 for one in felt), default=None)
        reasons: list[Reason | None] = [one.reason for one in felt]
        return flagged(Estimate(float(self.value[index]), error, True, None, time), *reasons)


def propagate(function: Callable[..., Floats], inputs: Mapping[str, Input]) -> Propagated:
    """The jackknife to first order, with each input moved by its error to either side.

    The function takes each input by name, as a column of trial values, and gives a row for each.
    """
    estimates = [one.estimate for one in inputs.values()]
    values, errors = np.array([(one.value, one.error) for one in estimates], float).T
    trials = values + np.concatenate([[0 * errors], np.diag(errors), -np.diag(errors)])
    found = function(**dict(zip(inputs, trials.T[..., None], strict=True)))
    above, below = np.split(found[1:], 2)
    shifts = (above - below) / 2
    directions = np.nan_to_num([one.deviations for one in inputs.values()])
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    return Propagated(found[0], np.linalg.norm(directions.T @ shifts, axis=0), estimates, shifts)
