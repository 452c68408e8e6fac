"""Random curves that fit the binding energy near its threshold.

Let z be the distance from the threshold, as a share of that of the farthest run. Then

    binding = (y(z) - y(0))² / y(z) × a cubic in z,    y(z) = 1 / (exp(a / (z + b)) - 1).

With a → 0 the binding starts as z², as in one and three dimensions. With b = 0 it starts as
exp(-a / z), as in two. With both, it is that of weakly coupled layers. Where a and b are small it
is linear nearly to its end, as at a level crossing. Weakly coupled chains in a plane have a further
factor 1 + s y, which turns the exponential into a square as the binding grows.

The cubic is integrated out exactly, and the
other parameters are sampled by sequential Monte Carlo.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..arrays import Floats

_PLANAR = (0.03, 30.0)
"""The range of a. Like the next two, its prior is uniform in the logarithm."""
_ROUNDING = (0.001, 30.0)
"""The range of b."""
_BENDING = (0.05, 0.8)
"""The range of the cubic's coefficients, relative to its constant."""
_PREFACTOR, _PREFACTOR_SPREAD = 64.0, 2.5
"""The square lattice's Hubbard pair is bound by 64 t exp(-8π t / |U|). The prior of a larger
prefactor falls as a Gaussian of its logarithm. Without it, runs cannot limit a planar threshold."""
_LOWEST_CUBIC, _FEWEST_KEPT = 0.1, 0.1
"""A cubic that nearly vanishes fakes a threshold of its own. Such curves are left out, unless
less than this share would remain."""
_NEARLY_ZERO = 1e-6
_PARAMETERS, _TERMS = 6, 4
_MOST_STAGES, _MOVES, _NEWTON_STEPS = 60, 5, 6


class Form(Enum):
    QUADRATIC = auto()
    EXPONENTIAL = auto()
    CHAINS = auto()
    """Of an anisotropic plane, whose stronger bindings are those of one dimension."""
    LAYERS = auto()
    """Of an anisotropic solid, whose stronger bindings are those of fewer dimensions."""


class _Shapes(NamedTuple):
    """The curves' parameters, each as a column with a row for each curve.

    `planar`, `rounding` and `chains` are the a, b and s of the formulas above. `bending` is the
    scale of the cubic's coefficients.
    """

    reach: Floats
    """The distance from the farthest run to the threshold."""
    planar: Floats
    rounding: Floats
    linear: Floats
    """The share of `reach` over which the binding is linear, as that of a heavy pair is."""
    chains: Floats
    bending: Floats
    noise: Floats
    """The factor by which the error bars fall short."""

    @property
    def prefactor(self) -> Floats:
        """The factor that makes the curve 1 at the farthest run."""
        y = self._onset(np.ones(1))
        return 1 / (y * (1 + self.chains * y))

    def terms(self, distances: Floats) -> Floats:
        """By curve, distance from the farthest run, and term of the cubic."""
        z = np.maximum(1 - distances / self.reach, 0)
        y = self._onset(self._less_linear(z))
        onset = y * (1 + self.chains * y) * self.prefactor
        return onset[..., None] * self.powers(z)

    def powers(self, z: Floats) -> Floats:
        """The cubic's terms. All but the constant vanish at the farthest run."""
        first = self.bending * (1 - z)
        return np.stack([1 + 0 * first, first, first * z * 2, first * z * (2 * z - 1) * 2], axis=-1)

    def _less_linear(self, z: Floats) -> Floats:
        """Solves z = (1 - linear) u + linear y(u) / y(1) for u, by Newton's method. It needs b = 0.

        Without it, the exponential would turn linear at a binding that its prefactor fixes.
        """
        if not self.linear.any():
            return z
        rest, weight = 1 - self.linear, self.linear / self._onset(np.ones(1))
        u = np.minimum(z / rest, 1)
        for _ in range(_NEWTON_STEPS):
            y = self._onset(u)
            slope = y * (1 + y) * self.planar / (u + self.rounding) ** 2
            u = np.maximum(u - (rest * u + weight * y - z) / (rest + weight * slope), 0)
        return u

    def _onset(self, z: Floats) -> Floats:
        y, start = (
            1 / np.expm1(np.minimum(self.planar / (at + self.rounding), 300)) for at in (z, 0)
        )
        return (y - start) * (1 - start / y)


@dataclass(frozen=True)
class OnsetCurves:
    """Draws from the posterior. All distances run from the farthest run towards the threshold."""

    _shapes: _Shapes
    _cubics: Floats
    offsets: Floats
    """A column: by how much all the runs' binding energies are too high."""

    @property
    def thresholds(self) -> Floats:
        return self._shapes.reach[:, 0]

    def at(self, distances: Floats) -> Floats:
        """The binding energy, by curve and distance."""
        return np.maximum(np.einsum("cdt,ct->cd", self._shapes.terms(distances), self._cubics), 0)

    def roots(self, binding: float) -> Floats:
        """The distance at which each curve has fallen to a binding energy."""
        if binding <= 0:
            return self.thresholds
        inner, outer = 0 * self._shapes.reach, self._shapes.reach
        for _ in range(24):
            middle = (inner + outer) / 2
            is_above = self.at(middle) > binding
            inner, outer = np.where(is_above, middle, inner), np.where(is_above, outer, middle)
        return outer[:, 0]


@dataclass(frozen=True)
class OnsetFit:
    """The runs, from the farthest on the bound side to the end of the unbound side."""

    distances: Floats
    values: Floats
    errors: Floats
    common_error: float
    longest_reach: float
    form: Form
    hopping: float

    def draw(self, count: int, random: np.random.Generator) -> OnsetCurves:
        shapes = self._shapes(self._sample(count, random))
        _, precision, means = self._fit_cubics(shapes)
        normals = random.standard_normal((count, _TERMS + 1, 1))
        drawn = means + np.linalg.solve(np.linalg.cholesky(precision).mT, normals)[..., 0]
        cubics = shapes.powers(np.linspace(0, 1, 21)) @ drawn[:, :-1, None]
        is_kept = cubics.min(axis=(1, 2)) > _LOWEST_CUBIC
        if is_kept.mean() > _FEWEST_KEPT:
            shapes, drawn = _Shapes(*(column[is_kept] for column in shapes)), drawn[is_kept]
        return OnsetCurves(
            shapes, self.values[0] * drawn[:, :-1], self.common_error * drawn[:, -1:]
        )

    def _shapes(self, shares: Floats) -> _Shapes:
        """From points of the unit cube, in which the prior is uniform."""
        reach, first, second, third, bending, noise = shares.T[..., None]
        tiny = np.full_like(reach, _NEARLY_ZERO)
        planar, rounding, linear = tiny, _logarithmic(second, _ROUNDING), 0 * reach
        if self.form in (Form.EXPONENTIAL, Form.CHAINS):
            planar, rounding, linear = _logarithmic(first, _PLANAR), tiny, 1 - 30.0 ** -(second**2)
        elif self.form is Form.LAYERS:  # One curve in three stays quadratic.
            planar = np.where(first > 1 / 3, _logarithmic(1.5 * first - 0.5, _PLANAR), tiny)
        return _Shapes(
            self.longest_reach * reach,
            planar,
            rounding,
            linear,
            np.maximum(1.5 * third - 0.5, 0) * (self.form is Form.CHAINS),
            _logarithmic(bending, _BENDING),
            2 ** np.maximum(5 * noise - 4, 0),  # One time in five, up to twofold.
        )

    def _fit_cubics(self, shapes: _Shapes) -> tuple[Floats, Floats, Floats]:
        """The log likelihood, and the precision matrix and the mean of the coefficients.

        In units of the farthest run's binding, each has a standard normal prior. After them comes
        the runs' common offset, in units of its error.
        """
        errors = shapes.noise * self.errors
        terms = self.values[0] * shapes.terms(self.distances)
        terms = np.insert(terms, _TERMS, self.common_error, axis=-1)
        design, values = terms / errors[..., None], self.values / errors
        precision = design.mT @ design + np.eye(_TERMS + 1)
        cubics = np.linalg.solve(precision, design.mT @ values[..., None])
        misfit = ((values - (design @ cubics)[..., 0]) ** 2).sum(axis=1)
        penalty = (cubics**2).sum(axis=(1, 2)) + np.linalg.slogdet(precision)[1]
        return -(misfit + penalty) / 2 - np.log(errors).sum(axis=1), precision, cubics[..., 0]

    def _log_likelihood(self, shares: Floats) -> Floats:
        shapes = self._shapes(shares)
        logs = self._fit_cubics(shapes)[0]
        if self.form in (Form.EXPONENTIAL, Form.CHAINS):
            ratio = self.values[0] * shapes.prefactor[:, 0] / (_PREFACTOR * self.hopping)
            logs -= (np.log(np.maximum(ratio, 1)) / _PREFACTOR_SPREAD) ** 2 / 2
        return logs

    def _sample(self, count: int, random: np.random.Generator) -> Floats:
        """The likelihood is switched on in stages, with resampling and Metropolis moves in each."""
        shares = random.random((count, _PARAMETERS))
        shares[:, 0] **= 3  # Corrected by the weights. It finds a threshold that is very near.
        logs, power = self._log_likelihood(shares), 0.0
        prior = np.log(shares[:, 0]) * 2 / 3
        for _ in range(_MOST_STAGES):
            step = _next_step(logs, 1 - power)
            kept = random.choice(count, count, p=special.softmax(step * logs + prior))
            shares, logs, power, prior = shares[kept], logs[kept], power + step, 0 * prior
            for _ in range(_MOVES * (3 if power >= 1 else 1)):
                self._move(shares, logs, power, random)
            if power >= 1:
                break
        return shares

    def _move(
        self, shares: Floats, logs: Floats, power: float, random: np.random.Generator
    ) -> None:
        """In place. Steps along the difference of two other curves follow any narrow valley."""
        count = len(shares)
        these, those = shares[random.integers(count, size=(2, count))]
        steps = (these - those) * 10 ** random.uniform(-1, 0, (count, 1))
        trial = shares + steps + 1e-3 * shares.std(axis=0) * random.standard_normal(shares.shape)
        trial = np.where(((trial > 0) & (trial < 1)).all(axis=1, keepdims=True), trial, shares)
        new = self._log_likelihood(trial)
        accepted = power * (new - logs) > -random.exponential(size=count)
        shares[accepted], logs[accepted] = trial[accepted], new[accepted]


def _logarithmic(share: Floats, ends: tuple[float, float]) -> Floats:
    return ends[0] * (ends[1] / ends[0]) ** share


def _next_step(logs: Floats, most: float) -> float:
    """The rise of the likelihood's power that leaves half of the curves effective."""

    def spare(log_step: float) -> float:
        return float(1 / np.sum(special.softmax(np.exp(log_step) * logs) ** 2) - len(logs) / 2)

    if spare(np.log(most)) >= 0:
        return most
    return float(np.exp(optimize.brentq(spare, -60, np.log(most), xtol=0.05)))
