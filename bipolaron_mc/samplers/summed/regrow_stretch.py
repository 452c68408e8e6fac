"""Replace all of one particle's hops in the window, and keep where it begins and ends.

This one move inserts and removes excursions, reorders hops, and moves them in time.
"""

from ...arrays import Array
from ..compilation import inline
from ..random import below
from .hops import TICK, Path, direction_of, insert_hop, make_hop, particle_of
from .walks import BITS_PER_STEP, draw_walk
from .window import accept_trial
from .workspace import Workspace


@inline
def regrow_stretch(work: Workspace, path: Path, particle: int, stream: Array) -> bool:
    cursor, walks, trial = work.cursor, work.walks, work.window.trial
    count, displacement = 0, walks.origin
    for index in range(cursor.count):
        hop = work.window.hops[index]
        trial[count] = hop
        count += particle_of(hop) != particle
        displacement += (particle_of(hop) == particle) * walks.steps[direction_of(hop)]
    old_steps = cursor.count - count
    if old_steps > walks.longest:  # The reverse move could not propose it.
        return False
    new_steps, directions = draw_walk(walks, displacement, stream)
    if old_steps == 0 and new_steps == 0:
        return False

    cursor.tried += 1
    width = cursor.end - cursor.begin
    for _ in range(new_steps):
        insert_hop(trial, count, make_hop(cursor.begin + below(stream, width), particle, 0))
        count += 1
    for index in range(count):
        mine = particle_of(trial[index]) == particle
        trial[index] |= mine * (directions & (1 << BITS_PER_STEP) - 1)
        directions >>= mine * BITS_PER_STEP

    # Proposal density of k steps, forward or reverse: activity^k / k! for the walk, times
    # k! / width^k for its sorted times, over a total that depends on the displacement alone.
    factor = (width * TICK / walks.activity) ** (new_steps - old_steps)
    return accept_trial(work, path, count, cursor.side, factor, stream)
