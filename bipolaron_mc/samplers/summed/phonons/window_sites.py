"""The site modes' action of the window's hops, in the fields of the past and of the future."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....arrays import Integers
from ....jit.compilation import inline
from ....jit.scalars import fast_exp
from ..frames import stored_site
from ..path.hops import Path, direction_of, particle_of, time_of
from .site_buffers import Sites
from .sites import field_on, gather_future, gather_past, overlap_of
from .slots import NO_SLOT

if TYPE_CHECKING:
    from ..workspace import Workspace


@inline
def clear_window_sites(sites: Sites | None, work: Workspace, path: Path) -> None:
    """Forget the stored fields, since the window has moved."""
    if sites is not None:
        state = work.window_state
        for site in sites.in_window.site[: state.window_sites]:
            sites.in_window.slot_of[site] = NO_SLOT
        state.window_sites = 0
        if sites.has_range:
            gather_past(sites, state.written, state.begin)
            gather_future(sites, path, state.end)


@inline
def _read_future(sites: Sites, work: Workspace, slot: int, frame: int) -> None:
    site = stored_site(work, sites.in_window.site[slot], frame)
    for mode in range(len(sites.rates)):
        field = field_on(sites, work, sites.future, site, mode, work.window_state.end)
        sites.in_window.future[2 * slot + frame, mode] = field


@inline
def read_fields_in_other_frame(sites: Sites | None, work: Workspace) -> None:
    if sites is not None:
        for slot in range(work.window_state.window_sites):
            _read_future(sites, work, slot, 1)


@inline
def _slot_for(sites: Sites, work: Workspace, site: int, both_frames: bool) -> int:
    in_window, state, site = sites.in_window, work.window_state, site & work.torus.mask
    slot: int = in_window.slot_of[site]
    if slot == NO_SLOT:
        slot = in_window.slot_of[site] = state.window_sites
        in_window.site[slot], state.window_sites = site, slot + 1
        for mode in range(len(sites.rates)):
            in_window.past[slot, mode] = field_on(sites, work, sites.past, site, mode, state.begin)
        for frame in range(1 + both_frames):
            _read_future(sites, work, slot, frame)
    return slot


@inline
def site_action(
    sites: Sites | None, work: Workspace, hops: Integers, count: int, frame: int
) -> float:
    """What these hops add to the action of a window that has none."""
    action = 0.0
    if sites is not None:
        for mode in range(len(sites.rates)):
            action += _action_of_mode(sites, work, mode, hops[:count], frame)
    return action


@inline
def _action_of_mode(sites: Sites, work: Workspace, mode: int, hops: Integers, frame: int) -> float:
    """The trial's charges are kept as seen from the window's beginning."""
    in_window, state, sites_now = sites.in_window, work.window_state, work.window.sites_now
    for particle in range(len(sites_now)):
        sites_now[particle] = work.window.sites[particle]
    across = fast_exp(-sites.rates[mode] * (state.end - state.begin))
    action, touched, both_frames = 0.0, 0, frame != state.frame
    for hop in hops:
        left = sites_now[particle_of(hop)]
        reached = sites_now[particle_of(hop)] = left + work.torus.steps[direction_of(hop)]
        a, b = (
            _slot_for(sites, work, left, both_frames),
            _slot_for(sites, work, reached, both_frames),
        )
        at_a, at_b = (
            overlap_of(sites, work, mode, left, left),
            overlap_of(sites, work, mode, reached, reached),
        )
        action += (at_a + at_b) / 2
        field = in_window.past[b, mode] - in_window.past[a, mode]
        if sites.has_range:
            action -= overlap_of(sites, work, mode, left, reached)
            for slot in in_window.touched[:touched]:
                towards = overlap_of(sites, work, mode, reached, in_window.site[slot])
                away = overlap_of(sites, work, mode, left, in_window.site[slot])
                field += (towards - away) * in_window.charge[slot]
        else:
            field += at_b * in_window.charge[b] - at_a * in_window.charge[a]
        decay = fast_exp(-sites.rates[mode] * (time_of(hop) - state.begin))
        ahead = in_window.future[2 * b + frame, mode] - in_window.future[2 * a + frame, mode]
        action += decay * field + across / decay * ahead
        for slot, charge in ((a, -1 / decay), (b, 1 / decay)):
            in_window.touched[touched] = slot
            touched += in_window.charge[slot] == 0
            in_window.charge[slot] = (
                in_window.charge[slot] + charge or 1e-300
            )  # Zero means untouched.
    for slot in in_window.touched[:touched]:
        in_window.charge[slot] = 0
    return action
