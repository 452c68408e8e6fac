"""The short stretch of time in which the path is being changed, and its weight.

Hops enter the window from the old path and leave it for the new one. A move writes a trial list
of hops, and `accept_trial` weighs it against the present one.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Array, Integers
from ...jit.compilation import inline, routine
from ...jit.random import uniform
from ...jit.scalars import fast_exp
from ..ends import end_action
from ..torus import FORBIDDEN, bond_crossed, site_energies, sum_over_pairs
from .frames import transformed
from .path.hops import TICK, Path, direction_of, particle_of, time_of
from .phonons.bonds import bonds_weight, extend_ket, shorten_bra, slot_for
from .phonons.bras import acts_on_bond
from .phonons.general.events import shorten_general_bras
from .phonons.general.kets import extend_general_kets, general_weight
from .phonons.lines import admit_line_end, ends_line
from .phonons.sites import extend_site_kets, shorten_site_bras
from .phonons.window_sites import site_action
from .umbrella import add_to_past, log_bias, take_from_future

if TYPE_CHECKING:
    from .workspace import Workspace


LEEWAY, NO_SCREENING = 2.0, 700.0
"""A trial whose potential rises by more than this may be rejected before its phonons are weighed.

The second is for site modes, which give back much of what the potential takes.
"""
_TINY = 1e-300
"""Keeps a random number above the least that `fast_exp` returns."""

WINDOW_FIELDS = [
    ("begin", np.int64),  # The window covers the ticks [begin, end).
    ("end", np.int64),
    ("count", np.int64),  # How many hops are in the window.
    ("read", np.int64),  # How many hops of the old path have entered it.
    ("written", np.int64),  # How many hops have left it for the new path.
    ("weight", np.float64),  # The window's weight is weight * exp(-potential - action).
    ("potential", np.float64),  # Its integral over the window.
    ("action", np.float64),  # That of the site modes and the umbrella.
    ("reserve", np.int64),  # The room in the buffers that the window's moves may need.
]
"""The window's own part of `Workspace.window_state`."""


class Window(NamedTuple):
    sites: Integers
    """The particles' addresses at the window's beginning."""
    hops: Integers
    trial: Integers
    """The hops that a move proposes in place of `hops`."""
    kept: Integers
    """The hops that a move leaves as they are."""
    grown: Integers
    """The hops that a move adds to the kept ones."""
    crossed: Integers
    """By hop of the trial that is being weighed, the address of its bond."""
    sites_now: Integers
    """Room for the particles' addresses, for any loop that follows them from hop to hop."""
    ends: Integers
    """By frame, the particles' addresses at the window's end."""
    labels: Integers
    """By particle, its label after the tails have been exchanged."""
    new_directions: Integers
    """By a hop's direction in the window, its direction in the new path. See `frames.py`."""
    scratch: Integers


def window_for(particles: int, hops: int, directions: int, longest_walk: int) -> Window:
    return Window(
        sites=np.zeros(particles, np.int64),
        hops=np.zeros(hops, np.int64),
        trial=np.zeros(hops, np.int64),
        kept=np.zeros(hops, np.int64),
        grown=np.zeros(max(hops, longest_walk) + 1, np.int64),
        crossed=np.zeros(hops, np.int64),
        sites_now=np.zeros(particles, np.int64),
        ends=np.zeros((2, particles), np.int64),
        labels=np.zeros(particles, np.int64),
        new_directions=np.zeros(directions, np.int64),
        scratch=np.zeros(directions + longest_walk + 1, np.int64),
    )


@routine
def release_hops(work: Workspace, path: Path, begin: int, needs_kets: bool) -> None:
    """Move the window's beginning forward."""
    window, state = work.window, work.window_state
    gone = 0
    while gone < state.count and time_of(window.hops[gone]) < begin:
        hop = window.hops[gone]
        particle, direction = particle_of(hop), direction_of(hop)
        if needs_kets and acts_on_bond(work, hop):
            bond = bond_crossed(work.torus, window.sites[particle], direction)
            extend_ket(work, slot_for(work, bond, hop, False), hop)
        if needs_kets:
            extend_general_kets(work.general, work, hop)
        extend_site_kets(work.sites, work, state.written + gone, hop, window.sites[particle])
        window.sites[particle] += work.torus.steps[direction]
        work.new_hops[state.written + gone] = transformed(
            hop, window.new_directions, state.exchanged
        )
        add_to_past(work.umbrella, path, work.new_hops[state.written + gone])
        gone += 1
    state.written += gone
    state.count -= gone
    for index in range(state.count):
        window.hops[index] = window.hops[index + gone]
    state.begin = begin


@routine
def admit_hops(work: Workspace, path: Path, end: int) -> None:
    """Move the window's end forward, as far as its buffer allows."""
    hops, state = work.window.hops, work.window_state
    room = min(len(path.hops) - state.read, len(hops) - state.count)
    while room > 0 and time_of(path.hops[state.read]) < end:
        hop = hops[state.count] = path.hops[state.read]
        if ends_line(work.lines, hop):
            admit_line_end(work.lines, work, path)
        elif acts_on_bond(work, hop):
            shorten_bra(work, state.read, end)
        shorten_site_bras(work.sites, state.read)
        shorten_general_bras(work.general, state.read)
        take_from_future(work.umbrella, path, hop)
        state.count += 1
        state.read += 1
        room -= 1
    state.end = end


@inline
def _follow_particles(work: Workspace, hops: Integers, count: int) -> tuple[float, float]:
    """List the bonds crossed. Returns the hops' amplitudes, and the potential's integral.

    It gives up at an infinite potential.
    """
    torus, state, sites = work.torus, work.window_state, work.window.sites_now
    for particle in range(len(sites)):
        sites[particle] = work.window.sites[particle]
    amplitude, potential, now, shortest_wait = 1.0, 0.0, state.begin - 1, 1.0
    energies = site_energies(torus, sites)
    for index in range(count):
        hop = hops[index]
        vertex, wait = work.vertices[direction_of(hop)], float(time_of(hop) - now)
        potential += wait * (energies + sum_over_pairs(torus, torus.potential, sites))
        if potential >= FORBIDDEN:
            return 0.0, potential * TICK
        amplitude, shortest_wait = amplitude * vertex.amplitude, min(shortest_wait, wait)
        now, energies = time_of(hop), energies + vertex.site_energy_change
        site = sites[particle_of(hop)]
        sites[particle_of(hop)] = site + vertex.step
        work.window.crossed[index] = site + vertex.bond & torus.mask
    potential += (state.end - 1 - now) * (energies + sum_over_pairs(torus, torus.potential, sites))
    return amplitude * shortest_wait, potential * TICK  # Zero if two hops share a tick.


@routine
def _phonon_weight(
    work: Workspace, path: Path, hops: Integers, count: int, frame: int
) -> tuple[float, float]:
    """The rest of a window's weight after `_follow_particles`, as a factor and an action.

    The factor is that of the bonds and the general oscillators, relative to a window with no hops,
    and that of the path's end.
    """
    state, weight = work.window_state, 1.0
    if state.end == path.length:
        weight = fast_exp(-end_action(work.torus, work.window.sites_now))
    state.trials += 1
    weight *= bonds_weight(work, hops, count, frame)
    weight *= general_weight(work.general, work, hops, count, frame)
    action = site_action(work.sites, work, hops, count, frame)
    return weight, action - log_bias(work.umbrella, work, path, hops, count, frame)


@routine
def weigh_window(work: Workspace, path: Path) -> None:
    """Find the weight of the hops that the window holds now."""
    state, hops = work.window_state, work.window.hops
    amplitude, state.potential = _follow_particles(work, hops, state.count)
    weight, state.action = _phonon_weight(work, path, hops, state.count, 0)
    state.weight = amplitude * weight


@routine
def accept_trial(
    work: Workspace, path: Path, count: int, frame: int, factor: float, stream: Array
) -> bool:
    """Metropolis: take the trial hops with probability `factor` times the ratio of the weights.

    It has two stages, so that most hopeless trials cost no phonons. The first weighs that part of
    the potential's rise which exceeds `work.leeway`, and the second all else. Each stage's ratio is
    the inverse of the reverse move's, so detailed balance holds.
    """
    window, state, leeway = work.window, work.window_state, work.leeway
    if factor == 0:
        return False
    amplitude, potential = _follow_particles(work, window.trial, count)
    rise = potential - state.potential
    if rise > leeway and uniform(stream) + _TINY > fast_exp(leeway - rise):
        return False
    weight, action = _phonon_weight(work, path, window.trial, count, frame)
    weight, rest = amplitude * weight, min(max(rise, -leeway), leeway)
    weight_ratio = weight / state.weight * fast_exp(state.action - action - rest)
    ratio = factor * weight_ratio
    if not ratio < math.inf:  # An overflow, which bars the reverse move too.
        return False
    accepted = uniform(stream) < ratio
    work.tally.excess_accepted += (accepted - min(1.0, ratio)) * (count - state.count)
    if accepted:
        work.tally.weight_ratio *= weight_ratio * (fast_exp(rest - rise) if rest != rise else 1.0)
        for index in range(count):
            window.hops[index] = window.trial[index]
        state.count, state.frame, state.weight = count, frame, weight
        state.potential, state.action = potential, action
    return accepted
