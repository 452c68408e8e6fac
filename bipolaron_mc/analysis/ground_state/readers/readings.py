"""What the rest of the analysis needs to know about a sampler's columns."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ...reasons import Cause, Reason
from ...result import Histogram
from ...stats.columns import Column
from ...stats.plateau import find_plateau
from ...stats.series import Estimator
from ...stats.statistics import Statistics

_UNSETTLED = Reason(Cause.SETTING, "the slope has not settled within the path; raise run.tau")


@dataclass(frozen=True)
class Reading:
    estimator: Estimator
    column: Column
    """The column that decorrelates like it."""
    problem: Reason | None = None


@dataclass(frozen=True)
class Readings:
    energy: Reading
    inverse_masses: dict[str, Reading]
    """By the estimate's name: the mean over the directions, and each axis."""
    problem: Reason | None
    """One that touches every estimate."""
    times: Floats
    """The τ of each row of the histogram G(τ, R)."""
    first_clean_time: float
    """Where the slope of R²(τ) was taken."""
    curves: dict[str, Histogram]
    bulk_problem: Reason | None = None
    """One that touches the means over the bulk."""
    has_tunnelled: bool = False
    """Whether the masses come from the tunnel of a heavy state."""


def on_plateau(
    statistics: Statistics, ladder: Estimator, times: Floats, earliest: float, column: Column
) -> tuple[Reading, float]:
    """The rung of a ladder of slopes that has settled, or else its last rung, flagged."""
    rung, problem = find_plateau(statistics.measure, ladder, times, earliest), None
    if len(times) == 0:
        return Reading(lambda sums: np.nan * sums["weight"], column), earliest
    if rung is None:
        rung, problem = len(times) - 1, _UNSETTLED
    return Reading(lambda sums: ladder(sums)[..., rung], column, problem), float(times[rung])
