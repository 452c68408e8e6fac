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
from .frames import present_hop
from .path.hops import TICK, Path, direction_of, particle_of, time_of
from .phonons.bonds import extend_ket, extend_trial_ket, shorten_bra, slot_for, trial_weight
from .phonons.lines import admit_line_end, ends_line
from .phonons.sites import extend_site_kets, retract_site_kets, shorten_site_bras
from .workspace import Workspace


@inline
def release_hops(work: Workspace, path: Path, begin: int) -> None:
    """Move the window's beginning forward."""
    window, span = work.window, work.span
    gone = 0
    while gone < span.count and time_of(window.hops[gone]) < begin:
        hop = window.hops[gone]
        particle, direction = particle_of(hop), direction_of(hop)
        if not ends_line(work.lines, hop):
            cell = bond_crossed(work.torus, window.sites[particle], direction)
            extend_ket(work, slot_for(work, path, cell, both_sides=False), time_of(hop))
        index = span.written + gone
        extend_site_kets(work.sites, work, index, hop, window.sites[particle], span.side)
        window.sites[particle] += work.torus.steps[direction]
        work.new_hops[index] = hop
        gone += 1
    span.written += gone
    span.count -= gone
    for index in range(span.count):
        window.hops[index] = window.hops[index + gone]
    span.begin = begin


@inline
def admit_hops(work: Workspace, path: Path, end: int) -> None:
    """Move the window's end forward, as far as its buffer allows."""
    hops, span = work.window.hops, work.span
    room = min(len(path.hops) - span.read, len(hops) - span.count)
    while room > 0 and time_of(path.hops[span.read]) < end:
        hops[span.count] = present_hop(work, path.hops[span.read])
        if ends_line(work.lines, path.hops[span.read]):
            admit_line_end(work.lines, work, path)
        else:
            shorten_bra(work, path, span.read)
        shorten_site_bras(work.sites, span.read)
        span.count += 1
        span.read += 1
        room -= 1
    span.end = end


@inline
def weigh(
    work: Workspace, path: Path, hops: Integers, count: int, side: int
) -> tuple[float, float]:
    """The weight of a window that holds these hops, as a factor and an action.

    The factor is the bonds', relative to a window with no hops, and that of the path's end.
    """
    torus, span, sites = work.torus, work.span, work.window.walkers
    for particle in range(len(sites)):
        sites[particle] = work.window.sites[particle]
    span.trials += 1
    potential, action, touched, now, apart = 0.0, 0.0, 0, span.begin - 1, True
    for index in range(count):
        hop = hops[index]
        particle, direction = particle_of(hop), direction_of(hop)
        apart &= time_of(hop) != now
        potential += (time_of(hop) - now) * sum_over_pairs(torus, torus.potential, sites)
        now = time_of(hop)
        if not ends_line(work.lines, hop):
            cell = bond_crossed(torus, sites[particle], direction)
            slot = slot_for(work, path, cell, both_sides=side != span.side)
            touched = extend_trial_ket(work, slot, now, touched)
        action += extend_site_kets(
            work.sites, work, span.written + index, hop, sites[particle], side
        )
        sites[particle] += torus.steps[direction]
    retract_site_kets(work.sites, span.written + count, span.written)
    potential += (span.end - 1 - now) * sum_over_pairs(torus, torus.potential, sites)
    weight = apart * trial_weight(work, touched, side)  # No two hops may share a tick.
    if span.end == path.length:
        weight *= fast_exp(-end_action(torus, sites))
    return weight, action + potential * TICK


@inline
def accept_trial(
    work: Workspace, path: Path, count: int, side: int, factor: float, stream: Array
) -> bool:
    """Metropolis: take the trial hops with probability `factor` times the ratio of the weights."""
    window, span = work.window, work.span
    if factor == 0:
        return False
    weight, action = weigh(work, path, window.trial, count, side)
    gain = weight / span.weight * fast_exp(span.action - action)
    ratio = factor * gain
    if not ratio < math.inf:  # An overflow, which bars the reverse move too.
        return False
    accepted = uniform(stream) < ratio
    span.excess_accepted += (accepted - min(1.0, ratio)) * (count - span.count)
    if accepted:
        span.gain *= gain
        for index in range(count):
            window.hops[index] = window.trial[index]
        span.count, span.side, span.weight, span.action = count, side, weight, action
    return accepted
