"""How a chain learns the energy, a flat histogram in τ, its end weights and its longest τ.

The longest τ starts short and grows stage by stage, so the weights are never far from right.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, State
from ...jit.records import from_array, to_array
from ...model import Model
from ..bulk import BULK
from .measure import BINS, EDGES, Observables

FIRST_BINS = 4
ROUGH_SWEEPS = 8
"""The first sweeps take mu from the kinks' number, which works even where τ is stuck."""
TRIPS_WHILE_GROWING, TRIPS_AT_FULL_LENGTH = 16, 48
LONGEST_STAGE, MOST_WARM_UP_SWEEPS = 4096, 24_576

MEMORIES_TO_PROJECT = 16
RELAXATIONS_TO_PROJECT = 20
"""The longest τ is at least so many memory times, and so many times 1 / binding energy."""
END_PHONON_SHARE = 1.3
"""The end weights make the final state hold this many times the ground state's phonons.

Round trips were fastest between 1 and 1.5, for light and for heavy states.
"""


@dataclass
class Progress:
    mu: float
    bins: int
    """In use; the last one ends at the longest τ."""
    warming_up: bool = True
    sweeps: int = 0
    final_stages: int = 0
    sweeps_per_trip: float = 0.0
    stage_sweeps: int = 0
    stage_trips: float = 0.0
    stage_weight: float = 0.0
    stage_radius_squared: float = 0.0


@dataclass
class Tuning:
    progress: Progress
    log_bias: Floats
    per_phonon: Floats
    stage_visits: Floats
    stage_end_phonons: Floats
    stage_middle_phonons: Floats

    @classmethod
    def first_guess(cls, model: Model, highest_mu: float) -> "Tuning":
        modes = len(model.coupled_modes)
        below_sites = model.site_energies.min() - model.free_band.energy
        progress = Progress(highest_mu - model.particles * max(below_sites, 0.0), FIRST_BINS)
        tallies = np.zeros(BINS), np.zeros(modes), np.zeros(modes)
        return cls(progress, np.zeros(BINS), np.full(modes, 0.3), *tallies)

    @classmethod
    def from_state(cls, state: State) -> "Tuning":
        arrays = (state[name].copy() for name in list(cls.__annotations__)[1:])
        return cls(from_array(Progress, state["progress"]), *arrays)

    def state(self) -> State:
        return {**vars(self), "progress": to_array(self.progress)}

    def gather(self, row: Any, observables: Observables) -> bool:
        """Take in a warm-up sweep. True when its stage has seen enough."""
        progress = self.progress
        progress.stage_sweeps += 1
        progress.stage_trips += row["round_trips"]
        progress.stage_weight += row["weight"]
        progress.stage_radius_squared += row["radius_squared"][BULK]
        self.stage_visits += row["visits"]
        self.stage_end_phonons += observables.end_phonons
        self.stage_middle_phonons += observables.middle_phonons
        trips = TRIPS_AT_FULL_LENGTH if progress.final_stages else TRIPS_WHILE_GROWING
        enough = progress.stage_trips >= trips and progress.stage_sweeps >= 8
        # At long τ a round trip takes hundreds of sweeps, and until then unseen bins mean nothing.
        overdue = progress.stage_sweeps >= 32 + 8 * progress.sweeps_per_trip
        stuck = overdue and self.stage_visits[: progress.bins].min() == 0
        return enough or stuck or progress.stage_sweeps >= LONGEST_STAGE

    def retune(self, model: Model, unit: float, fixed_bins: int | None, highest_mu: float) -> None:
        progress = self.progress
        flat = self._flatten(unit, highest_mu)
        wanted = fixed_bins or self._bins_to_project(model, unit)
        if progress.bins < wanted or not flat:
            self._balance_end_phonons()
            progress.final_stages = 0
        else:
            progress.final_stages += 1
        if progress.final_stages == 2 or progress.sweeps >= MOST_WARM_UP_SWEEPS:
            progress.warming_up = False
        elif flat and progress.bins < wanted:
            progress.bins = min(progress.bins + 2, wanted)
        if progress.stage_trips:
            progress.sweeps_per_trip = progress.stage_sweeps / progress.stage_trips
        progress.stage_sweeps = 0
        progress.stage_trips = progress.stage_weight = progress.stage_radius_squared = 0.0
        for tally in (self.stage_visits, self.stage_end_phonons, self.stage_middle_phonons):
            tally[:] = 0

    def _flatten(self, unit: float, highest_mu: float) -> bool:
        """Divide the bias by the histogram, then move its slope at long τ into mu."""
        bins = self.progress.bins
        centres = unit * (EDGES[:bins] + EDGES[1 : bins + 1]) / 2
        density = self.stage_visits[:bins] / np.diff(EDGES)[:bins]
        density = density / density.mean()
        # A long stage with few round trips is mostly noise, and the bias before it was better.
        is_long = self.progress.stage_sweeps >= LONGEST_STAGE
        trust = min(1, (self.progress.stage_trips + 1) / TRIPS_WHILE_GROWING) if is_long else 1
        log_bias = self.log_bias[:bins] - trust * np.log(density + 0.01)
        long = centres >= centres[-1] / 3
        mu = min(self.progress.mu + np.polyfit(centres[long], log_bias[long], 1)[0], highest_mu)
        log_bias -= (mu - self.progress.mu) * centres
        self.progress.mu = float(mu)
        self.log_bias[:bins], self.log_bias[bins:] = log_bias - log_bias[-1], 0.0
        return bool(density.min() > 0.1)

    def _balance_end_phonons(self) -> None:
        floor = 1e-3 * self.progress.stage_weight + 1e-9
        wanted = END_PHONON_SHARE * self.stage_middle_phonons + floor
        change = np.clip(np.sqrt(wanted / (self.stage_end_phonons + floor)), 0.7, 1.4)
        self.per_phonon = np.clip(self.per_phonon * change, 0.02, 3.0)

    def _bins_to_project(self, model: Model, unit: float) -> int:
        radius_squared = self.progress.stage_radius_squared / max(self.progress.stage_weight, 1e-9)
        relaxation = model.pair_time(radius_squared)
        tau = max(MEMORIES_TO_PROJECT * model.memory_time, RELAXATIONS_TO_PROJECT * relaxation)
        return min(int(np.searchsorted(EDGES, tau / unit - 1e-9)), BINS)
