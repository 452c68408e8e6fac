"""Replace all of one particle's hops in the window, and keep where it begins and ends.

This one move inserts and removes excursions, reorders hops, and moves them in time.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ....jit.scalars import small_power
from ..path.hops import TICK, Path, direction_of, insert_hop, is_within, make_hop, particle_of
from ..path.walks import BITS_PER_STEP, draw_walk
from ..phonons.lines import free_stretch
from ..window import accept_trial
from ..workspace import Lines, Workspace


@inline
def _is_replaced(lines: Lines | None, hop: int, particle: int, begin: int, end: int) -> bool:
    if lines is None:
        return particle_of(hop) == particle
    return is_within(hop, particle, begin, end)


@inline
def regrow_stretch(work: Workspace, path: Path, particle: int, stream: Array) -> bool:
    span, walks, trial = work.span, work.walks, work.window.trial
    begin, end = free_stretch(work.lines, work, particle, stream)
    count, displacement = 0, walks.origin
    for index in range(span.count):
        hop = trial[count] = work.window.hops[index]
        replaced = _is_replaced(work.lines, hop, particle, begin, end)
        count += not replaced
        displacement += walks.steps[replaced * (direction_of(hop) + 1)]
    old_steps = span.count - count
    if old_steps > walks.longest or begin == end:  # The reverse move could not propose it.
        return False
    new_steps, directions = draw_walk(walks, displacement, stream)
    span.excess_proposed += new_steps - walks.mean_steps[displacement]
    if old_steps == 0 and new_steps == 0:
        return False

    span.tried += 1
    for _ in range(new_steps):
        insert_hop(trial, count, make_hop(begin + below(stream, end - begin), particle, 0))
        count += 1
    for index in range(count):
        new = _is_replaced(work.lines, trial[index], particle, begin, end)
        trial[index] |= new * (directions & (1 << BITS_PER_STEP) - 1)
        directions >>= new * BITS_PER_STEP

    # Proposal density of k steps, forward or reverse: activity^k / k! for the walk, times
    # k! / width^k for its sorted times, over a total that depends on the displacement alone.
    factor = small_power((end - begin) * TICK / walks.activity, new_steps - old_steps)
    return accept_trial(work, path, count, span.side, factor, stream)
