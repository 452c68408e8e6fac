"""Whether the bulk of the path lies far enough from its ends."""

import numpy as np

from ....arrays import Floats
from ...reasons import Cause, Reason, longer_path
from ...stats.columns import Column
from ...stats.series import Sums
from ...stats.statistics import Statistics
from .columns import column_named

FEWEST_DECAY_TIMES = 2.5


def lengthen_path(statistics: Statistics, factor: float) -> str:
    """The remedy, with the value to write. The bins tell how long the path is now."""
    series = statistics.series
    if "visits" in series.indices:  # The last-kink samplers' paths have every length up to it.
        edges = statistics.measurements.axes["edges"]
        length = edges[max(np.flatnonzero(series.total["visits"]), default=0) + 1]
    else:
        sums = Sums(series.indices, series.sums[series.sweeps > 0])
        margins = sums["margin"] / np.maximum(sums["weight"], 1e-300)
        length = (sums["weight"] / series.sweeps[series.sweeps > 0] + 2 * margins).max()
    return longer_path(factor * max(float(length), 1.0))


def margin_too_short(statistics: Statistics, decay_time: float, cause: str) -> Reason | None:
    margin = (
        float(Column("margin")(statistics.bins.total)) if statistics.bins.total["weight"] else 0
    )
    if margin >= FEWEST_DECAY_TIMES * decay_time:
        return None
    factor = int(np.ceil(2 * FEWEST_DECAY_TIMES * decay_time / margin)) if margin else 4
    return Reason(
        Cause.SETTING,
        f"the path is too short for {cause}; {lengthen_path(statistics, factor)}",
    )


def ends_reach_bulk(statistics: Statistics, name: str) -> Reason | None:
    """Whether the path's ends bias a quantity in the bulk by over half its error.

    The quantity is measured in two zones of the margin, and in the bulk. Its excess in those zones
    is taken to go on decaying geometrically into the bulk.
    """

    def excess(sums: Sums) -> Floats:
        means = sums[name] / sums["zone_weight"]
        return means[..., :2] - means[..., 2:]

    (outer, inner), (_, noise) = statistics.measure(excess)
    if not abs(inner) > 4 * noise:
        return None
    decay = np.clip(1.5 * abs(inner) / max(abs(outer), abs(inner)), 0.05, 0.9)
    weights = statistics.bins.total["zone_weight"]
    bias = abs(inner) * weights[1] / weights[2] * decay / (1 - decay)
    if bias < statistics.measure(column_named(name))[1] / 2:
        return None
    return Reason(
        Cause.SETTING,
        f"{name} still drifts with the distance from the path's ends; "
        + lengthen_path(statistics, 2),
    )
