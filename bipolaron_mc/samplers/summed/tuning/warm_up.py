"""How a chain chooses its path's length, its moves' sizes and its cut-offs. Units of t."""

import math
from dataclasses import dataclass
from typing import Any

from ....errors import InputError
from ....model import Model
from ...bulk import BULK
from ..path.hops import TICKS
from ..path.symmetries import menu
from ..phonons.fock_vectors import FEWEST_LEVELS, MOST_LEVELS
from ..sweep import Schedule
from ..workspace import Workspace

MARGIN_SHARE = 1 / 8
"""Of the path, at each end. A path of the chain's own choosing may get by with half of this."""
MARGIN_IN_RELAXATION_TIMES = 6
MOST_DOUBLINGS = 2
LONGEST_PATH = 25_600.0

SHARE_OF_LONGEST_WALK = 0.41
"""A stretch with more steps than the longest walk is stuck, so it must be rare."""
ACCEPTANCE = 0.48
"""Windows narrow until regrowths are accepted this often."""
CUT_SPACING = 0.45
"""In memory times. The mass is read at lags of a few, and each should hold several cuts."""
BONDS_PER_WINDOW = 16
"""A cut weighs every remembered bond. So many cost about what a particle's regrowths do."""
RELINKS_PER_LINE_END = 4
WIDEST_WINDOW, WIDEST_PHASE = 2.0, 4.0
"""The limits of the window's width, and of omega times it."""

_WIDEST_SITE_PHASE = 300.0
"""A probe's charge grows by e to this power across the window."""

LOOSE, VERY_LOOSE = 0.9, 3.0
"""Squared radii: from the first the wide pass pays, and from the second in every sweep."""
LOOSER_IN_3D = 1.8
"""There even a compact pair has long separations, since parted particles seldom meet again."""
WIDEST_STRETCH = 32.0
MOST_REVERSALS, FAR_APART = 144, 24.0
"""A window gets them all where the squared distance is this times 1 + R*²."""
EVEN_REVERSALS, EVERYWHERE_APART = 10, 4.0
"""Above this R*² a window is short against a separation, and they tend to so many in each."""
WIDEST_PHASE_TIMES_LEVELS = 128.0
"""A Fock vector spans e to half this power in the wide pass, which single precision must hold."""

DISCARDED = 2e-6
"""The weight per unit time that each cut-off may discard. It is about the bias of E / t."""

FEWEST_WARM_UP_SWEEPS, MOST_WARM_UP_SWEEPS = 256, 2048
MOST_WARM_UP_WORK = 1.5e6
"""Sweeps times the path's length."""


def shortest_path(model: Model) -> float:
    return max(128 * model.memory_time, 192.0)


@dataclass
class Tuning:
    length: float
    margin: float
    width: float
    steps: float
    """The mean number of steps that a regrowth proposes."""
    levels: int
    depth: float = 9.0
    """How long a ket is remembered, in units of 1 / omega."""
    relinks: float = 1.0
    """Tries to add or remove a phonon line, for each hop."""
    radius_squared: float = 0.0
    """In squared lengths of a hop."""
    remembered_bonds: int = 0
    warming_up: bool = True
    sweeps: int = 0
    is_reversed: bool = False
    work: float = 0.0
    # Sums since the last change: of the weight, and of what was measured with it.
    stage_weight: float = 0.0
    stage_hops: float = 0.0
    stage_radius_squared: float = 0.0
    stage_line_ends: float = 0.0
    stage_tried: float = 0.0
    stage_accepted: float = 0.0
    watched_weight: float = 0.0
    watched_top_level: float = 0.0
    watched_forgotten: float = 0.0

    @classmethod
    def first_guess(cls, model: Model, tau: float | None) -> "Tuning":
        length = round((tau or shortest_path(model)) * TICKS) / TICKS  # So it doubles exactly.
        # Guessing the levels only saves compiling twice. A strong repulsion thins the cloud.
        compact = all(16 * mode.largest_g**2 / mode.omega > model.U for mode in model.bond_modes)
        cloud = model if compact else model.polaron()
        phonons = sum(map(cloud.trapped_phonons, model.bond_modes)) / model.lattice.dimension**2
        hop_rate = model.free_hop_rate
        width = min(2 / max(hop_rate, 0.1), _widest(model, length))
        return cls(
            length=length,
            margin=MARGIN_SHARE * length,
            width=width,
            steps=_steps(width * hop_rate),
            levels=FEWEST_LEVELS if phonons < 3 else 2 * FEWEST_LEVELS,
        )

    @property
    def ticks(self) -> int:
        return round(self.length * TICKS)

    def schedule(self, model: Model) -> Schedule:
        stride = self.width / 2
        omega = max((mode.omega for mode in model.bond_modes), default=0.5)
        inversions, translations, between_cuts = self._cuts(model, stride)
        return Schedule(
            width=round(self.width * TICKS),
            stride=round(stride * TICKS),
            rebase_every=max(1, int(0.75 / (omega * stride))),
            regrowths=2,
            cut_every=between_cuts,
            operations=menu(model.crystal, inversions, 0.0, translations),
            cut_trials=2,
        )

    def _cuts(self, model: Model, stride: float) -> tuple[float, float, int]:
        """The shares of inversions and of translations, and the windows between two cuts."""
        windows = CUT_SPACING * model.memory_time / stride
        affordable = self.remembered_bonds / (BONDS_PER_WINDOW * model.particles)

        def between(wanted: float, most: int) -> int:
            return max(round(min(wanted, max(most, affordable))), 1)

        if not model.can_be_inverted:
            return 0.0, 0.5, between(windows, 1)
        if model.site_modes:  # Their clouds move only by translations.
            return 0.4, 0.5, between(windows, 3)
        if self.radius_squared >= LOOSE and model.crystal.sites == 1:  # Nothing else fits it.
            return 0.9, 0.1, between(1.5 * windows, 5)
        return 0.4, 0.1, between(windows, 4)

    def wide_schedule(self, model: Model) -> Schedule | None:
        """For a second pass, which moves the long stretches of a loosely bound state."""
        looseness = self.radius_squared * (LOOSER_IN_3D if model.crystal.dimension == 3 else 1)
        if looseness < LOOSE:
            return None
        wanted = min(6 * self.radius_squared, WIDEST_STRETCH)
        width = _widest(model, self.length, wanted, WIDEST_PHASE_TIMES_LEVELS / self.levels)
        if self.sweeps % math.ceil(VERY_LOOSE / looseness) or width < 2 * self.width:
            return None
        ticks = round(width * TICKS)
        contrast = min(EVERYWHERE_APART / self.radius_squared, 1) ** 2
        pairs = math.comb(model.particles, 2)
        far_apart = contrast * FAR_APART * (1 + self.radius_squared) * pairs
        return Schedule(
            width=ticks,
            stride=ticks // 2,
            reversals=max(int(contrast * MOST_REVERSALS), EVEN_REVERSALS),
            far_apart=far_apart * model.crystal.spacing**2,
        )

    def watch_cut_offs(self, row: Any) -> None:
        """Grow a cut-off that discards too much. This goes on after the warm-up."""
        self.watched_weight += row["weight"]
        self.watched_top_level += row["top_level"]
        self.watched_forgotten += row["forgotten"]
        # The warm-up is stricter, so that a cut-off is seldom near its limit later.
        allowed = (0.5 if self.warming_up else 2) * DISCARDED * max(self.watched_weight, 1e4)
        if self.watched_top_level > allowed:
            if self.levels == MOST_LEVELS:
                raise InputError(
                    f"A bond needs more than the limit of {MOST_LEVELS} phonon levels. "
                    "Lower g, or raise omega."
                )
            self.levels *= 2
        elif self.watched_forgotten > allowed:
            self.depth += 1
        else:
            return
        self.watched_weight = self.watched_top_level = self.watched_forgotten = 0.0

    def learn(
        self, model: Model, row: Any, work: Workspace, length_is_free: bool, is_lowest: bool
    ) -> None:
        """Take in a warm-up sweep. Retunes whenever the number of sweeps has doubled."""
        self.work += self.length
        self.stage_weight += row["weight"]
        self.stage_hops += row["hops"]
        self.stage_radius_squared += row["radius_squared"][BULK]
        self.stage_line_ends += work.span["ends_read"] * row["weight"] / self.length
        self.stage_tried += work.tally["tried"]
        self.stage_accepted += work.tally["regrown"]
        if self.sweeps >= 4 and self.sweeps.bit_count() == 1:
            self.remembered_bonds = int(work.tally["most_slots"])
            self._retune(model, work.walks.longest, length_is_free, is_lowest)
        if self.work > MOST_WARM_UP_WORK and self.sweeps >= 64:
            self.warming_up = False

    def _retune(
        self, model: Model, longest_walk: int, length_is_free: bool, is_lowest: bool
    ) -> None:
        rate = max(self.stage_hops / (self.stage_weight * model.particles), 0.1)
        acceptance = (self.stage_accepted + 1) / (self.stage_tried + 1)
        width = max(self.width * min(max(acceptance / ACCEPTANCE, 0.5), 1.5), 0.1)
        steps, cap = SHARE_OF_LONGEST_WALK * longest_walk, WIDEST_WINDOW * max(longest_walk / 8, 1)
        self.width = min(width, steps / rate, _widest(model, self.length, cap))
        self.steps = _steps(rate * self.width)
        self.relinks = 0.05 + RELINKS_PER_LINE_END * self.stage_line_ends / (self.stage_hops + 1)

        self.radius_squared = (
            self.stage_radius_squared / self.stage_weight / model.crystal.spacing**2
        )
        relaxation = 2 * max(model.memory_time, self._pair_time(model))
        longest = min(shortest_path(model) * 2**MOST_DOUBLINGS, LONGEST_PATH)
        too_short = MARGIN_SHARE * self.length < MARGIN_IN_RELAXATION_TIMES * relaxation
        if length_is_free and is_lowest and too_short and 2 * self.length <= longest:
            self.length *= 2
        elif self.sweeps >= (
            self._warm_up_sweeps(model, relaxation) if is_lowest else FEWEST_WARM_UP_SWEEPS
        ):
            self.warming_up = False
        self.margin = _margin(self.length, relaxation, length_is_free)
        self.stage_weight = self.stage_hops = self.stage_radius_squared = 0.0
        self.stage_line_ends = self.stage_tried = self.stage_accepted = 0.0

    def _warm_up_sweeps(self, model: Model, relaxation: float) -> float:
        needed = max(12 * relaxation, FEWEST_WARM_UP_SWEEPS)
        if self.radius_squared < LOOSE:  # A separation then spreads by diffusion alone.
            needed = max(needed, 24 * self._pair_time(model) ** 2)
        return min(needed, MOST_WARM_UP_SWEEPS)

    def _pair_time(self, model: Model) -> float:
        """With 1 / omega, how far an end's influence reaches."""
        return model.pair_time(self.radius_squared * model.crystal.spacing**2)


def _margin(length: float, relaxation: float, length_is_free: bool) -> float:
    wanted, usual = MARGIN_IN_RELAXATION_TIMES * relaxation, MARGIN_SHARE * length
    return min(max(wanted, usual / 2 if length_is_free else usual), 2 * usual)


def _widest(
    model: Model, length: float, cap: float = WIDEST_WINDOW, phase: float = WIDEST_PHASE
) -> float:
    limits = [phase / mode.omega for mode in model.bond_modes]
    return min(
        [cap, length / 4, *limits] + [_WIDEST_SITE_PHASE / m.omega for m in model.site_modes]
    )


def _steps(mean: float) -> float:
    """Rounded, so that chains share their tables of walks."""
    return max(round(4.8 * mean) / 4, 0.5)
