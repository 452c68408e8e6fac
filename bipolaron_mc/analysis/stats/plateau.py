"""Choose where in imaginary time a slope has stopped changing."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats

Data = TypeVar("Data")

_SETTLED_ERRORS, _SETTLED_SIGMAS = 2, 2.5
"""The change from τ/2 to τ may be so many errors of the estimate, or else so many of its own."""
_LATER_SIGMAS = 3.5
"""The change from τ to 2τ, and to 4τ, may be so many of its own errors."""


def find_plateau(
    measure: Callable[[Callable[[Data], Floats]], tuple[Floats, Floats]],
    by_time: Callable[[Data], Floats],
    times: Floats,
    earliest: float,
) -> int | None:
    """The index of the first time, from `earliest` on, at which an estimate has settled, or None.

    `by_time` gives the estimate at each of the rising `times`, and `measure` adds errors to any
    such function. The bias from excited states decays exponentially. So if the estimate has hardly
    changed between τ/2 and τ, little bias remains at τ. The estimates at 2τ and 4τ must agree as
    well.
    """
    values, errors = measure(by_time)

    def change(point: int, factor: float, data: Any) -> Floats:
        points = by_time(data)
        return points[..., np.abs(times - factor * times[point]).argmin()] - points[..., point]

    for point in np.flatnonzero(
        (times >= earliest * (1 - 1e-9)) & np.isfinite(values + errors)
    ).tolist():
        drop, noise = measure(partial(change, point, 0.5))
        later = [measure(partial(change, point, factor)) for factor in (2, 4)]
        settled = abs(drop) <= max(_SETTLED_ERRORS * errors[point], _SETTLED_SIGMAS * noise)
        if settled and not any(abs(step) > _LATER_SIGMAS * error for step, error in later):
            return point
    return None
