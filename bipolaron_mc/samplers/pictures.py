"""A chain's stored path, as lines to draw."""

import numpy as np

from ..arrays import Floats, State
from ..model import Model
from .ends import first_positions
from .summed.path.hops import TICK, direction_of, particle_of, time_of


def world_lines(sampler: str, model: Model, state: State) -> list[tuple[Floats, Floats]]:
    """For each particle: times in units of 1/t, and its position from each of them on."""
    if sampler == "summed":
        fields = (time_of, particle_of, direction_of)
        ticks, particles, directions = (field.py_func(state["hops"]) for field in fields)  # type: ignore[attr-defined]
        start, times, end = (
            state["start"].reshape(-1, 3),
            ticks * TICK,
            state["tuning"]["length"][0],
        )
    else:
        hops = state["kinks"][state["kinks"]["direction"] >= 0]
        times, particles, directions = hops["time"], hops["particle"], hops["direction"]
        start, end = first_positions(model), state["end"]["tau"][0]
    lattice, lines = model.lattice, []
    for particle, site in enumerate(start[:, : lattice.dimension]):
        own = particles == particle
        sites = np.cumsum([site, *lattice.steps[directions[own]], 0 * site], axis=0)
        lines.append((np.concatenate([[0], times[own], [end]]), lattice.cartesian(sites)))
    return lines
