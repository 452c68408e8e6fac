"""Replace all of one particle's hops in the window, and keep where it begins and ends.

This one move inserts and removes excursions, reorders hops, and moves them in time. The moves of
the future use its two halves to lead a particle to another end.

The proposal density of k steps is the walk's weight, `activity^k / k!` times its rates, times
k! / width^k for its sorted times, over the total of its route.
"""

from ....arrays import Array, Integers
from ....jit.compilation import inline
from ....jit.random import below
from ....jit.scalars import small_power
from ...torus import pair_index
from ..path.hops import (
    TICK,
    Path,
    direction_of,
    insert_hop,
    is_within,
    make_hop,
    particle_of,
    time_of,
)
from ..path.walks import draw_length, draw_step
from ..phonons.lines import free_stretch
from ..window import accept_trial
from ..workspace import Lines, Workspace


@inline
def _is_replaced(lines: Lines | None, hop: int, particle: int, begin: int, end: int) -> bool:
    if lines is None:
        return particle_of(hop) == particle
    return is_within(hop, particle, begin, end)


@inline
def site_at(work: Workspace, particle: int, time: int) -> int:
    site: int = work.window.sites[particle]
    for index in range(work.span.count if time > work.span.begin else 0):
        hop = work.window.hops[index]
        is_made = (particle_of(hop) == particle) & (time_of(hop) < time)
        site += work.walks.steps[is_made * (1 + direction_of(hop))]
    return site


@inline
def cut_out(
    work: Workspace, hops: Integers, count: int, particle: int, begin: int, end: int
) -> tuple[int, int, float]:
    """Copy hops to the trial, but for a stretch. Returns how many; its displacement and rates."""
    kept, displacement, rates = 0, 0, 1.0
    for index in range(count):
        hop = work.window.trial[kept] = hops[index]
        replaced = _is_replaced(work.lines, hop, particle, begin, end)
        kept += not replaced
        displacement += work.walks.steps[replaced * (1 + direction_of(hop))]
        rates *= work.walks.rates[replaced * (1 + direction_of(hop))]
    return kept, displacement, rates


@inline
def grow(
    work: Workspace, count: int, particle: int, begin: int, end: int, route: int, stream: Array
) -> tuple[int, float]:
    """Add a stretch to the trial. Returns its steps, and the product of their rates."""
    trial, directions = work.window.trial, work.window.spare
    steps, rates, directions[0] = draw_length(work.walks, route, stream), 1.0, 0
    for step in range(steps):
        direction, route = draw_step(work.walks, route, steps - step, stream)
        directions[1 + step], rates = direction, rates * work.walks.rates[1 + direction]
        insert_hop(trial, count + step, make_hop(begin + below(stream, end - begin), particle, 0))
    step = 0
    for index in range(count + steps):
        is_new = _is_replaced(work.lines, trial[index], particle, begin, end)
        step += is_new
        trial[index] |= directions[is_new * step]
    return steps, rates


@inline
def route_between(work: Workspace, first: int, last: int) -> int:
    return int(work.walks.route_of[pair_index(work.torus, last, first)])


@inline
def density_of_times(work: Workspace, ticks: int, steps: int) -> float:
    return small_power(work.walks.activity / (ticks * TICK), steps)


@inline
def regrow_stretch(work: Workspace, path: Path, particle: int, stream: Array) -> bool:
    span, tally = work.span, work.tally
    begin, end = free_stretch(work.lines, work, particle, stream)
    kept, displacement, old_rates = cut_out(
        work, work.window.hops, span.count, particle, begin, end
    )
    old_steps = span.count - kept
    if old_steps > work.walks.longest or begin == end:  # The reverse move could not propose it.
        return False
    first = site_at(work, particle, begin)
    route = route_between(work, first, first + displacement)
    new_steps, new_rates = grow(work, kept, particle, begin, end, route, stream)
    tally.excess_proposed += new_steps - work.walks.mean_steps[route]
    if old_steps == 0 and new_steps == 0:
        return False
    tally.tried += 1
    factor = old_rates / new_rates * density_of_times(work, end - begin, old_steps - new_steps)
    return accept_trial(work, path, kept + new_steps, 0, factor, stream)
