"""What the warm-up chooses for each stage: the window's width, and the proposals' hop rate."""

import numpy as np

from ...arrays import Array, Floats

_ENOUGH_STRETCHES = 200
_HOPS_PER_WINDOW = 0.41
"""As a share of the longest walk, which is 3.3 hops on most lattices."""
_LEAST_ACCEPTANCE = 0.4
_NARROWEST_WINDOW = 0.005
"""In units of 1/t."""
_FEWEST_WINDOWS = 1.5
"""In a single one, a loop could never get more hops than the longest walk has."""
_LOWEST_HOP_RATE = 0.05
_COUNTERS = ("stretches", "hops", "proposed", "tried", "accepted")


def first_windows(beta: float, hop_rate: float, longest_walk: int) -> float:
    return max(beta * hop_rate / (_HOPS_PER_WINDOW * longest_walk), _FEWEST_WINDOWS)


def tune(rungs: Array, betas: Floats, longest_walk: int) -> None:
    """Propose as many hops as there are, in the widest window where many are accepted."""
    is_due = rungs["stretches"] >= _ENOUGH_STRETCHES
    due, betas = rungs[is_due], np.broadcast_to(betas, rungs.shape)[is_due]
    hops, proposed = (due[name] / due["stretches"] for name in ("hops", "proposed"))
    change = np.sqrt((hops + 0.02) / (proposed + 0.02)).clip(0.7, 1.4)
    due["hop_rate"] = np.maximum(due["hop_rate"] * change, _LOWEST_HOP_RATE)

    acceptance = (due["accepted"] + 1) / (due["tried"] + 2)
    too_wide = np.maximum(hops / (_HOPS_PER_WINDOW * longest_walk), _LEAST_ACCEPTANCE / acceptance)
    windows = due["windows"] * too_wide.clip(0.5, 2) ** 0.4
    due["windows"] = windows.clip(_FEWEST_WINDOWS, _FEWEST_WINDOWS + betas / _NARROWEST_WINDOW)
    for name in _COUNTERS:
        due[name] = 0
    rungs[is_due] = due
