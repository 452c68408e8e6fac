"""What `run` and `load` return."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from ..arrays import Array, Floats
from .reasons import Cause, Reason

RESOLVED_SIGMAS = 4
"""A difference counts as resolved from this many errors on."""
_OPTIONAL = ("reason", "lower_bound", "upper_bound", "physical")


@dataclass(frozen=True)
class Physical:
    """An estimate's numbers in a physical unit."""

    value: float | None
    error: float | None
    unit: str
    lower_bound: float | None = None
    upper_bound: float | None = None


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error. Both are None where the run cannot support a number."""

    value: float | None
    error: float | None
    converged: bool
    reason: Reason | None = None
    """Why it is withheld or not converged, and what to change."""
    autocorrelation_time: float | None = None
    """Integrated, in sweeps; 0.5 for independent sweeps."""
    lower_bound: float | None = None
    """With the next: what can still be said of a value that is withheld."""
    upper_bound: float | None = None
    physical: Physical | None = None
    """Where the file has `units`, and the quantity a dimension."""


def plain_estimate(estimate: Estimate | Physical) -> dict[str, Any]:
    return {
        key: plain_estimate(item) if isinstance(item, Physical) else item
        for key, item in vars(estimate).items()
        if key not in _OPTIONAL or item
    }


def withheld(reason: Reason) -> Estimate:
    return Estimate(None, None, False, reason)


NO_ESTIMATE = withheld(Reason(Cause.UNDEFINED, ""))
"""Stands in for an estimate that a result does not have."""


def flagged(estimate: Estimate, *reasons: Reason | None) -> Estimate:
    """The estimate, marked as not converged by the first reason that there is."""
    reason = next(filter(None, reasons), None)
    if reason is None or estimate.value is None:
        return estimate
    return replace(estimate, converged=False, reason=reason)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """By a positive factor."""
    estimate = replace(estimate, physical=None)
    if estimate.value is None or estimate.error is None:
        lower, upper = estimate.lower_bound, estimate.upper_bound
        return replace(
            estimate, lower_bound=lower and lower * factor, upper_bound=upper and upper * factor
        )
    return replace(estimate, value=estimate.value * factor, error=estimate.error * abs(factor))


@dataclass(frozen=True)
class Histogram:
    """A function with its standard errors, NaN where the run does not resolve it."""

    value: Floats
    error: Floats
    axes: dict[str, Array] = field(default_factory=dict)
    physical: "Histogram | None" = None
    """The same in physical units, where the file has `units`."""
    units: dict[str, str] = field(default_factory=dict)
    """Of a `physical` one: the unit of its "value", and of each axis that was converted."""


@dataclass(frozen=True)
class Result:
    parameters: dict[str, Any]
    sampler: str
    chains: int
    sweeps: int
    """Measured sweeps, summed over the chains."""
    cpu_seconds: float
    """All sampling, the warm-up and the single polaron included."""
    warnings: list[str]
    estimates: dict[str, Estimate]
    histograms: dict[str, Histogram]
    goal_met: bool = True
    """False for a run that was stopped early, or is still going."""
    basins: dict[str, Estimate] = field(default_factory=dict)
    """Where the run has found several locally stable states: the energy of each, lowest first."""
    calculation: str = "ground_state"
    acceptance_rates: dict[str, float] = field(default_factory=dict)
    """By move, the share of its tries that was accepted."""

    def to_dict(self) -> dict[str, Any]:
        """What `report --json` prints. It leaves out the large G(τ, R)."""
        return {
            **vars(self),
            "estimates": {name: plain_estimate(found) for name, found in self.estimates.items()},
            "basins": {name: plain_estimate(energy) for name, energy in self.basins.items()},
            "histograms": {
                name: _plain_histogram(curve)
                for name, curve in self.histograms.items()
                if curve.value.ndim == 1 or name in ("bare_green", "spread_rate")
            },
        }


def _plain_histogram(curve: Histogram) -> dict[str, Any]:
    arrays = {**curve.axes, "value": curve.value, "error": curve.error}
    plain = {key: _strict(array.tolist()) for key, array in arrays.items()}
    if curve.physical:
        plain["physical"] = _plain_histogram(curve.physical) | {"units": curve.physical.units}
    return plain


def _strict(item: Any) -> Any:
    if isinstance(item, list):
        return [_strict(part) for part in item]
    return item if math.isfinite(item) else None
