"""Exactly known binding energies, for searches for the threshold with simulated noise.

With an attraction on one site, a pair is bound by the Δ that solves 1 = |U| G(Δ), where G is the
lattice Green function of the relative motion, Δ below its band.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

Binding = Callable[[float], float]
_WEAKEST = 1e-13


class Onset(NamedTuple):
    lattice: str
    over: dict[str, list[float]]
    binding: Binding
    place: float
    target: float = 0.0
    t: float | dict[str, float] = 1.0


def _chain(binding: float) -> float:
    return 1 / math.sqrt(binding * (binding + 8))


def _square(binding: float) -> float:
    depth = 8 + binding
    return float(2 / (math.pi * depth) * special.ellipkm1(binding * (binding + 16) / depth**2))


def _stacked(green: Binding, t: float) -> Binding:
    """With one more dimension, of hopping t. The substitution k = π x² smooths the integrand."""
    x, weights = special.roots_sh_legendre(80)
    lifts = 8 * t * np.sin(math.pi * x**2 / 2) ** 2
    return lambda binding: float(2 * x * weights @ [green(binding + lift) for lift in lifts])


def _two_legs(green: Binding) -> Binding:
    """A ladder's or a bilayer's: both particles are in the bonding band, or both in the other."""
    return lambda binding: (green(binding) + green(binding + 4)) / 2


def _solved(excess: Binding) -> float:
    """The binding energy at which a falling function passes zero, or 0 if it does not."""
    if excess(_WEAKEST) <= 0:
        return 0.0
    return math.exp(optimize.brentq(lambda x: excess(math.exp(x)), math.log(_WEAKEST), 12))


def _hubbard(green: Binding) -> Binding:
    return cache(lambda U: _solved(lambda binding: -U * green(binding) - 1))


def _neighbours_on_chain(V: float) -> float:
    """With U = ∞."""
    return (V + 2) ** 2 / -V if V < -2 else 0.0


def _neighbours_on_square(V: float) -> float:
    """With U = ∞. The equation of motion gives the neighbours' Green functions from G."""
    return _solved(lambda b: -V * (8 + b - 1 / _square(b)) / 16 - 1)


def _crossing(green: Binding, coupling: float) -> Binding:
    """A heavy pair at the energy U - 8, weakly coupled to a band with a repulsion of 4."""
    return lambda U: _solved(lambda b: 8 - U - b + coupling / (1 / green(b) + 4))


def _weak_tail(U: float) -> float:
    """A pair on one site gives way to one on two sites, as with strong Holstein coupling."""
    return max(8 - U, 2.4 * max(1 - U / 16, 0) ** 2)


_CUBIC, _ON_CHAIN, _ON_SQUARE = _stacked(_square, 1), _hubbard(_chain), _hubbard(_square)
_ON_CUBIC, _THIN = _hubbard(_CUBIC), _stacked(_square, 0.01)
CUBIC_THRESHOLD = -1 / _CUBIC(_WEAKEST)

ONSETS = {
    "chain": Onset("chain", {"U": [-4, 3]}, _ON_CHAIN, 0),
    "chain_V": Onset("chain", {"V": [-6, 0]}, _neighbours_on_chain, -2),
    "ladder": Onset("ladder", {"U": [-6, 3]}, _hubbard(_two_legs(_chain)), 0),
    "square": Onset("square", {"U": [-8, 4]}, _ON_SQUARE, 0),
    "square_V": Onset("square", {"V": [-7, 1]}, _neighbours_on_square, -2),
    "bilayer": Onset("bilayer", {"U": [-10, 5]}, _hubbard(_two_legs(_square)), 0),
    "cubic": Onset("cubic", {"U": [-12, -1]}, _ON_CUBIC, CUBIC_THRESHOLD),
    "cubic_wide": Onset("cubic", {"U": [-100, 50]}, _ON_CUBIC, CUBIC_THRESHOLD),
    "layers": Onset(
        "cubic",
        {"U": [-9, 1]},
        _hubbard(_THIN),
        -1 / _THIN(_WEAKEST),
        t={"x": 1, "y": 1, "z": 0.01},
    ),
    "chains": Onset(
        "square", {"U": [-5, 3]}, _hubbard(_stacked(_chain, 0.05)), 0, t={"x": 1, "y": 0.05}
    ),
    # A fast phonon adds an attraction in proportion to λ, or to g².
    "chain_g": Onset("chain", {"g": [0, 2]}, lambda g: _ON_CHAIN(0.5 - 2 * g**2), 0.5),
    "square_g": Onset("square", {"g": [0, 3]}, lambda g: _ON_SQUARE(4 - 2 * g**2), 2**0.5),
    "cubic_lambda": Onset(
        "cubic", {"lambda": [0.1, 2]}, lambda x: _ON_CUBIC(-12 * x), -CUBIC_THRESHOLD / 12
    ),
    "crossing_1d": Onset("chain", {"U": [4, 12]}, _crossing(_chain, 0.1), 8.025),
    "crossing_2d": Onset("square", {"U": [4, 12]}, _crossing(_square, 1), 8.25),
    "crossing_3d": Onset("cubic", {"U": [4, 12]}, lambda U: max(8 - U, 0), 8),
    "weak_tail": Onset("chain", {"U": [0, 24]}, _weak_tail, 16),
    "tiny_1d": Onset("chain", {"U": [-4, 3]}, _ON_CHAIN, -1 / _chain(0.001), 0.001),
    "tiny_2d": Onset("square", {"U": [-8, 4]}, _ON_SQUARE, -1 / _square(0.001), 0.001),
    "tiny_3d": Onset("cubic", {"U": [-12, -1]}, _ON_CUBIC, -1 / _CUBIC(0.001), 0.001),
    "small_3d": Onset("cubic", {"U": [-12, -1]}, _ON_CUBIC, -1 / _CUBIC(0.06), 0.06),
}
