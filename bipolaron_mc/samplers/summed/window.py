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
from ..torus import FORBIDDEN, bond_crossed, site_energies, sum_over_pairs
from .frames import turned
from .path.hops import TICK, Path, direction_of, particle_of, time_of
from .phonons.bonds import extend_ket, extend_trial_ket, shorten_bra, slot_for, trial_weight
from .phonons.bras import acts_on_bond
from .phonons.lines import admit_line_end, ends_line
from .phonons.probes import site_action
from .phonons.sites import extend_site_kets, shorten_site_bras
from .umbrella import add_to_past, log_bias, take_from_future
from .workspace import Workspace


@inline
def release_hops(work: Workspace, path: Path, begin: int, needs_kets: bool) -> None:
    """Move the window's beginning forward."""
    window, span = work.window, work.span
    gone = 0
    while gone < span.count and time_of(window.hops[gone]) < begin:
        hop = window.hops[gone]
        particle, direction = particle_of(hop), direction_of(hop)
        if needs_kets and acts_on_bond(work, hop):
            bond = bond_crossed(work.torus, window.sites[particle], direction)
            extend_ket(work, slot_for(work, path, bond, hop, False), hop)
        extend_site_kets(work.sites, work, span.written + gone, hop, window.sites[particle])
        window.sites[particle] += work.torus.steps[direction]
        work.new_hops[span.written + gone] = turned(hop, window.as_written, span.exchanged)
        add_to_past(work.umbrella, path, work.new_hops[span.written + gone])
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
        hop = hops[span.count] = path.hops[span.read]
        if ends_line(work.lines, hop):
            admit_line_end(work.lines, work, path)
        elif acts_on_bond(work, hop):
            shorten_bra(work, path, span.read)
        shorten_site_bras(work.sites, span.read)
        take_from_future(work.umbrella, path, hop)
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
    action = site_action(work.sites, work, hops, count, side)
    action -= log_bias(work.umbrella, work, path, hops, count, side)
    for particle in range(len(sites)):
        sites[particle] = work.window.sites[particle]
    span.trials += 1
    weight, potential, touched, now, clashes = 1.0, 0.0, 0, span.begin - 1, False
    energies = site_energies(torus, sites)
    for index in range(count):
        hop = hops[index]
        vertex, wait, site = (
            work.vertices[direction_of(hop)],
            time_of(hop) - now,
            sites[particle_of(hop)],
        )
        weight, clashes = weight * vertex.amplitude, clashes | (wait == 0)
        potential += wait * (energies + sum_over_pairs(torus, torus.potential, sites))
        if potential >= FORBIDDEN:
            return 1.0, potential * TICK
        now, energies = time_of(hop), energies + vertex.rise
        sites[particle_of(hop)] = site + vertex.step
        if acts_on_bond(work, hop):
            slot = slot_for(work, path, site + vertex.bond & torus.mask, hop, side != span.side)
            touched = extend_trial_ket(work, slot, hop, touched)
    potential += (span.end - 1 - now) * (energies + sum_over_pairs(torus, torus.potential, sites))
    weight *= (not clashes) * trial_weight(work, touched, side)  # No two hops may share a tick.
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
    work.tally.excess_accepted += (accepted - min(1.0, ratio)) * (count - span.count)
    if accepted:
        work.tally.gain *= gain
        for index in range(count):
            window.hops[index] = window.trial[index]
        span.count, span.side, span.weight, span.action = count, side, weight, action
    return accepted
