"""Where two particles meet, swap their labels from there on, with probability one half.

The weight and the meetings stay the same, so this heat bath is always accepted.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ..path.hops import Path, direction_of, make_hop, particle_of
from ..phonons.bras import place_at_start
from ..workspace import Workspace


@inline
def exchange_tails(work: Workspace, path: Path, stream: Array) -> None:
    """Relabel the hops of the new path."""
    sites, labels, hops = work.window.walkers, work.window.labels, work.new_hops
    place_at_start(work, path, sites)
    for particle in range(len(sites)):
        labels[particle] = particle
    for index in range(work.span.written):
        mover, direction = particle_of(hops[index]), direction_of(hops[index])
        hops[index] ^= make_hop(0, mover ^ labels[mover], 0)
        sites[mover] += work.torus.steps[direction]
        for other in range(len(sites)):
            if (other != mover) & (sites[other] == sites[mover]) and below(stream, 2):
                labels[mover], labels[other] = labels[other], labels[mover]
