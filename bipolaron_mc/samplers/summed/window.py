"""The short stretch of time in which the path is being changed, and its weight.

Hops enter the window from the old path and leave it for the new one. A move writes a trial list
of hops, and `accept_trial` weighs it against the present one.
"""

import math

from ...arrays import Array, Integers
from ...jit.compilation import inline
from ...jit.random import uniform
from ...jit.scalars import fast_exp
from ..ends import end_action
from ..torus import bond_crossed, sum_over_pairs
from .bonds import extend_ket, extend_trial_ket, shorten_bra, slot_for, trial_weight
from .frames import present_hop
from .hops import TICK, Path, direction_of, particle_of, time_of
from .lines import admit_line_end, ends_line
from .sites import extend_site_kets, retract_site_kets, shorten_site_bras
from .workspace import Workspace


@inline
def release_hops(work: Workspace, path: Path, begin: int) -> None:
    """Move the window's beginning forward."""
    window, cursor = work.window, work.cursor
    gone = 0
    while gone < cursor.count and time_of(window.hops[gone]) < begin:
        hop = window.hops[gone]
        particle, direction = particle_of(hop), direction_of(hop)
        if not ends_line(work.lines, hop):
            cell = bond_crossed(work.torus, window.sites[particle], direction)
            extend_ket(work, slot_for(work, path, cell, both_sides=False), time_of(hop))
        index = cursor.written + gone
        extend_site_kets(work.sites, work, index, hop, window.sites[particle], cursor.side)
        window.sites[particle] += work.torus.steps[direction]
        work.new_hops[index] = hop
        gone += 1
    cursor.written += gone
    cursor.count -= gone
    for index in range(cursor.count):
        window.hops[index] = window.hops[index + gone]
    cursor.begin = begin


@inline
def admit_hops(work: Workspace, path: Path, end: int) -> None:
    """Move the window's end forward, as far as its buffer allows."""
    hops, cursor = work.window.hops, work.cursor
    room = min(len(path.hops) - cursor.read, len(hops) - cursor.count)
    while room > 0 and time_of(path.hops[cursor.read]) < end:
        hops[cursor.count] = present_hop(work, path.hops[cursor.read])
        if ends_line(work.lines, path.hops[cursor.read]):
            admit_line_end(work.lines, work, path)
        else:
            shorten_bra(work, path, cursor.read)
        shorten_site_bras(work.sites, cursor.read)
        cursor.count += 1
        cursor.read += 1
        room -= 1
    cursor.end = end


@inline
def weigh(
    work: Workspace, path: Path, hops: Integers, count: int, side: int
) -> tuple[float, float]:
    """The weight of a window that holds these hops, as a factor and an action.

    The factor is the bonds', relative to a window with no hops, and that of the path's end.
    """
    torus, cursor, sites = work.torus, work.cursor, work.window.walkers
    for particle in range(len(sites)):
        sites[particle] = work.window.sites[particle]
    cursor.trials += 1
    potential, action, touched, now, apart = 0.0, 0.0, 0, cursor.begin - 1, True
    for index in range(count):
        hop = hops[index]
        particle, direction = particle_of(hop), direction_of(hop)
        apart &= time_of(hop) != now
        potential += (time_of(hop) - now) * sum_over_pairs(torus, torus.potential, sites)
        now = time_of(hop)
        if not ends_line(work.lines, hop):
            cell = bond_crossed(torus, sites[particle], direction)
            slot = slot_for(work, path, cell, both_sides=side != cursor.side)
            touched = extend_trial_ket(work, slot, now, touched)
        action += extend_site_kets(
            work.sites, work, cursor.written + index, hop, sites[particle], side
        )
        sites[particle] += torus.steps[direction]
    retract_site_kets(work.sites, cursor.written + count, cursor.written)
    potential += (cursor.end - 1 - now) * sum_over_pairs(torus, torus.potential, sites)
    weight = apart * trial_weight(work, touched, side)  # No two hops may share a tick.
    if cursor.end == path.length:
        weight *= fast_exp(-end_action(torus, sites))
    return weight, action + potential * TICK


@inline
def accept_trial(
    work: Workspace, path: Path, count: int, side: int, factor: float, stream: Array
) -> bool:
    """Metropolis: take the trial hops with probability `factor` times the ratio of the weights."""
    window, cursor = work.window, work.cursor
    if factor == 0:
        return False
    weight, action = weigh(work, path, window.trial, count, side)
    gain = weight / cursor.weight * fast_exp(cursor.action - action)
    ratio = factor * gain
    if not ratio < math.inf:  # An overflow, which bars the reverse move too.
        return False
    accepted = uniform(stream) < ratio
    cursor.luck += (accepted - min(1.0, ratio)) * (count - cursor.count)
    if accepted:
        cursor.gain *= gain
        for index in range(count):
            window.hops[index] = window.trial[index]
        cursor.count, cursor.side, cursor.weight, cursor.action = count, side, weight, action
    return accepted
