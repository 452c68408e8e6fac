"""Which oscillators a stretch of path acts on, and when. Each gets a slot when it is first met."""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Integers
from ....jit.compilation import inline, routine
from ...summed.path.hops import direction_of, particle_of, time_of
from ...torus import Torus, bond_crossed, place_of, site_oscillator
from ..loops import Loops, after_hop
from .oscillators import NO_KIND, Oscillators

NO_EVENT = -1


class Events(NamedTuple):
    """In time order."""

    slot: Integers
    time: Integers
    change: Integers
    """Of the number of particles on the oscillator's site. It is 0 for a bond."""
    particle: Integers
    later: Integers
    """The same slot's next event. It is set for whole loops only."""


class Slots(NamedTuple):
    used: Integers
    """One number."""
    slot_of: Array
    """By address. An entry counts only if `address` confirms it, so it is never cleared."""
    address: Integers
    kind: Integers
    occupancy: Integers
    """At the seam."""
    first_event: Integers
    events: Integers


def events_for(count: int) -> Events:
    return Events(*(np.zeros(count, np.int64) for _ in Events._fields))


def slots_for(torus: Torus, site_modes: int, count: int) -> Slots:
    slot_of = np.zeros((torus.mask + 1) * max(site_modes, 1), np.int32)
    return Slots(np.zeros(1, np.int64), slot_of, *(np.zeros(count, np.int64) for _ in range(5)))


@inline
def _slot_at(slots: Slots, address: int, kind: int) -> int:
    slot = int(slots.slot_of[address])
    if slot >= slots.used[0] or slots.address[slot] != address:
        slot = slots.slot_of[address] = slots.used[0]
        slots.used[0] += 1
        slots.address[slot], slots.kind[slot], slots.occupancy[slot] = address, kind, 0
        slots.first_event[slot], slots.events[slot] = NO_EVENT, 0
    return slot


@routine
def _slot_of_site(
    slots: Slots, oscillators: Oscillators, torus: Torus, mode: int, site: int
) -> int:
    kind = oscillators.kind_of_site[mode, place_of(torus, site)]
    if kind == NO_KIND:
        return -1
    return _slot_at(slots, site_oscillator(torus, site) + mode * (torus.mask + 1), kind)


@inline
def _add(events: Events, count: int, slot: int, hop: int, change: int) -> int:
    events.slot[count], events.time[count] = slot, time_of(hop)
    events.change[count], events.particle[count] = change, particle_of(hop)
    return count + (slot >= 0)


@routine
def list_events(
    events: Events,
    slots: Slots,
    oscillators: Oscillators,
    torus: Torus,
    hops: Integers,
    first: int,
    second: int,
) -> int:
    """`first` and `second` are the particles' addresses before the hops."""
    count = 0
    for index in range(len(hops)):
        hop = hops[index]
        site, direction = second if particle_of(hop) else first, direction_of(hop)
        kind = oscillators.kind_of_channel[direction >> 1]
        if kind != NO_KIND:
            slot = _slot_at(slots, bond_crossed(torus, site, direction), kind)
            count = _add(events, count, slot, hop, 0)
        for mode in range(len(oscillators.kind_of_site)):
            for change in range(-1, 2, 2):
                place = site + torus.steps[direction] * (change > 0)
                slot = _slot_of_site(slots, oscillators, torus, mode, place)
                count = _add(events, count, slot, hop, change)
        first, second = after_hop(torus, hop, first, second)
    return count


@routine
def events_of_loop(
    events: Events, slots: Slots, oscillators: Oscillators, torus: Torus, loops: Loops, loop: int
) -> int:
    """Start with no slots, and link each slot's events."""
    slots.used[0], sites = 0, loops.sites[loop]
    for mode in range(len(oscillators.kind_of_site)):
        for particle in range(loops.particles[loop]):
            slot = _slot_of_site(slots, oscillators, torus, mode, sites[particle])
            if slot >= 0:
                slots.occupancy[slot] += 1
    hops = loops.hops[loop, : loops.hop_count[loop]]
    count = list_events(events, slots, oscillators, torus, hops, sites[0], sites[1])
    for event in range(count - 1, -1, -1):
        slot = events.slot[event]
        events.later[event], slots.first_event[slot] = slots.first_event[slot], event
        slots.events[slot] += 1
    return count
