"""A branch of phonons."""

import math
from dataclasses import dataclass

from .crystals.lattice import Amounts


@dataclass(frozen=True)
class Mode:
    """One oscillator on every bond, or on every site."""

    coupling: str
    g: Amounts
    omega: float
    hopping: float = 0.0
    tail: tuple[float, ...] = ()
    screening: float = math.inf

    @property
    def largest_g(self) -> float:
        return largest(self.g)


def largest(amounts: Amounts) -> float:
    return max((x for _, x in amounts), default=0.0) if isinstance(amounts, tuple) else amounts


def divided(amounts: Amounts, unit: float) -> Amounts:
    if isinstance(amounts, tuple):
        return tuple((name, amount / unit) for name, amount in amounts)
    return amounts / unit
