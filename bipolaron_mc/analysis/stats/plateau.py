"""Choose where in imaginary time a slope has stopped changing."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats

Data = TypeVar("Data")


def find_plateau(
    measure: Callable[[Callable[[Data], Floats]], tuple[Floats, Floats]],
    by_time: Callable[[Data], Floats],
    times: Floats,
    earliest: float,
) -> int | None:
    """The first rung, from `earliest` on, whose bias is well below its error.

    `ladder` gives an estimate for each of the rising `times`. What is left of the excited states
    decays exponentially. So where it fell by at most two errors over the octave before, little of
    it remains. The two octaves after must agree as well.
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
        settled = abs(drop) <= max(2 * errors[point], 2.5 * noise)
        if settled and not any(abs(step) > 3.5 * error for step, error in later):
            return point
    return None
