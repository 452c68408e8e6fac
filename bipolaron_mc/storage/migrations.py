"""Bring what an earlier format version stored up to the present one, as it is read."""

from ..arrays import State

_LOOSE_RADIUS_SQUARED = 3.0


def upgraded(state: State) -> State:
    """Version 1 noted only whether a summed chain's particles were loosely bound, not how."""
    tuning = state.get("tuning")
    if tuning is None or "is_loose" not in (tuning.dtype.names or ()):
        return state
    fields = [("radius_squared", "f8") if f[0] == "is_loose" else f for f in tuning.dtype.descr]
    tuning = tuning.astype(fields)
    tuning["radius_squared"] *= _LOOSE_RADIUS_SQUARED
    return state | {"tuning": tuning}
