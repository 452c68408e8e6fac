"""A smooth curve through noisy points.

Whittaker's smoother takes out as much noise as the points demand, and none if they are smooth. A
quintic spline then joins the smoothed values, so a polynomial up to that degree comes out exact.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats

_MOST_POINTS = 400
"""Points closer than the range over this are averaged."""
_ORDER = 4
"""Of the differences that the smoother keeps small. The smoothest curve is a cubic."""
_EVIDENCE = 4.0
"""In twice the log-likelihood. With less evidence of noise, the curve goes through the points."""
_NEGLIGIBLE, _SMALL = 1e-4, 0.02
"""Of the values' range. An odd part below the first is dropped, and above the second it is kept."""


class Fit(NamedTuple):
    spline: Callable[..., Floats]
    """A second argument asks for that derivative."""
    low: float
    high: float
    noise: float
    """The scatter of a point about the curve."""
    is_even: bool

    def __call__(self, places: Floats) -> Floats:
        """Beyond its ends it stays constant."""
        return self.spline(np.clip(abs(places) if self.is_even else places, self.low, self.high))


@lru_cache(maxsize=32)
def fitted(places: tuple[float, ...], values: tuple[float, ...]) -> Fit:
    """The fit is exactly even if the points are even within their noise. Signs may rest on that."""
    u, y = np.array(places), np.array(values) - min(values)
    fit = _through(u, y)
    if not _odd_part_is_noise(fit, u, y):
        return fit
    mirrored = _through(abs(u), y, is_even=True)
    return mirrored._replace(noise=max(fit.noise, float(np.std(y - mirrored(u)))))


def _through(u: Floats, y: Floats, is_even: bool = False) -> Fit:
    from scipy.interpolate import make_interp_spline  # It takes a while to import.

    places, means, counts = _merged(u, y)
    if is_even:
        first = int(places[0] < places[-1] / _MOST_POINTS)
        places[:first] = 0
        places, means, counts = (
            np.concatenate([sign * part[first:][::-1], part])
            for sign, part in ((-1, places), (1, means), (1, counts))
        )
    smooth, noise = _smoothed(places / np.ptp(places), means, counts)
    spline = make_interp_spline(places, smooth, min(5, len(places) - 1))
    return Fit(spline, float(u.min()) if not is_even else -float(u.max()), u.max(), noise, is_even)


def _merged(u: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    order, closest = u.argsort(), np.ptp(u) / _MOST_POINTS
    groups, start = np.zeros(len(u), np.int64), -np.inf
    for index, place in enumerate(u[order]):
        is_new = place - start >= closest
        groups[index], start = groups[index - 1] + is_new, place if is_new else start
    counts = np.bincount(groups - 1).astype(float)
    places, means = (np.bincount(groups - 1, part[order]) / counts for part in (u, y))
    return places, means, counts


def distinct_places(places: Floats) -> int:
    return len(_merged(places, places)[0]) if np.ptp(places) else 1


def _smoothed(u: Floats, y: Floats, counts: Floats) -> tuple[Floats, float]:
    """The values and their noise, which restricted maximum likelihood tells from the curve."""
    if len(u) <= _ORDER:
        return y, 0.0
    differences = np.eye(len(u))
    for order in range(1, _ORDER + 1):
        spans = (u[order:] - u[:-order])[:, None]
        differences = np.diff(differences, axis=0) / spans
    roots = np.sqrt(counts)
    _, stiffness, modes = np.linalg.svd(differences * np.sqrt(spans) / roots, full_matrices=False)
    amplitudes = modes @ (roots * y)
    # By trial and mode, the share of its variance that is noise.
    scales = np.geomspace(1e6 * stiffness.max(), 1e-3 * stiffness.min(), 200)[:, None]
    shares = 1 / (1 + (scales / stiffness) ** 2)
    variances = (shares * amplitudes**2).mean(axis=1) + 1e-300
    costs = len(modes) * np.log(variances) - np.log(shares).sum(axis=1)
    best = int(costs.argmin()) if costs[0] > costs.min() + _EVIDENCE else 0
    return y - (shares[best] * amplitudes) @ modes / roots, float(np.sqrt(variances[best]))


def _odd_part_is_noise(fit: Fit, u: Floats, y: Floats) -> bool:
    """It is if it is small, and an F test finds no trend like u or u³ in it."""
    from scipy.special import fdtrc

    has_mirror_image = abs(u) <= 1.001 * min(-fit.low, fit.high)
    u, y = u[has_mirror_image], y[has_mirror_image]
    if np.count_nonzero(u) < 4:
        return False
    odd = y - (fit(u) + fit(-u)) / 2
    size, freedom = np.sqrt(np.mean(odd**2)), np.count_nonzero(u) // 2 - 2
    if not _NEGLIGIBLE * np.ptp(y) < size < _SMALL * np.ptp(y) or freedom < 1:
        return bool(size <= _NEGLIGIBLE * np.ptp(y))
    trends = (u[:, None] / abs(u).max()) ** [1, 3]
    trend = trends @ np.linalg.lstsq(trends, odd)[0]
    ratio = (trend**2).sum() / 2 / (((odd - trend) ** 2).sum() / freedom + 1e-300)
    return bool(fdtrc(2, freedom, ratio) > (1e-3 if freedom > 2 else 0.02))
