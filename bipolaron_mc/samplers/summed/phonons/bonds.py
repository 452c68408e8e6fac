"""The kets and bras of the bonds used lately, as the forward pass meets them.

All are evolved to one reference time. Seen from there, a hop made a time s later is
`t + g (b+ e^(omega s) + b e^(-omega s))`, and nothing happens between hops.
"""

from ....jit.compilation import inline
from ....jit.scalars import exp_both_ways, fast_exp
from ....jit.simd import Vector, load, store
from ..frames import stored_bond
from ..path.hops import Path, direction_of, time_of
from ..workspace import NO_SLOT, Workspace
from .bras import bra_at
from .fock_vectors import decayed, hopped, overlap, rescaled, vacuum


@inline
def _after_hop(work: Workspace, ket: Vector, hop: int) -> Vector:
    vertex = work.vertices[direction_of(hop)]
    emit, absorb = exp_both_ways(vertex.rate * (time_of(hop) - work.span.reference))
    return hopped(ket, vertex.bare, vertex.coupling * emit, vertex.coupling * absorb)


@inline
def _fetch_bra(work: Workspace, path: Path, slot: int, side: int) -> None:
    """Look up what the future, in this side's frame, does to a slot's bond."""
    slots = work.slots
    bond = stored_bond(work, slots.bond[slot], side)
    if side:
        slots.other_bond[slot] = bond
    hop = work.future.next_hop[bond]
    bra = bra_at(work, path, hop, slots.rate[slot], work.span.reference)
    store(slots.bras, 2 * slot + side, bra)
    slots.overlaps[2 * slot + side] = overlap(bra, load(slots.kets, 2 * slot))


@inline
def slot_for(work: Workspace, path: Path, bond: int, hop: int, both_sides: bool) -> int:
    """The slot of the bond that a hop crosses, which is opened in the vacuum if it has none."""
    slots, span = work.slots, work.span
    slot: int = slots.slot_of[bond]
    if slot == NO_SLOT:
        slot = span.slots
        span.slots += 1
        slots.slot_of[bond] = slot
        slots.bond[slot], slots.rate[slot] = bond, work.vertices[direction_of(hop)].rate
        slots.last_used[slot] = -1
        store(slots.kets, 2 * slot, vacuum(slots.kets))
        _fetch_bra(work, path, slot, 0)
        if both_sides:
            _fetch_bra(work, path, slot, 1)
    return slot


@inline
def shorten_bra(work: Workspace, path: Path, index: int) -> None:
    """Take a hop of the old path out of its bond's bra."""
    future = work.future
    future.next_hop[future.bond[index]] = future.following[index]
    slot = work.slots.slot_of[future.bond[index]]
    if slot != NO_SLOT:
        _fetch_bra(work, path, slot, 0)


@inline
def extend_ket(work: Workspace, slot: int, hop: int) -> None:
    """Put a hop of the new path into its bond's ket."""
    slots = work.slots
    ket = rescaled(_after_hop(work, load(slots.kets, 2 * slot), hop))
    store(slots.kets, 2 * slot, ket)
    slots.overlaps[2 * slot] = overlap(load(slots.bras, 2 * slot), ket)
    slots.last_used[slot] = time_of(hop)


@inline
def extend_trial_ket(work: Workspace, slot: int, hop: int, touched: int) -> int:
    """Put a hop into its bond's ket for this trial alone. Returns the count of slots touched."""
    slots = work.slots
    again = slots.last_trial[slot] == work.span.trials
    store(slots.kets, 2 * slot + 1, _after_hop(work, load(slots.kets, 2 * slot + again), hop))
    slots.last_trial[slot] = work.span.trials
    slots.touched[touched] = slot
    return touched + (not again)


@inline
def trial_weight(work: Workspace, touched: int, side: int) -> float:
    """How the trial's hops have multiplied the overlaps."""
    slots, weight = work.slots, 1.0
    for index in range(touched):
        slot = slots.touched[index]
        after = overlap(load(slots.bras, 2 * slot + side), load(slots.kets, 2 * slot + 1))
        weight *= after / slots.overlaps[2 * slot + side]
    return weight


@inline
def move_reference(work: Workspace, path: Path, reference: int, now: int, depth: float) -> None:
    """Evolve every slot to a later reference time, and close those that are idle or too old."""
    slots, span = work.slots, work.span
    elapsed, span.reference = reference - span.reference, reference
    kept, rate, per_phonon = 0, 0.0, 1.0
    for slot in range(span.slots):
        bond = slots.bond[slot]
        if slots.rate[slot] != rate:
            rate, per_phonon = slots.rate[slot], fast_exp(-slots.rate[slot] * elapsed)
        if (slots.last_used[slot] < 0) | (rate * (now - slots.last_used[slot]) > depth):
            slots.slot_of[bond] = NO_SLOT
            continue
        slots.slot_of[bond] = kept
        slots.bond[kept], slots.rate[kept] = bond, rate
        slots.last_used[kept] = slots.last_used[slot]
        store(slots.kets, 2 * kept, decayed(load(slots.kets, 2 * slot), per_phonon))
        _fetch_bra(work, path, kept, 0)
        kept += 1
    span.slots = kept


@inline
def fetch_other_bras(work: Workspace, path: Path) -> float:
    """Those of side 1. Returns the ratio of the overlaps' products."""
    overlaps, ratio = work.slots.overlaps, 1.0
    for slot in range(work.span.slots):
        _fetch_bra(work, path, slot, 1)
        ratio *= overlaps[2 * slot + 1] / overlaps[2 * slot]
    return ratio


@inline
def move_bonds_to_other_frame(work: Workspace) -> None:
    slots = work.slots
    for slot in range(work.span.slots):
        slots.slot_of[slots.bond[slot]] = NO_SLOT
    for slot in range(work.span.slots):
        slots.bond[slot] = slots.other_bond[slot]
        slots.slot_of[slots.bond[slot]] = slot
        store(slots.bras, 2 * slot, load(slots.bras, 2 * slot + 1))
        slots.overlaps[2 * slot] = slots.overlaps[2 * slot + 1]
