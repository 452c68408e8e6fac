"""The backward pass: for each hop, the bra of its bond from that hop on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....arrays import Array, Integers
from ....jit.compilation import inline
from ....jit.scalars import quick_decay
from ....jit.simd import Vector, load, store
from ...torus import Torus, address_of, bond_crossed
from ..path.hops import NO_HOP, Path, direction_of, particle_of, time_of
from .fock_vectors import crossed, decayed, fock_vectors, rescaled, vacuum
from .lines import ends_line
from .slots import by_address

if TYPE_CHECKING:
    from ..workspace import Workspace


class FutureBonds(NamedTuple):
    """What the backward pass stores for the forward pass. The first three are by hop."""

    bond: Array
    """The address of the bond that the hop crosses."""
    following: Array
    """The index of the next hop across the same bond."""
    bras: Array
    """The bond's bra at the hop's time, the hop included."""
    next_hop: Array
    """By a bond's address, its first hop that has not entered the window yet."""


def future_bonds_for(torus: Torus, hops: int, levels: int) -> FutureBonds:
    return FutureBonds(
        bond=np.zeros(hops, np.int32),
        following=np.zeros(hops, np.int32),
        bras=fock_vectors(hops, levels),
        next_hop=by_address(torus, NO_HOP),
    )


@inline
def acts_on_bond(work: Workspace, hop: int) -> bool:
    """Whether a hop is an operator in its bond's kets and bras."""
    return work.vertices[direction_of(hop)].is_coupled and not ends_line(work.lines, hop)


@inline
def bra_at(work: Workspace, path: Path, hop: int, rate: float, time: int) -> Vector:
    """The bra of a bond at a time before its next hop."""
    if hop == NO_HOP:
        return vacuum(work.future.bras)
    wait = time_of(path.hops[hop]) - time
    return decayed(load(work.future.bras, hop), quick_decay(rate * wait))


@inline
def place_at_start(work: Workspace, path: Path, sites: Integers) -> None:
    for particle in range(len(sites)):
        sites[particle] = address_of(work.torus, path.start, particle)


@inline
def find_bonds(work: Workspace, path: Path) -> None:
    future, sites = work.future, work.window.sites_now
    place_at_start(work, path, sites)
    for index in range(len(path.hops)):
        particle, direction = particle_of(path.hops[index]), direction_of(path.hops[index])
        future.bond[index] = bond_crossed(work.torus, sites[particle], direction)
        sites[particle] += work.torus.steps[direction]


@inline
def store_bras(work: Workspace, path: Path) -> None:
    future = work.future
    find_bonds(work, path)
    for index in range(len(path.hops) - 1, -1, -1):
        hop = path.hops[index]
        if not acts_on_bond(work, hop):
            future.following[index] = NO_HOP
            continue
        future.following[index] = future.next_hop[future.bond[index]]
        future.next_hop[future.bond[index]] = index
        vertex = work.vertices[direction_of(hop)]
        bra = bra_at(work, path, future.following[index], vertex.rate, time_of(hop))
        store(future.bras, index, rescaled(crossed(bra, vertex)))
