"""Where two particles meet, swap their labels from there on, with probability one half.

The weight and the meetings stay the same, so this heat bath is always accepted.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ...acceptance import count_try
from ..path.hops import Path, direction_of, make_hop, particle_of
from ..phonons.bras import place_at_start
from ..workspace import Workspace


@inline
def exchange_tails(work: Workspace, path: Path, stream: Array) -> None:
    """Relabel the hops of the new path."""
    sites, labels, hops = work.window.sites_now, work.window.labels, work.new_hops
    place_at_start(work, path, sites)
    for particle in range(len(sites)):
        labels[particle] = particle
    for index in range(work.window_state.written):
        mover, direction = particle_of(hops[index]), direction_of(hops[index])
        hops[index] ^= make_hop(0, mover ^ labels[mover], 0)
        sites[mover] += work.torus.steps[direction]
        for other in range(len(sites)):
            if (other != mover) & (sites[other] == sites[mover]):
                swaps = below(stream, 2) == 1
                count_try(work.moves.exchange_tails, swaps)
                if swaps:
                    labels[mover], labels[other] = labels[other], labels[mover]
