"""The short stretch of time in which the path is being changed.

Hops enter the window from the old path and leave it for the new one. `trials.py` weighs them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Array, Integers
from ...jit.branchless import BLOCK
from ...jit.compilation import inline, routine
from ...jit.simd import aligned_zeros, zero_vectors
from ..torus import bond_crossed
from .frames import transformed
from .path.hops import Path, direction_of, particle_of, time_of
from .phonons.bonds import CROSSING_FIELDS, extend_ket, shorten_bra, slot_for
from .phonons.bras import acts_on_bond
from .phonons.general.events import shorten_general_bras
from .phonons.general.kets import extend_general_kets
from .phonons.lines import admit_line_end, ends_line
from .phonons.sites import extend_site_kets, shorten_site_bras
from .umbrella import add_to_past, take_from_future

if TYPE_CHECKING:
    from .workspace import Workspace


WINDOW_FIELDS = [
    ("begin", np.int64),  # The window covers the ticks [begin, end).
    ("end", np.int64),
    ("count", np.int64),  # How many hops are in the window.
    ("read", np.int64),  # How many hops of the old path have entered it.
    ("written", np.int64),  # How many hops have left it for the new path.
    ("weight", np.float64),  # The window's weight is weight * exp(-potential - action).
    ("potential", np.float64),  # Its integral over the window.
    ("action", np.float64),  # That of the site modes, the umbrella and the path's end.
    ("potential_index", np.int64),  # At the window's beginning.
    ("reserve", np.int64),  # The room in the buffers that the window's moves may need.
]
"""The window's own part of `Workspace.window_state`."""


_ENTRY = np.dtype([("hop", np.int64), ("potential_step", np.int64), *CROSSING_FIELDS])
"""A hop in one of the window's lists. The other fields hold only while the window stands still."""


class Window(NamedTuple):
    sites: Integers
    """The particles' addresses at the window's beginning."""
    last_sites: Integers
    """Those at its end, once it has been weighed."""
    present: Array
    """The entries of the window's hops."""
    trial: Array
    """Those that a move proposes in their place."""
    trial_hops: Integers
    """A view of their field `hop`."""
    kept: Array
    """The entries that a move leaves as they are. This list and the next end with AFTER_ALL."""
    grown: Array
    """The entries that a move adds to the kept ones."""
    removed: Integers
    """The hops that a reversal does not keep."""
    new_times: Array
    """Room for a vector of the times of a walk's steps."""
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
    room = (max(hops, BLOCK, longest_walk) | 1) + 1  # Even, so that each list begins a cache line.
    present, trial, kept, grown = aligned_zeros(4 * room, _ENTRY).reshape(4, room)
    return Window(
        sites=np.zeros(particles, np.int64),
        last_sites=np.zeros(particles, np.int64),
        present=present,
        trial=trial,
        trial_hops=trial["hop"],
        kept=kept,
        grown=grown,
        removed=np.zeros(room, np.int64),
        new_times=zero_vectors(1, 16, np.float32),
        sites_now=np.zeros(particles, np.int64),
        ends=np.zeros((2, particles), np.int64),
        labels=np.zeros(particles, np.int64),
        new_directions=np.zeros(directions, np.int64),
        scratch=np.zeros(directions + longest_walk + 1, np.int64),
    )


@inline
def place_at_beginning(window: Window, sites: Integers) -> None:
    for particle in range(len(sites)):
        sites[particle] = window.sites[particle]


@inline
def site_at(work: Workspace, particle: int, time: int) -> int:
    """Where a particle is just before a time in the window, once that has been weighed."""
    window, state = work.window, work.window_state
    if time == state.end:
        return int(window.last_sites[particle])
    site: int = window.sites[particle]
    for index in range(state.count if time > state.begin else 0):
        hop = window.present[index].hop
        if time_of(hop) >= time:
            break
        site += work.walks.steps[(particle_of(hop) == particle) * (1 + direction_of(hop))]
    return site


@routine
def release_hops(work: Workspace, path: Path, begin: int, needs_kets: bool) -> None:
    """Move the window's beginning forward."""
    window, state = work.window, work.window_state
    gone = 0
    while gone < state.count and time_of(window.present[gone].hop) < begin:
        hop = window.present[gone].hop
        particle, direction = particle_of(hop), direction_of(hop)
        if needs_kets and acts_on_bond(work, hop):
            bond = bond_crossed(work.torus, window.sites[particle], direction)
            extend_ket(work, slot_for(work, bond, hop), hop)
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
        window.present[index].hop = window.present[index + gone].hop
    state.begin = begin


@routine
def admit_hops(work: Workspace, path: Path, end: int) -> None:
    """Move the window's end forward, as far as its buffer allows."""
    present, state = work.window.present, work.window_state
    room = min(len(path.hops) - state.read, len(present) - state.count)
    while room > 0 and time_of(path.hops[state.read]) < end:
        hop = present[state.count].hop = path.hops[state.read]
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
