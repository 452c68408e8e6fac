"""Sums that a pass leaves for the energy's control variates, for the tuning and for the tests."""

from typing import Any

import numpy as np

from ...jit.compilation import inline

TALLY = np.dtype(
    [
        ("weight_ratio", np.float64),  # The new path's weight over the old one's, for the tests.
        ("excess_accepted", np.float64),  # Σ (accepted - its probability) * change in the hops.
        ("excess_proposed", np.float64),  # Σ (steps of a proposed walk - their mean).
        ("passed_action", np.float64),  # The window's action, summed over the regrowths' trials.
        ("passed_hops", np.float64),  # Its number of hops, likewise.
        ("passed_time", np.float64),  # Its width, likewise.
        ("most_bonds", np.int64),  # The largest number of active bonds.
    ]
)


@inline
def clear_tally(tally: Any) -> None:
    tally.weight_ratio, tally.most_bonds = 1.0, 0
    tally.excess_accepted = tally.excess_proposed = 0.0
    tally.passed_action = tally.passed_hops = tally.passed_time = 0.0
