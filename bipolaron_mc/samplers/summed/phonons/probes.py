"""The site modes' action of a window. A probe is a site in it, with the fields from outside."""

from ....arrays import Integers
from ....jit.compilation import inline
from ....jit.scalars import fast_exp
from ..frames import stored_site
from ..path.hops import Path, direction_of, particle_of, time_of
from ..workspace import NO_SLOT, Sites, Workspace
from .sites import field_on, gather_future, gather_past, overlap_of


@inline
def clear_probes(sites: Sites | None, work: Workspace, path: Path) -> None:
    """For a window that has moved."""
    if sites is not None:
        span = work.span
        for site in sites.probes.site[: span.probes]:
            sites.probes.probe_of[site] = NO_SLOT
        span.probes = 0
        if sites.has_range:
            gather_past(sites, span.written, span.begin)
            gather_future(sites, path, span.end)


@inline
def _read_future(sites: Sites, work: Workspace, probe: int, side: int) -> None:
    site = stored_site(work, sites.probes.site[probe], side)
    for mode in range(len(sites.rates)):
        field = field_on(sites, work, sites.future, site, mode, work.span.end)
        sites.probes.future[2 * probe + side, mode] = field


@inline
def probe_other_side(sites: Sites | None, work: Workspace) -> None:
    if sites is not None:
        for probe in range(work.span.probes):
            _read_future(sites, work, probe, 1)


@inline
def _probe_for(sites: Sites, work: Workspace, site: int, both_sides: bool) -> int:
    probes, span, site = sites.probes, work.span, site & work.torus.mask
    probe: int = probes.probe_of[site]
    if probe == NO_SLOT:
        probe = probes.probe_of[site] = span.probes
        probes.site[probe], span.probes = site, probe + 1
        for mode in range(len(sites.rates)):
            probes.past[probe, mode] = field_on(sites, work, sites.past, site, mode, span.begin)
        for side in range(1 + both_sides):
            _read_future(sites, work, probe, side)
    return probe


@inline
def site_action(
    sites: Sites | None, work: Workspace, hops: Integers, count: int, side: int
) -> float:
    """What these hops add to the action of a window that has none."""
    action = 0.0
    if sites is not None:
        for mode in range(len(sites.rates)):
            action += _action_of_mode(sites, work, mode, hops[:count], side)
    return action


@inline
def _action_of_mode(sites: Sites, work: Workspace, mode: int, hops: Integers, side: int) -> float:
    """The trial's charges are kept as seen from the window's beginning."""
    probes, span, walkers = sites.probes, work.span, work.window.walkers
    for particle in range(len(walkers)):
        walkers[particle] = work.window.sites[particle]
    across = fast_exp(-sites.rates[mode] * (span.end - span.begin))
    action, touched, both_sides = 0.0, 0, side != span.side
    for hop in hops:
        left = walkers[particle_of(hop)]
        reached = walkers[particle_of(hop)] = left + work.torus.steps[direction_of(hop)]
        a, b = (
            _probe_for(sites, work, left, both_sides),
            _probe_for(sites, work, reached, both_sides),
        )
        at_a, at_b = (
            overlap_of(sites, work, mode, left, left),
            overlap_of(sites, work, mode, reached, reached),
        )
        action += (at_a + at_b) / 2
        field = probes.past[b, mode] - probes.past[a, mode]
        if sites.has_range:
            action -= overlap_of(sites, work, mode, left, reached)
            for probe in probes.touched[:touched]:
                towards = overlap_of(sites, work, mode, reached, probes.site[probe])
                away = overlap_of(sites, work, mode, left, probes.site[probe])
                field += (towards - away) * probes.charge[probe]
        else:
            field += at_b * probes.charge[b] - at_a * probes.charge[a]
        decay = fast_exp(-sites.rates[mode] * (time_of(hop) - span.begin))
        ahead = probes.future[2 * b + side, mode] - probes.future[2 * a + side, mode]
        action += decay * field + across / decay * ahead
        for probe, charge in ((a, -1 / decay), (b, 1 / decay)):
            probes.touched[touched] = probe
            touched += probes.charge[probe] == 0
            probes.charge[probe] = probes.charge[probe] + charge or 1e-300  # Zero means untouched.
    for probe in probes.touched[:touched]:
        probes.charge[probe] = 0
    return action
