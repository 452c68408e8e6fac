"""The kets and bras of the bonds used lately, as the forward pass meets them.

All are evolved to one reference time. Seen from there, a hop made a time s later is
`t + g (b+ e^(omega s) + b e^(-omega s))`, and nothing happens between hops.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....arrays import Array, Floats, Integers
from ....jit.compilation import inline
from ....jit.scalars import exp_both_ways, fast_exp
from ....jit.simd import Vector, load, store
from ...torus import Torus
from ..frames import stored_bond
from ..path.hops import Path, direction_of, time_of
from .bras import bra_at
from .fock_vectors import decayed, fock_vectors, hopped, overlap, rescaled, vacuum
from .slots import NO_SLOT, by_address

if TYPE_CHECKING:
    from ..workspace import Workspace


BOND_FIELDS = [
    ("active_bonds", np.int64),  # How many slots are in use.
    ("reference", np.int64),  # The time to which all kets and bras are evolved.
    ("trials", np.int64),  # Numbers the trials, so that their kets need no clearing.
]
"""The bonds' part of `Workspace.window_state`."""


class ActiveBonds(NamedTuple):
    """The bonds that were crossed lately, or by a trial. Each has a slot in these arrays."""

    slot_of: Array
    """By a bond's address, its slot, or NO_SLOT."""
    bond: Integers
    """The bond's address."""
    other_bond: Integers
    """The address of the stored future's bond that lies here in frame 1."""
    rate: Floats
    """The oscillator's omega, per tick."""
    last_used: Integers
    """The time of the latest hop in the ket, or -1 if only trials have crossed the bond."""
    kets: Array
    """At 2 * slot the ket, and at 2 * slot + 1 the ket after the latest trial's hops."""
    bras: Array
    """At 2 * slot + frame."""
    overlaps: Floats
    """<bra|ket> without the window's hops, at 2 * slot + frame."""
    last_trial: Integers
    """The number of the latest trial that crossed the bond."""
    touched: Integers
    """A list of the slots whose bonds the latest trial has crossed."""


def active_bonds_for(torus: Torus, slots: int, levels: int) -> ActiveBonds:
    return ActiveBonds(
        slot_of=by_address(torus, NO_SLOT),
        bond=np.zeros(slots, np.int64),
        other_bond=np.zeros(slots, np.int64),
        rate=np.zeros(slots),
        last_used=np.zeros(slots, np.int64),
        kets=fock_vectors(2 * slots, levels),
        bras=fock_vectors(2 * slots, levels),
        overlaps=np.zeros(2 * slots),
        last_trial=np.zeros(slots, np.int64),
        touched=np.zeros(slots + 1, np.int64),
    )


@inline
def _after_hop(work: Workspace, ket: Vector, hop: int) -> Vector:
    vertex = work.vertices[direction_of(hop)]
    emit, absorb = exp_both_ways(vertex.rate * (time_of(hop) - work.window_state.reference))
    return hopped(ket, vertex.bare, vertex.coupling * emit, vertex.coupling * absorb)


@inline
def _fetch_bra(work: Workspace, path: Path, slot: int, frame: int) -> None:
    """Look up the bra of a slot's bond, with the tail in this frame."""
    bonds = work.bonds
    bond = stored_bond(work, bonds.bond[slot], frame)
    if frame:
        bonds.other_bond[slot] = bond
    hop = work.future.next_hop[bond]
    bra = bra_at(work, path, hop, bonds.rate[slot], work.window_state.reference)
    store(bonds.bras, 2 * slot + frame, bra)
    bonds.overlaps[2 * slot + frame] = overlap(bra, load(bonds.kets, 2 * slot))


@inline
def slot_for(work: Workspace, path: Path, bond: int, hop: int, both_frames: bool) -> int:
    """The slot of the bond that a hop crosses, which is opened in the vacuum if it has none."""
    bonds, state = work.bonds, work.window_state
    slot: int = bonds.slot_of[bond]
    if slot == NO_SLOT:
        slot = state.active_bonds
        state.active_bonds += 1
        bonds.slot_of[bond] = slot
        bonds.bond[slot], bonds.rate[slot] = bond, work.vertices[direction_of(hop)].rate
        bonds.last_used[slot] = -1
        store(bonds.kets, 2 * slot, vacuum(bonds.kets))
        _fetch_bra(work, path, slot, 0)
        if both_frames:
            _fetch_bra(work, path, slot, 1)
    return slot


@inline
def shorten_bra(work: Workspace, path: Path, index: int) -> None:
    """Take a hop of the old path out of its bond's bra."""
    future = work.future
    future.next_hop[future.bond[index]] = future.following[index]
    slot = work.bonds.slot_of[future.bond[index]]
    if slot != NO_SLOT:
        _fetch_bra(work, path, slot, 0)


@inline
def extend_ket(work: Workspace, slot: int, hop: int) -> None:
    """Put a hop of the new path into its bond's ket."""
    bonds = work.bonds
    ket = rescaled(_after_hop(work, load(bonds.kets, 2 * slot), hop))
    store(bonds.kets, 2 * slot, ket)
    bonds.overlaps[2 * slot] = overlap(load(bonds.bras, 2 * slot), ket)
    bonds.last_used[slot] = time_of(hop)


@inline
def extend_trial_ket(work: Workspace, slot: int, hop: int, touched: int) -> int:
    """Put a hop into its bond's ket for this trial alone. Returns the count of slots touched."""
    bonds = work.bonds
    again = bonds.last_trial[slot] == work.window_state.trials
    store(bonds.kets, 2 * slot + 1, _after_hop(work, load(bonds.kets, 2 * slot + again), hop))
    bonds.last_trial[slot] = work.window_state.trials
    bonds.touched[touched] = slot
    return touched + (not again)


@inline
def trial_weight(work: Workspace, touched: int, frame: int) -> float:
    """How the trial's hops have multiplied the overlaps."""
    bonds, weight = work.bonds, 1.0
    for index in range(touched):
        slot = bonds.touched[index]
        after = overlap(load(bonds.bras, 2 * slot + frame), load(bonds.kets, 2 * slot + 1))
        weight *= after / bonds.overlaps[2 * slot + frame]
    return weight


@inline
def move_reference(
    work: Workspace, path: Path, reference: int, now: int, ket_cutoff: float
) -> None:
    """Evolve every slot to a later reference time, and close those that are idle or too old."""
    bonds, state = work.bonds, work.window_state
    elapsed, state.reference = reference - state.reference, reference
    kept, rate, per_phonon = 0, 0.0, 1.0
    for slot in range(state.active_bonds):
        bond = bonds.bond[slot]
        if bonds.rate[slot] != rate:
            rate, per_phonon = bonds.rate[slot], fast_exp(-bonds.rate[slot] * elapsed)
        if (bonds.last_used[slot] < 0) | (rate * (now - bonds.last_used[slot]) > ket_cutoff):
            bonds.slot_of[bond] = NO_SLOT
            continue
        bonds.slot_of[bond] = kept
        bonds.bond[kept], bonds.rate[kept] = bond, rate
        bonds.last_used[kept] = bonds.last_used[slot]
        store(bonds.kets, 2 * kept, decayed(load(bonds.kets, 2 * slot), per_phonon))
        _fetch_bra(work, path, kept, 0)
        kept += 1
    state.active_bonds = kept


@inline
def fetch_other_bras(work: Workspace, path: Path) -> float:
    """Fetch the bras of frame 1. Returns the bonds' weight there over that in frame 0."""
    overlaps, ratio = work.bonds.overlaps, 1.0
    for slot in range(work.window_state.active_bonds):
        _fetch_bra(work, path, slot, 1)
        ratio *= overlaps[2 * slot + 1] / overlaps[2 * slot]
    return ratio


@inline
def move_bonds_to_other_frame(work: Workspace) -> None:
    bonds = work.bonds
    for slot in range(work.window_state.active_bonds):
        bonds.slot_of[bonds.bond[slot]] = NO_SLOT
    for slot in range(work.window_state.active_bonds):
        bonds.bond[slot] = bonds.other_bond[slot]
        bonds.slot_of[bonds.bond[slot]] = slot
        store(bonds.bras, 2 * slot, load(bonds.bras, 2 * slot + 1))
        bonds.overlaps[2 * slot] = bonds.overlaps[2 * slot + 1]
