"""The general modes in a trial state: each oscillator is in its ground state under a mean pull."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Floats
from ..hamiltonian import Model
from ..mode import Mode


class MeanField:
    """The sums over some modes. An amount is the density of a site, or the order of a bond."""

    def __init__(
        self, model: Model, modes: Sequence[Mode], arranged: Callable[[Floats], Floats]
    ) -> None:
        """`arranged` lays the crystal's bonds, or its sites, out as the amounts will be."""
        self._modes = [(arranged(model.pulls(m)), model.response(m)) for m in modes if m.is_general]

    def coupling(self, amounts: Floats) -> Floats:
        """The mean of g shape(x)."""
        return sum((g * r.shape(g * amounts) for g, r in self._modes), np.zeros(()))

    def energy(self, amounts: Floats) -> float:
        return float(sum(r.energy(g * amounts).sum() for g, r in self._modes))

    def cloud(self, amounts: Floats) -> Floats:
        return sum((r.cloud(g * amounts) for g, r in self._modes), np.zeros(()))
