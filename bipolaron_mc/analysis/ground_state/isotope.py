"""The isotope exponents, as central differences between lighter and heavier ions."""

import math
from collections.abc import Mapping, Sequence

from ..reasons import TOO_FEW_SAMPLES, Cause, Reason, prefixed
from ..result import Estimate, flagged, withheld

STEP_TOO_WIDE = "the finite step in the ions' mass may bias it"
EXPONENTS = {"isotope_exponent": ("tc", -1), "mass_isotope_exponent": ("mass", 1)}
"""The estimate whose logarithm each one differentiates, and its sign."""

_SIGMAS = 3


def isotope_exponents(
    lighter: Mapping[str, Estimate],
    own: Mapping[str, Estimate],
    heavier: Mapping[str, Estimate],
    step: float,
) -> dict[str, Estimate]:
    """The three systems are independent, and lie `step` apart in ln M."""
    return {
        name: _slope([system[of] for system in (lighter, own, heavier)], sign, step)
        for name, (of, sign) in EXPONENTS.items()
        if of in own
    }


def _slope(estimates: Sequence[Estimate], sign: int, step: float) -> Estimate:
    lighter, own, heavier = estimates
    reasons = (
        own.reason,
        prefixed("with lighter ions, ", lighter.reason),
        prefixed("with heavier ions, ", heavier.reason),
    )
    logs = [(math.log(x), (e.error or 0) / x) for e in estimates if (x := e.value or 0) > 0]
    if len(logs) < len(estimates):
        lacking = (
            why for why, e in zip(reasons, (own, lighter, heavier), strict=True) if not e.value
        )
        return withheld(next(lacking, None) or TOO_FEW_SAMPLES)
    (below, error_below), (middle, error_middle), (above, error_above) = logs
    slope, error = (above - below) / (2 * step), math.hypot(error_below, error_above) / (2 * step)

    # The bias is step² / 6 times the third derivative. A term in √M has a quarter of its slope
    # for that, and twice as much for the second. A resolved curvature counts at twice that rate.
    bend = abs(above + below - 2 * middle)
    bend -= _SIGMAS * math.hypot(error_below, 2 * error_middle, error_above)
    bias = max(abs(slope) * step**2 / 4, bend) / 6
    remedy = f"start anew with run.isotope_step: {step / 2:.2g}"
    too_wide = Reason(Cause.SETTING, f"{STEP_TOO_WIDE} by {bias:.1g}; {remedy}")
    problem = too_wide if bias > error / 2 else None
    time = max(lighter.autocorrelation_time or 0.5, heavier.autocorrelation_time or 0.5)
    return flagged(Estimate(sign * slope, error, True, None, time), *reasons, problem)
