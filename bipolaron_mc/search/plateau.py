"""Whether an estimate crosses its target at one place, or stays level with it over a stretch."""

import numpy as np

from ..arrays import Floats
from .posterior import Posterior

_CLEAR = 4
"""In errors: a value that is this far from the target lies on one side of it."""
_SLOPE_SIGMAS = 3
_WIDEST = 24
"""The widest level stretch that is still a crossing, in errors of the place.

Around a plain crossing, the stretch is about 2 × _CLEAR errors wide.
"""


def plateau_around(place: float, posterior: Posterior) -> tuple[float, float] | None:
    """The ends of the level stretch in the unit box, or None at a plain crossing or a jump."""
    near = place + np.linspace(-1, 1, 81) ** 3 / 10
    shares = np.unique(np.concatenate([np.linspace(0, 1, 121), near.clip(0, 1)]))
    sides = _sides(shares, posterior)
    before = np.flatnonzero((sides != 0) & (shares < place))[-1:]
    after = np.flatnonzero((sides != 0) & (shares > place))[:1]
    low, high = float(shares[before].max(initial=0)), float(shares[after].min(initial=1))
    if not (len(before) and len(after)) or sides[before] == sides[after]:
        return (
            (low, high)
            if posterior.chance_of_target >= 0.5 or _holds_runs(low, high, posterior)
            else None
        )
    if posterior.borders_on_jump and not _holds_runs(low, high, posterior):
        return None
    quarters = posterior.excesses(np.array([[3 * low + high], [low + 3 * high]]) / 4)
    rises = np.diff(quarters)[:, 0]
    is_sloped = abs(rises.mean()) > _SLOPE_SIGMAS * rises.std()
    is_narrow = high - low < _WIDEST * max(float(posterior.answers.std()), 1e-4)
    return None if is_sloped and is_narrow else (low, high)


def _sides(shares: Floats, posterior: Posterior) -> Floats:
    """1 where the surfaces lie clearly above the target, -1 below, and otherwise 0."""
    excesses = np.ma.masked_invalid(posterior.excesses(shares[:, None]))
    lower, middle, upper = np.percentile(excesses.filled(0), [16, 50, 84], axis=0)
    is_clear = (abs(middle) > _CLEAR * (upper - lower) / 2) | (lower * upper > 0) & _near_clear_run(
        shares, posterior
    )
    return np.where(is_clear, np.sign(middle), 0)


def _near_clear_run(shares: Floats, posterior: Posterior) -> np.ndarray:
    places, is_level = posterior.level_runs(_CLEAR)
    return ~is_level[abs(shares[:, None] - places).argmin(axis=1)]


def _holds_runs(low: float, high: float, posterior: Posterior) -> bool:
    """Whether runs at more than one place of the stretch agree with the target."""
    places, is_level = posterior.level_runs(_CLEAR)
    return len(np.unique(places[is_level & (low <= places) & (places <= high)])) > 1
