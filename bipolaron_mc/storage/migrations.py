"""Bring what an earlier format version stored up to the present one, as it is read."""

from collections.abc import Mapping

import numpy as np

from ..analysis.copies import LABEL, UNDATED
from ..arrays import Array, Integers, State

_LOOSE_RADIUS_SQUARED = 3.0


def upgraded_state(state: State, version: int) -> State:
    return _with_radius(state) if version < 2 else state


def upgraded_labels(
    stored: Array | None, counts: Mapping[str, Integers], sweeps: int, version: int
) -> Array:
    """Before version 3, the histograms' copies did not say which of the sweeps they held."""
    if version >= 3:
        assert stored is not None
        return stored
    copies = max(map(len, counts.values()), default=0)
    share = -(-sweeps // max(copies, 1))
    return np.array([(UNDATED, replica, share) for replica in range(copies)], LABEL)


def _with_radius(state: State) -> State:
    """Version 1 noted only whether a summed chain's particles were loosely bound, not how."""
    tuning = state.get("tuning")
    if tuning is None or "is_loose" not in (tuning.dtype.names or ()):
        return state
    fields = [("radius_squared", "f8") if f[0] == "is_loose" else f for f in tuning.dtype.descr]
    tuning = tuning.astype(fields)
    tuning["radius_squared"] *= _LOOSE_RADIUS_SQUARED
    return state | {"tuning": tuning}
