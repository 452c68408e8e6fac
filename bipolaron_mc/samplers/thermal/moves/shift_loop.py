"""Put one particle's whole loop into another cell, and on any site of it if it makes no hop.

The cell is drawn in proportion to the tether, which therefore cancels. The site is uniform.
"""

from ....jit.compilation import inline
from ....jit.random import below
from ...acceptance import count_try
from ...summed.path.hops import particle_of
from ...torus import place_of
from ..loops import TRIAL, copy_loop
from ..tether import draw_cell_near
from ..weight import accept_whole_trial
from ..workspace import Workspace


@inline
def shift_loop(work: Workspace, loop: int, stage: int, beta: float) -> None:
    loops, torus, particles = work.loops, work.torus, work.loops.particles[loop]
    particle, hops = below(work.stream, particles), 0
    for index in range(loops.hop_count[loop]):
        hops += particle_of(loops.hops[loop, index]) == particle
    if loops.is_exchanged[loop] or (particles == 1 and (hops or torus.sites == 1)):
        return
    site = place_of(torus, loops.sites[loop, particle]) if hops else below(work.stream, torus.sites)
    if particles == 2:
        partner = loops.sites[loop, 1 - particle]
        site += draw_cell_near(work.tether, torus, stage, partner, work.stream)
    copy_loop(loops, loop, TRIAL)
    loops.sites[TRIAL, particle] = site
    count_try(work.moves.shift_loop, accept_whole_trial(work, loop, beta))
