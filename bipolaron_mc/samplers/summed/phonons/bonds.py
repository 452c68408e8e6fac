"""The kets and bras of the bonds used lately, as the forward pass meets them.

All are evolved to one reference time. Seen from there, a hop made a time s later is
`t + g (b+ e^(omega s) + b e^(-omega s))`, and nothing happens between hops.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....arrays import Array, Integers
from ....jit.compilation import inline, routine
from ....jit.scalars import exp_both_ways, unlikely
from ....jit.simd import Vector, decays, load, store
from ...torus import Torus
from ..frames import stored_bond
from ..path.hops import direction_of, time_of
from .bras import acts_on_bond, bra_at, prefetch_bra
from .fock_vectors import fock_vectors, hopped, overlap, rescaled, vacuum
from .slots import NO_SLOT, by_address

if TYPE_CHECKING:
    from ..workspace import Workspace


BOND_FIELDS = [
    ("active_bonds", np.int64),  # How many slots are in use.
    ("reference", np.int64),  # The time to which all kets and bras are evolved.
    ("trials", np.int64),  # Numbers the trials, so that their kets need no clearing.
]
"""The bonds' part of `Workspace.window_state`."""


_SLOT = np.dtype(
    [
        ("bond", np.int64),  # The bond's address.
        ("other_bond", np.int64),  # That of the stored future's bond that lies here in frame 1.
        ("rate", np.float64),  # The oscillator's omega, per tick.
        ("last_used", np.int64),  # The time of the ket's latest hop, or -1 if it has none.
        ("overlaps", np.float64, (2,)),  # By frame, <bra|ket> without the window's hops.
        ("last_trial", np.int64),  # The number of the latest trial that crossed the bond.
        ("padding", np.int64),  # To a power of two, which is quicker to index.
    ]
)


class ActiveBonds(NamedTuple):
    """The bonds that were crossed lately, or by a trial. Each has a slot in these arrays."""

    slot_of: Array
    """By a bond's address, its slot, or NO_SLOT."""
    slots: Array
    kets: Array
    """At 2 * slot the ket, and at 2 * slot + 1 the ket after the latest trial's hops."""
    bras: Array
    """At 2 * slot + frame."""
    touched: Integers
    """A list of the slots whose bonds the latest trial has crossed."""


def active_bonds_for(torus: Torus, slots: int, levels: int) -> ActiveBonds:
    return ActiveBonds(
        slot_of=by_address(torus, NO_SLOT),
        slots=np.zeros(slots, _SLOT),
        kets=fock_vectors(2 * slots, levels),
        bras=fock_vectors(2 * slots, levels),
        touched=np.zeros(slots + 1, np.int64),
    )


@inline
def _after_hop(work: Workspace, ket: Vector, hop: int, reference: int) -> Vector:
    vertex = work.vertices[direction_of(hop)]
    emit, absorb = exp_both_ways(vertex.rate * (time_of(hop) - reference))
    return hopped(ket, vertex.bare, vertex.coupling * emit, vertex.coupling * absorb)


@inline
def _fetch_bra(work: Workspace, number: int, hop: int, frame: int) -> float:
    """Give a slot the bra of its bond's next hop in a frame. Returns the overlap."""
    bonds, slot = work.bonds, work.bonds.slots[number]
    bra = bra_at(work, hop, slot.rate, work.window_state.reference)
    store(bonds.bras, 2 * number + frame, bra)
    result = slot.overlaps[frame] = overlap(bra, load(bonds.kets, 2 * number))
    return result


@inline
def slot_for(work: Workspace, bond: int, hop: int, both_frames: bool) -> int:
    """The slot of the bond that a hop crosses, which is opened in the vacuum if it has none."""
    bonds, state = work.bonds, work.window_state
    number: int = bonds.slot_of[bond]
    if unlikely(number == NO_SLOT):
        number = bonds.slot_of[bond] = state.active_bonds
        state.active_bonds = number + 1
        slot, rate = bonds.slots[number], work.vertices[direction_of(hop)].rate
        slot.bond, slot.rate, slot.last_used = bond, rate, -1
        store(bonds.kets, 2 * number, vacuum(bonds.kets))
        store(
            bonds.bras, 2 * number, bra_at(work, work.future.next_hop[bond], rate, state.reference)
        )
        slot.overlaps[0] = 1.0
        if both_frames:
            fetch_other_bras(work, number)
    return number


@inline
def shorten_bra(work: Workspace, index: int, end: int) -> None:
    """Take a hop of the old path out of its bond's bra. All others before `end` will follow."""
    future = work.future
    prefetch_bra(work, index)
    following = future.next_hop[future.bond[index]] = future.following[index]
    number = work.bonds.slot_of[future.bond[index]]
    if (number != NO_SLOT) & (future.time[1 + following] >= end):
        _fetch_bra(work, number, following, 0)


@inline
def extend_ket(work: Workspace, number: int, hop: int) -> None:
    """Put a hop of the new path into its bond's ket."""
    bonds, slot = work.bonds, work.bonds.slots[number]
    ket = _after_hop(work, load(bonds.kets, 2 * number), hop, work.window_state.reference)
    ket = rescaled(ket)
    store(bonds.kets, 2 * number, ket)
    slot.overlaps[0], slot.last_used = overlap(load(bonds.bras, 2 * number), ket), time_of(hop)


@inline
def bonds_weight(work: Workspace, hops: Integers, count: int, frame: int) -> float:
    """How a trial's hops multiply the overlaps. `window.crossed` must hold their bonds."""
    bonds, state = work.bonds, work.window_state
    trial, reference, touched = state.trials, state.reference, 0
    for index in range(count):
        hop = hops[index]
        if acts_on_bond(work, hop):
            number = slot_for(work, work.window.crossed[index], hop, frame != state.frame)
            again = bonds.slots[number].last_trial == trial
            ket = _after_hop(work, load(bonds.kets, 2 * number + again), hop, reference)
            store(bonds.kets, 2 * number + 1, ket)
            bonds.slots[number].last_trial, bonds.touched[touched] = trial, number
            touched += not again
    weight = 1.0
    for index in range(touched):
        number = bonds.touched[index]
        after = overlap(load(bonds.bras, 2 * number + frame), load(bonds.kets, 2 * number + 1))
        weight *= after / bonds.slots[number].overlaps[frame]
    return weight


@routine
def move_reference(work: Workspace, reference: int, now: int, ket_cutoff: float) -> None:
    """Evolve every slot to a later reference time, and close those that are idle or too old."""
    bonds, state = work.bonds, work.window_state
    elapsed, state.reference = reference - state.reference, reference
    kept, rate, decay = 0, 0.0, decays(vacuum(bonds.kets), 0.0)
    for number in range(state.active_bonds):
        old, new = bonds.slots[number], bonds.slots[kept]
        if old.rate != rate:
            rate, decay = old.rate, decays(decay, old.rate * elapsed)
        stays = (old.last_used >= 0) & (rate * (now - old.last_used) <= ket_cutoff)
        bonds.slot_of[old.bond] = NO_SLOT
        new.bond, new.rate, new.last_used = old.bond, rate, old.last_used
        store(bonds.kets, 2 * kept, decay * load(bonds.kets, 2 * number))
        kept += stays
    state.active_bonds = kept
    for number in range(kept):
        bond = bonds.slots[number].bond
        bonds.slot_of[bond] = number
        _fetch_bra(work, number, work.future.next_hop[bond], 0)


@routine
def fetch_other_bras(work: Workspace, first: int) -> float:
    """Fetch the bras of frame 1, from this slot on. Returns the weight there over that in 0."""
    bonds, count, ratio = work.bonds, work.window_state.active_bonds, 1.0
    for number in range(first, count):
        bonds.slots[number].other_bond = stored_bond(work, bonds.slots[number].bond, 1)
    for number in range(first, count):
        slot = bonds.slots[number]
        ratio *= (
            _fetch_bra(work, number, work.future.next_hop[slot.other_bond], 1) / slot.overlaps[0]
        )
    return ratio


@inline
def move_bonds_to_other_frame(work: Workspace) -> None:
    bonds = work.bonds
    for number in range(work.window_state.active_bonds):
        bonds.slot_of[bonds.slots[number].bond] = NO_SLOT
    for number in range(work.window_state.active_bonds):
        slot = bonds.slots[number]
        slot.bond, slot.overlaps[0] = slot.other_bond, slot.overlaps[1]
        bonds.slot_of[slot.bond] = number
        store(bonds.bras, 2 * number, load(bonds.bras, 2 * number + 1))
