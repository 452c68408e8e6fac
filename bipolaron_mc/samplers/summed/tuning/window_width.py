"""How wide the window is: as wide as the regrowths' acceptance and the tables of walks allow."""

from ....model import Model
from .choices import Tuning

SHARE_OF_LONGEST_WALK = 0.41
"""The most hops of a particle in a window, on average, as a share of the longest tabulated walk.

That is 3.3 hops, or up to 6 in a large cell. A stretch with more steps than the longest walk cannot
be regrown, so it must be rare.
"""
ACCEPTANCE = 0.48
"""The window narrows until regrowths are accepted this often."""
WIDEST_WINDOW = 2.0
"""The limit of the width. It grows in proportion where the walks have more than eight steps."""
WIDEST_PHASE = 4.0
"""The limit of a bond mode's omega times the width."""
_WIDEST_SITE_PHASE = 300.0
"""The same for a site mode. A charge grows by e^(omega width), which must not overflow."""


def first_width(model: Model, length: float) -> float:
    """Room for two hops of a free particle."""
    return min(2 / max(model.free_hop_rate, 0.1), widest(model, length))


def retune_width(tuning: Tuning, model: Model, longest_walk: int) -> None:
    rate = max(tuning.stage_hops / (tuning.stage_weight * model.particles), 0.1)
    acceptance = (tuning.stage_accepted + 1) / (tuning.stage_tried + 1)
    width = max(tuning.width * min(max(acceptance / ACCEPTANCE, 0.5), 1.5), 0.1)
    steps, cap = SHARE_OF_LONGEST_WALK * longest_walk, WIDEST_WINDOW * max(longest_walk / 8, 1)
    tuning.width = min(width, steps / rate, widest(model, tuning.length, cap))
    tuning.steps = proposed_steps(rate * tuning.width)


def widest(
    model: Model, length: float, cap: float = WIDEST_WINDOW, phase: float = WIDEST_PHASE
) -> float:
    """The width that the cap, the path's length and the modes' frequencies allow."""
    limits = [phase / mode.omega for mode in model.linear_bond_modes]
    limits += [_WIDEST_SITE_PHASE / mode.omega for mode in model.linear_site_modes]
    return min(cap, length / 4, *limits)


def proposed_steps(hops: float) -> float:
    """1.2 times a particle's hops in a window, rounded so that chains share tables of walks."""
    return max(round(4.8 * hops) / 4, 0.5)
