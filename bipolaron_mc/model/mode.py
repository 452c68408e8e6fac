"""A branch of phonons."""

import math
from dataclasses import dataclass

from .crystals.lattice import Amounts
from .dimensions import ENERGY, LENGTH, NUMBER
from .keys import key


@dataclass(frozen=True)
class Mode:
    """One oscillator on every bond, or on every site."""

    coupling: str = key(None)
    g: Amounts = key(ENERGY)
    omega: float = key(ENERGY)
    hopping: float = key(ENERGY, 0.0)
    tail: tuple[float, ...] = key(NUMBER, ())
    screening: float = key(LENGTH, math.inf)

    @property
    def largest_g(self) -> float:
        return largest(self.g)


def largest(amounts: Amounts) -> float:
    return max((x for _, x in amounts), default=0.0) if isinstance(amounts, tuple) else amounts
