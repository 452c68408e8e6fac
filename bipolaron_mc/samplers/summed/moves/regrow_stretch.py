"""Replace all of one particle's hops in the window, and keep where it begins and ends.

This one move inserts and removes excursions, reorders hops, and moves them in time. The tail move
uses its two halves, `remove_stretch` and `grow`, to lead a particle to another end.

The proposal density of k steps is the walk's weight, `activity^k / k!` times its rates, times
k! / width^k for its sorted times, over the total of its route.
"""

import numpy as np

from ....arrays import Array, Integers
from ....jit.compilation import inline, routine
from ....jit.random import random_bits
from ...acceptance import count_try
from ...torus import pair_index
from ..path.hops import (
    AFTER_ALL,
    TICK,
    Path,
    direction_of,
    insert_hop,
    is_within,
    make_hop,
    particle_of,
    time_of,
)
from ..path.walks import draw_length, step_for
from ..phonons.lines import Lines, free_stretch
from ..window import accept_trial
from ..workspace import Workspace


@inline
def _per_step(work: Workspace, begin: int, end: int) -> float:
    return work.walks.activity / ((end - begin) * TICK)


@inline
def _is_replaced(lines: Lines | None, hop: int, particle: int, begin: int, end: int) -> bool:
    if lines is None:
        return particle_of(hop) == particle
    return is_within(hop, particle, begin, end)


@inline
def site_at(work: Workspace, particle: int, time: int) -> int:
    site: int = work.window.sites[particle]
    for index in range(work.window_state.count if time > work.window_state.begin else 0):
        hop = work.window.hops[index]
        is_made = (particle_of(hop) == particle) & (time_of(hop) < time)
        site += work.walks.steps[is_made * (1 + direction_of(hop))]
    return site


@inline
def remove_stretch(
    work: Workspace, hops: Integers, count: int, particle: int, begin: int, end: int
) -> tuple[int, int, float]:
    """Copy all hops to `window.kept`, but for one particle's from `begin` to `end`.

    Returns how many are kept, and the displacement and proposal density of the removed ones.
    """
    kept, displacement, density, per_step = 0, 0, 1.0, _per_step(work, begin, end)
    for index in range(count):
        hop = work.window.kept[kept] = hops[index]
        replaced = _is_replaced(work.lines, hop, particle, begin, end)
        kept += not replaced
        displacement += work.walks.steps[replaced * (1 + direction_of(hop))]
        density *= work.walks.rates[replaced * (1 + direction_of(hop))] * (
            per_step if replaced else 1.0
        )
    work.window.kept[kept] = AFTER_ALL
    return kept, displacement, density


@inline
def grow(
    work: Workspace, kept: int, particle: int, begin: int, end: int, route: int, stream: Array
) -> tuple[int, float]:
    """Merge a new walk with the kept hops into a trial. Returns its steps and its density."""
    window, directions, per_step = work.window, work.window.scratch, _per_step(work, begin, end)
    steps, density = draw_length(work.walks, route, stream), 1.0
    ticks_per_draw = (end - begin) * 2.0**-32
    for step in range(steps):
        bits = random_bits(stream)
        directions[step], route = step_for(work.walks, route, steps - step, bits)
        density *= work.walks.rates[1 + directions[step]] * per_step
        time = begin + int(np.uint32(bits) * ticks_per_draw)
        insert_hop(window.grown, step, make_hop(time, particle, 0))
    window.grown[steps], step = AFTER_ALL, 0
    for index in range(kept + steps):
        new, old = window.grown[step] | directions[step], window.kept[index - step]
        window.trial[index] = min(new, old)
        step += new < old
    return steps, density


@inline
def route_between(work: Workspace, first: int, last: int) -> int:
    return int(work.walks.route_of[pair_index(work.torus, last, first)])


@routine
def regrow_stretch(work: Workspace, path: Path, particle: int, trials: int, stream: Array) -> None:
    state, tally = work.window_state, work.tally
    begin, end = free_stretch(work.lines, work, particle, stream)
    kept, displacement, old = remove_stretch(
        work, work.window.hops, state.count, particle, begin, end
    )
    can_return = state.count - kept <= work.walks.longest and begin < end
    first = site_at(work, particle, begin)
    route = route_between(work, first, first + displacement)
    for _ in range(trials):
        if can_return:
            steps, new = grow(work, kept, particle, begin, end, route, stream)
            tally.excess_proposed += steps - work.walks.mean_steps[route]
            if steps or state.count > kept:
                accepted = accept_trial(work, path, kept + steps, 0, old / new, stream)
                old = new if accepted else old
                count_try(work.moves.regrow, accepted)
        tally.passed_action += state.potential
        tally.passed_hops += state.count
    tally.passed_time += trials * (state.end - state.begin) * TICK
