"""How near a run is to the first of its goals."""

from dataclasses import dataclass
from typing import Any

from ..analysis.reasons import Cause
from ..analysis.result import Estimate, Result
from ..parameters import Precision, RunSettings

_ALMOST = 0.99


@dataclass(frozen=True)
class Progress:
    share: float
    """Of the nearest goal; 1 when it is met."""
    elapsed: float
    sweeps: int
    estimates: dict[str, Estimate]
    parameters: dict[str, Any]
    sampler: str
    calculation: str = Result.calculation

    @property
    def goal_met(self) -> bool:
        return self.share >= 1

    @property
    def seconds_to_go(self) -> float | None:
        return self.elapsed * (1 / self.share - 1) if self.share > 0 else None


def progress_of(run: RunSettings, result: Result, elapsed: float, fewest_sweeps: int) -> Progress:
    shares: list[float] = []
    if run.time:
        shares.append(elapsed / run.time)
    if run.sweeps:
        shares.append(fewest_sweeps / run.sweeps)
    if run.precision:
        shares.append(
            min(_share(result.estimates[name], goal) for name, goal in run.precision.items())
        )
    share = min(max(shares), 1.0)
    return Progress(
        share,
        elapsed,
        result.sweeps,
        result.estimates,
        result.parameters,
        result.sampler,
        result.calculation,
    )


def _share(estimate: Estimate, goal: Precision) -> float:
    """The progress towards a precision goal, from 0 to 1. The error falls as 1 / √time.

    A flagged estimate does not meet its goal, unless its cause is UNBOUND or OUT_OF_REACH.
    """
    cause = estimate.reason.cause if estimate.reason else None
    if cause is Cause.UNBOUND or (cause is Cause.OUT_OF_REACH and estimate.value is None):
        return 1.0  # No run would give more, and the report says why.
    if estimate.value is None or estimate.error is None:
        return 0.0
    share = (goal.target(estimate.value) / estimate.error) ** 2 if estimate.error else 1.0
    return share if estimate.converged or cause is Cause.OUT_OF_REACH else min(share, _ALMOST)
