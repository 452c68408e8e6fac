"""Whether a state moves so seldom that its mass needs umbrella sampling."""

from dataclasses import dataclass
from typing import Any

from ....arrays import Floats
from ....model import Model
from ...bulk import MOMENTS

HEAVY = 0.006
"""A state is heavy if R²(τ) grows by fewer squared cells than this in a memory time.

A whole path then holds about one step to the next cell.
"""
_FIRST_VERDICT = 128


@dataclass
class HeavyStateDetector:
    """Sums of the slope of R²(τ) along each vector, since the number of sweeps last doubled."""

    sweeps: int = 0
    weight: float = 0.0
    first: float = 0.0
    second: float = 0.0
    third: float = 0.0
    is_heavy: bool = False

    def add(self, model: Model, lags: Floats, row: Any) -> None:
        if len(lags) < 3 or not model.coupled_modes:
            return
        moments, late = row["moments"], MOMENTS * (len(lags) - 1)
        early = late - 2 * MOMENTS
        self.first += moments[late] - moments[early]
        self.second += moments[late + 1] - moments[early + 1]
        self.third += moments[late + 2] - moments[early + 2]
        self.weight += row["weight"]
        self.sweeps += 1
        if self.sweeps.bit_count() > 1:
            return
        rise = min((self.first, self.second, self.third)[: model.crystal.dimension])
        slope = rise / self.weight * model.memory_time / (lags[-1] - lags[-3])
        self.weight = self.first = self.second = self.third = 0.0
        self.is_heavy = self.sweeps >= _FIRST_VERDICT and bool(slope < HEAVY)
