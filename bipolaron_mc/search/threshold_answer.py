"""What a search for the threshold of binding has found, and what must be said of it."""

import numpy as np

from ..analysis import Estimate
from ..parameters.plans.search import Search
from .observations import Observations
from .result import LARGEST_ERROR, SMALLEST_ERROR, ThresholdSummary
from .threshold import Bindings, ThresholdPosterior

_CHANCE_OUTSIDE = 0.16
"""From this chance on that the threshold lies beyond the range, the place is flagged."""
_EXCESS_SIGMAS = 3


def threshold_place(
    search: Search, value: float, posterior: ThresholdPosterior
) -> tuple[Estimate, list[str]]:
    """The chosen value of the parameter with its error, and the reasons to doubt it."""
    (interval,), roots, target = search.over, posterior.roots, search.goal.target or 0.0
    error = float(np.sqrt(np.mean((roots - value) ** 2)))
    place = Estimate(value, max(error, SMALLEST_ERROR * (interval.high - interval.low)), True)
    side, end = ("upper", interval.high) if posterior.is_bound_below else ("lower", interval.low)
    if posterior.is_bound_throughout:
        return place, [
            f"the particles are bound throughout the range, so binding_energy = {target:g} is not "
            f"reached; the place is only the {side} end of the runs, where the binding is "
            "weaker; search a wider range"
        ]
    shares = np.array([interval.share_at(root) for root in roots.clip(interval.low, interval.high)])
    doubts = {
        f"the ground state's binding energy is never negative, so {target:g} is not reached; the "
        "place is only where the binding ends": target < 0,
        f"the threshold may lie beyond the {side} edge of the range, at {interval.name} = {end:g}; "
        "search a wider range": np.mean((roots <= interval.low) | (roots >= interval.high))
        > _CHANCE_OUTSIDE,
        "the runs do not follow the form of a threshold: the binding jumps, or another state takes "
        "over; raise search.time, or narrow the range": not posterior.fits,
        "the runs beyond the clearly bound ones show a weak binding together, so the threshold "
        "may lie further out; raise search.time": posterior.excess > _EXCESS_SIGMAS,
        f"the runs hardly locate the threshold in {interval.name}; raise search.time, or widen the "
        "range on its bound side": posterior.has_few_places
        or np.sqrt(np.mean((shares - interval.share_at(value)) ** 2)) > LARGEST_ERROR,
    }
    return place, [doubt for doubt, holds in doubts.items() if holds]


def threshold_summary(posterior: ThresholdPosterior | None) -> ThresholdSummary:
    """`posterior` is None if no run is bound."""
    if posterior is None:
        return {"bound": "nowhere", "weakest_binding": None, "has_another": False, "fitted": []}
    return {
        "bound": (
            "everywhere"
            if posterior.is_bound_throughout
            else ("below" if posterior.is_bound_below else "above")
        ),
        "weakest_binding": posterior.weakest_binding,
        "has_another": posterior.has_another,
        "fitted": posterior.fitted,
    }


def why_unbound(runs: Observations) -> str:
    _, values, errors = Bindings.of(runs)
    limit = np.max(np.maximum(values, 0) + 2 * errors)
    return (
        "the particles are unbound throughout the range, or bound too weakly to tell: no run "
        f"resolves a binding energy, and it is below about {limit:.2g}; a threshold is found from "
        "its bound side, so widen the range, or raise search.time"
    )
