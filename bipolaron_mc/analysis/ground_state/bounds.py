"""What a run can say of a mass that it has not resolved. Units of t."""

import math
from dataclasses import replace

from ...model import Model
from ..result import Estimate
from ..stats.convergence import BINS
from ..stats.statistics import Statistics
from .quantities import BOSE_CONSTANT
from .readers.observables import Observables

_SIGMAS = 4
_UNSEEN_STEPS = 10
"""To see none where this many are expected is as unlikely as a deviation of 4σ."""


def mass_bounds(
    statistics: Statistics, observables: Observables, model: Model, estimates: dict[str, Estimate]
) -> dict[str, Estimate]:
    """A lower bound on the mass, and upper bounds on Tc.

    R²(τ) is concave, so its slope at any time bounds the inverse mass from above. But a heavy state
    moves in rare steps, and the slope's error knows nothing of steps that were never sampled. So
    _UNSEEN_STEPS of them are added, as if each bin had held just one independent path.
    """
    tensor, total = observables.curves["inverse_mass_tensor"], statistics.bins.total
    observed = BINS * float(total["weight"]) / statistics.bins.sweeps.sum()
    step = (model.crystal.vectors**2).sum(axis=1).max()
    slope = max(tensor.value.trace(), 0) + _SIGMAS * tensor.error.trace()
    most = float(slope + _UNSEEN_STEPS * step / observed) / model.lattice.dimension
    if not math.isfinite(most):
        return {}
    bounds = {
        "mass": replace(estimates["mass"], lower_bound=1 / most),
        "mass_ratio": replace(estimates["mass_ratio"], lower_bound=1 / (most * model.free_mass)),
    }
    radius = estimates.get("radius_squared")
    if (
        radius
        and radius.converged
        and radius.value
        and radius.value > _SIGMAS * (radius.error or 0)
    ):
        smallest = radius.value - _SIGMAS * (radius.error or 0)
        bounds["tc"] = replace(estimates["tc"], upper_bound=most / smallest)
        if constant := BOSE_CONSTANT.get(model.lattice.dimension):
            highest = constant * most / max(smallest, model.crystal.neighbour_distance**2)
            bounds["tc_bose"] = replace(estimates["tc_bose"], upper_bound=highest)
    return bounds
