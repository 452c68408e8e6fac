"""The kets and bras of the bonds used lately, as the forward pass meets them.

All are evolved to one reference time. Seen from there, a hop made a time s later is
`1 + g (b+ e^(omega s) + b e^(-omega s))`, and nothing happens between hops.
"""

from numba import float32

from ....jit.compilation import inline
from ....jit.scalars import exp_both_ways, fast_exp
from ....jit.simd import Vector, load, store
from ..frames import present_bond, stored_bond
from ..path.hops import Path
from ..workspace import NO_SLOT, Workspace
from .bras import bra_at
from .fock_vectors import decayed, hopped, overlap, rescaled, vacuum


@inline
def _hopped_at(work: Workspace, ket: Vector, time: int) -> Vector:
    emit, absorb = exp_both_ways(float32(work.rate) * float32(time - work.span.reference))
    return hopped(ket, float32(work.g) * emit, float32(work.g) * absorb)


@inline
def _fetch_bra(work: Workspace, path: Path, slot: int, side: int) -> None:
    """Look up what the future, in this side's frame, does to a slot's bond."""
    slots, span = work.slots, work.span
    hop = work.future.next_hop[stored_bond(work, slots.cell[slot], side)]
    bra = bra_at(work, path, hop, span.reference)
    store(slots.bras, 2 * slot + side, bra)
    slots.overlaps[2 * slot + side] = overlap(bra, load(slots.kets, 2 * slot))


@inline
def slot_for(work: Workspace, path: Path, cell: int, both_sides: bool) -> int:
    """The slot of a bond, which is opened in the vacuum if the bond has none."""
    slots, span = work.slots, work.span
    slot: int = slots.slot_of[cell]
    if slot == NO_SLOT:
        slot = span.slots
        span.slots += 1
        slots.slot_of[cell] = slot
        slots.cell[slot] = cell
        slots.last_used[slot] = -1
        store(slots.kets, 2 * slot, vacuum(slots.kets))
        _fetch_bra(work, path, slot, span.side)
        if both_sides:
            _fetch_bra(work, path, slot, 1 - span.side)
    return slot


@inline
def shorten_bra(work: Workspace, path: Path, index: int) -> None:
    """Take a hop of the old path out of its bond's bra."""
    future, span = work.future, work.span
    future.next_hop[future.cell[index]] = future.following[index]
    slot = work.slots.slot_of[present_bond(work, future.cell[index], span.side)]
    if slot != NO_SLOT:
        _fetch_bra(work, path, slot, span.side)


@inline
def extend_ket(work: Workspace, slot: int, time: int) -> None:
    """Put a hop of the new path into its bond's ket."""
    slots, row = work.slots, 2 * slot + work.span.side
    ket = rescaled(_hopped_at(work, load(slots.kets, 2 * slot), time))
    store(slots.kets, 2 * slot, ket)
    slots.overlaps[row] = overlap(load(slots.bras, row), ket)
    slots.last_used[slot] = time


@inline
def extend_trial_ket(work: Workspace, slot: int, time: int, touched: int) -> int:
    """Put a hop into its bond's ket for this trial alone. Returns the count of slots touched."""
    slots = work.slots
    again = slots.last_trial[slot] == work.span.trials
    store(slots.kets, 2 * slot + 1, _hopped_at(work, load(slots.kets, 2 * slot + again), time))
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
def move_reference(work: Workspace, path: Path, reference: int, forget_before: int) -> None:
    """Evolve every slot to a later reference time, and close those that are idle or too old."""
    slots, span = work.slots, work.span
    per_phonon = fast_exp(-work.rate * (reference - span.reference))
    span.reference = reference
    kept = 0
    for slot in range(span.slots):
        cell = slots.cell[slot]
        if slots.last_used[slot] < max(forget_before, 0):
            slots.slot_of[cell] = NO_SLOT
            continue
        slots.slot_of[cell] = kept
        slots.cell[kept] = cell
        slots.last_used[kept] = slots.last_used[slot]
        store(slots.kets, 2 * kept, decayed(load(slots.kets, 2 * slot), per_phonon))
        _fetch_bra(work, path, kept, span.side)
        kept += 1
    span.slots = kept


@inline
def fetch_other_bras(work: Workspace, path: Path) -> float:
    """Those of the frame on trial. Returns the ratio of the overlaps' products."""
    span, overlaps = work.span, work.slots.overlaps
    other = 1 - span.side
    ratio = 1.0
    for slot in range(span.slots):
        _fetch_bra(work, path, slot, other)
        ratio *= overlaps[2 * slot + other] / overlaps[2 * slot + span.side]
    return ratio
