"""Replace a particle's hops in the window by a free walk between the same two sites.

A walk of k steps is proposed with the density Π (`hop_rate` × rate of the step) / total, where the
total is the summed weight of all walks between its two sites. So the totals cancel.

The crossed move regrows both particles, and leads each to where the other has ended. It is tried
in the last window, so no later hop changes its owner. It exchanges particles that never meet.
"""

from typing import Any

from ....arrays import Integers
from ....jit.compilation import inline, not_literal, routine
from ....jit.random import below, random_bits, uniform
from ...acceptance import count_try
from ...summed.path.hops import direction_of, insert_hop, make_hop, particle_of, time_of
from ...summed.path.walks import TOO_FAR, draw_step, first_table
from ...torus import pair_index
from ..loops import PERIOD
from ..tether import EXCHANGE_WEIGHT, tether_between
from ..window import accept_trial, sites_at_end
from ..workspace import Workspace

_AFTER_ALL = (1 << 63) - 1
_BOTH = not_literal(0b11)


@inline
def _route(work: Workspace, first: int, last: int) -> int:
    return int(work.walks.route_of[pair_index(work.torus, last, first)])


@inline
def _activity(work: Workspace, hop_rate: float) -> float:
    state = work.window.state
    return float(hop_rate * (state.end - state.begin) * (state.beta / PERIOD))


@routine
def _sum_of_walks(work: Workspace, route: int, activity: float) -> float:
    total, factor = 0.0, 1.0
    for steps in range(work.walks.longest + 1):
        total += factor * work.walks.sums[route, steps]
        factor *= activity / (steps + 1)
    return total


@inline
def _draw_length(work: Workspace, route: int, activity: float) -> int:
    total = _sum_of_walks(work, route, activity)
    steps, factor, left = 0, 1.0, uniform(work.stream) * total - work.walks.sums[route, 0]
    while left >= 0 and steps < work.walks.longest:
        steps += 1
        factor *= activity / steps
        left -= factor * work.walks.sums[route, steps]
    return steps


@routine
def _with_new_walk(
    work: Workspace, hops: Integers, result: Integers, particle: int, route: int, hop_rate: float
) -> tuple[int, int, float]:
    """Returns the old walk's steps, the new one's, and old over new of the densities' products.

    The last is 0 where the move cannot be made or undone.
    """
    state, walks, walk, stream = work.window.state, work.walks, work.window.walk, work.stream
    steps = _draw_length(work, route, _activity(work, hop_rate))
    for step in range(steps):
        time = state.begin + below(stream, state.end - state.begin)
        insert_hop(walk, step, make_hop(time, particle, 0))
    ratio, table = 1.0, first_table(walks, route, steps)
    for step in range(steps):
        direction, table = draw_step(walks, table, random_bits(stream))
        walk[step] |= direction
        ratio /= walks.rates[1 + direction] * hop_rate
    walk[steps] = _AFTER_ALL

    removed, taken, count = 0, 0, 0
    for index in range(len(hops) + 1):
        old = hops[index] if index < len(hops) else _AFTER_ALL
        while walk[taken] < old:
            result[count], taken, count = walk[taken], taken + 1, count + 1
        if index < len(hops) and particle_of(old) == particle:
            ratio *= walks.rates[1 + direction_of(old)] * hop_rate
            removed += 1
        elif index < len(hops):
            result[count], count = old, count + 1
    for index in range(1, count):
        ratio *= time_of(result[index]) != time_of(result[index - 1])
    return removed, steps, ratio if removed <= walks.longest else 0.0


@inline
def regrow(work: Workspace, rung: Any, particle: int, crowding: int) -> None:
    window, state, hop_rate = work.window, work.window.state, crowding * rung.hop_rate
    first, second = sites_at_end(work)
    route = _route(work, state.second, second) if particle else _route(work, state.first, first)
    if route == TOO_FAR:
        return
    hops = window.hops[: state.count]
    old, new, ratio = _with_new_walk(work, hops, window.trial_hops, particle, route, hop_rate)
    is_tried, accepted = old + new > 0, False
    if is_tried:
        accepted = ratio > 0 and accept_trial(work, state.count - old + new, 1 << particle, ratio)
        count_try(work.moves.regrow, accepted)
    if crowding == 1:
        rung.stretches += 1
        rung.hops += old
        rung.proposed += new
        rung.tried += is_tried
        rung.accepted += accepted


@inline
def regrow_crossed(work: Workspace, loop: int, stage: int, hop_rate: float) -> None:
    window, state, loops = work.window, work.window.state, work.loops
    ends, starts = sites_at_end(work), (state.first, state.second)
    seam, activity = loops.sites[loop], _activity(work, hop_rate)
    ratio = EXCHANGE_WEIGHT / tether_between(work.tether, work.torus, stage, seam[0], seam[1])
    ratio = 1 / ratio if loops.is_exchanged[loop] else ratio

    hops = window.hops[: state.count]
    for particle in range(2):
        old_route = _route(work, starts[particle], ends[particle])
        route = _route(work, starts[particle], ends[1 - particle])
        if route == TOO_FAR or old_route == TOO_FAR:
            return
        result = window.trial_hops if particle else window.spare_hops
        old, new, densities = _with_new_walk(work, hops, result, particle, route, hop_rate)
        ratio *= densities * _sum_of_walks(work, route, activity)
        ratio /= _sum_of_walks(work, old_route, activity)
        hops = result[: len(hops) - old + new]
    accepted = ratio > 0 and accept_trial(work, len(hops), _BOTH, ratio)
    loops.is_exchanged[loop] ^= accepted
    count_try(work.moves.regrow_crossed, accepted)
