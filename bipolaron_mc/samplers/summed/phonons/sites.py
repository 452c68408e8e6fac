"""Holstein modes, which stay in coherent states and so need one number a site.

A hop is two events: a charge of -1 on the site left, and of +1 on the site reached. Summing a
mode out, with s = (g / omega)², leaves an on-site attraction 2 g² / omega, a factor e^-s for each
hop, and e^(-s q q' e^(-omega dt)) for any two events on one site. A site's ket is the sum of its
past charges, each decayed by its age, and its bra is the same for the future ones.

A model with no Holstein mode has None for `sites`, and all this is then compiled away.
"""

from ....jit.compilation import inline
from ....jit.scalars import fast_exp
from ...torus import address_of
from ..frames import stored_site
from ..path.hops import Path, direction_of, particle_of, time_of
from ..workspace import NO_HOP, Events, Sites, Workspace


@inline
def charge_of(event: int) -> int:
    return 2 * (event & 1) - 1


@inline
def field_at(sites: Sites, events: Events, event: int, mode: int, time: int) -> float:
    """The ket or the bra that an event leaves, as seen from another time."""
    if event == NO_HOP:
        return 0.0
    decay = fast_exp(-sites.rates[mode] * abs(events.time[event] - time))
    field: float = events.fields[event, mode] * decay
    return field


@inline
def link_event(sites: Sites, events: Events, event: int) -> None:
    """Make an event the nearest on its site."""
    beyond = events.nearest[events.cell[event]]
    events.beyond[event] = beyond
    events.nearest[events.cell[event]] = event
    for mode in range(len(sites.rates)):
        field = field_at(sites, events, beyond, mode, events.time[event])
        events.fields[event, mode] = field + charge_of(event)


@inline
def unlink_event(events: Events, event: int) -> None:
    events.nearest[events.cell[event]] = events.beyond[event]


@inline
def _write_events(work: Workspace, events: Events, index: int, hop: int, site: int) -> None:
    events.time[2 * index] = events.time[2 * index + 1] = time_of(hop)
    events.cell[2 * index] = site & work.torus.mask
    events.cell[2 * index + 1] = (site + work.torus.steps[direction_of(hop)]) & work.torus.mask


@inline
def store_site_bras(sites: Sites | None, work: Workspace, path: Path) -> None:
    if sites is None:
        return
    walkers = work.window.walkers
    for particle in range(len(walkers)):
        walkers[particle] = address_of(work.torus, path.start, particle)
    for index in range(len(path.hops)):
        hop = path.hops[index]
        _write_events(work, sites.future, index, hop, walkers[particle_of(hop)])
        walkers[particle_of(hop)] += work.torus.steps[direction_of(hop)]
    for event in range(2 * len(path.hops) - 1, -1, -1):
        link_event(sites, sites.future, event)


@inline
def shorten_site_bras(sites: Sites | None, index: int) -> None:
    if sites is not None:
        unlink_event(sites.future, 2 * index)
        unlink_event(sites.future, 2 * index + 1)


@inline
def _action_with_future(sites: Sites, work: Workspace, event: int, side: int) -> float:
    cell = stored_site(work, sites.past.cell[event], side)
    action = 0.0
    for mode in range(len(sites.rates)):
        bra = field_at(
            sites, sites.future, sites.future.nearest[cell], mode, sites.past.time[event]
        )
        action += sites.strengths[mode] * bra
    return charge_of(event) * action


@inline
def extend_site_kets(
    sites: Sites | None, work: Workspace, index: int, hop: int, site: int, side: int
) -> float:
    """Append a hop from a site, as hop `index` of the new path. Returns the action that it adds."""
    action = 0.0
    if sites is not None:
        _write_events(work, sites.past, index, hop, site)
        for event in range(2 * index, 2 * index + 2):
            link_event(sites, sites.past, event)
            action += _action_with_future(sites, work, event, side)
            for mode in range(len(sites.rates)):  # The ket holds the event's own charge too.
                own_and_past = charge_of(event) * sites.past.fields[event, mode] - 0.5
                action += sites.strengths[mode] * own_and_past
    return action


@inline
def retract_site_kets(sites: Sites | None, hops: int, keep: int) -> None:
    """Take back all hops of the new path but the first `keep`."""
    if sites is not None:
        for event in range(2 * hops - 1, 2 * keep - 1, -1):
            unlink_event(sites.past, event)


@inline
def action_of_other_side(sites: Sites | None, work: Workspace) -> float:
    """How the action between the recent past and the future grows in the frame on trial."""
    action, span = 0.0, work.span
    if sites is not None:
        event = 2 * span.written - 1
        while event >= 0 and sites.past.time[event] > span.begin - work.site_memory:
            action += _action_with_future(sites, work, event, 1 - span.side)
            action -= _action_with_future(sites, work, event, span.side)
            event -= 1
    return action
