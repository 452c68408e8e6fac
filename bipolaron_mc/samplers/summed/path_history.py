"""What a race remembers of each of its paths: means over blocks of STRETCH sweeps."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...arrays import State
from ...jit.records import from_array, to_array
from ...model.basins.whereabouts import STRETCH, Whereabouts
from ..bulk import BULK
from .engine import Engine

UNSETTLED_SWEEPS = 3 * STRETCH
_HIGHER_SIGMAS, _FEWEST_STRETCHES = 6, 4
_DECAYED = 0.6
"""A trapped path has decayed when it keeps less than this share of its most phonons."""
_MOVED = 0.3
"""A path has left its basin when this share of its whereabouts has changed."""
_NOW, _LAST, _FIRST = range(3)


@dataclass
class _Totals:
    sweeps: int = 0
    stretch_phonons: float = 0.0
    stretch_energy: float = 0.0
    phonons: float = 0.0
    """The mean of the last whole stretch."""
    most_phonons: float = 0.0
    stretches: int = 0
    """The blocks in the next two sums. All three restart during the warm-up, and at its end."""
    energies: float = 0.0
    squares: float = 0.0


class PathHistory:
    def __init__(self, engine: Engine, state: State) -> None:
        """Whatever `state` does not hold starts at zero."""
        self._engine = engine
        self._totals = from_array(_Totals, state["log"]) if len(state.get("log", ())) else _Totals()
        sizes = list(map(len, self._latest_sums()))
        self._ends = np.cumsum(sizes, dtype=int)
        self._shares = np.zeros((3, sum(sizes)))
        """The sums of the stretch under way, of the last whole one, and of the first."""
        if len(state.get("log_shares", ())):
            self._shares = state["log_shares"].reshape(3, -1).copy()

    def _latest_sums(self) -> Any:
        return self._engine.whereabouts.sums[:4] if self._engine.whereabouts else [np.zeros(0)] * 4

    def add_latest_sweep(self) -> None:
        totals, shares, row = self._totals, self._shares, self._engine.row.record
        totals.sweeps += 1
        totals.stretch_phonons += row["phonon_number"][BULK] / row["zone_weight"][BULK] / STRETCH
        totals.stretch_energy += row["energy"] / row["weight"] / STRETCH
        shares[_NOW] += np.concatenate(self._latest_sums())
        if totals.sweeps % STRETCH == 0:
            totals.phonons, energy = totals.stretch_phonons, totals.stretch_energy
            totals.most_phonons = max(totals.most_phonons, totals.phonons)
            totals.stretch_phonons = totals.stretch_energy = 0.0
            totals.stretches += 1
            totals.energies += energy
            totals.squares += energy**2
            shares[_LAST], shares[_NOW] = shares[_NOW], 0
            if not shares[_FIRST].any():
                shares[_FIRST] = shares[_LAST]
        if totals.sweeps == UNSETTLED_SWEEPS:
            self.forget_energies()

    def forget_energies(self) -> None:
        self._totals.stretches, self._totals.energies, self._totals.squares = 0, 0.0, 0.0

    def _energy(self) -> tuple[float, float]:
        """The mean and its error, which is infinite while there are too few blocks."""
        count = self._totals.stretches
        if count < _FEWEST_STRETCHES:
            return 0.0, math.inf
        mean = self._totals.energies / count
        return mean, math.sqrt(abs(self._totals.squares / count - mean**2) / (count - 1))

    def seems_lower(self, other: Self) -> bool:
        (mine, error), (theirs, their_error) = self._energy(), other._energy()
        return mine < theirs and error + their_error < math.inf

    def lies_above(self, other: Self) -> bool:
        (mine, error), (theirs, their_error) = self._energy(), other._energy()
        return mine - theirs > _HIGHER_SIGMAS * math.hypot(error, their_error)

    def _whereabouts(self, stretch: int) -> Whereabouts:
        weight, *sums = np.split(self._shares[stretch], self._ends[:-1])
        return Whereabouts(self._totals.phonons, *(part / weight.sum() for part in sums))

    def has_joined(self, other: Self) -> bool:
        is_known = all(
            history._totals.sweeps >= UNSETTLED_SWEEPS and history._shares[_LAST, :1].all()
            for history in (self, other)
        )
        return is_known and self._whereabouts(_LAST).is_like(other._whereabouts(_LAST))

    @property
    def has_moved(self) -> bool:
        """Whether it has left the basin where it started."""
        has_decayed = self._totals.phonons < _DECAYED * self._totals.most_phonons
        return has_decayed or self._whereabouts(_LAST).distance(self._whereabouts(_FIRST)) > _MOVED

    def state(self) -> State:
        shares = {"log_shares": self._shares.ravel().copy()} if self._shares.size else {}
        return {"log": to_array(self._totals), **shares}
