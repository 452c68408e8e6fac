"""An oscillator on each site. It feels the particles there, and with a `tail` those around it."""

import numpy as np

from ...arrays import Floats, Integers
from ..mode import Mode

ON_BONDS = False
BY_KIND = False
KEYS = ("tail", "shape", "anharmonicity", "curves", "mass")


def form(mode: Mode, distances: Floats, shells: Integers) -> Floats:
    return np.array([1.0, *mode.tail, 0.0]).take(shells, mode="clip")
