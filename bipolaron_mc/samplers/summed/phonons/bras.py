"""The backward pass: for each hop, the bra of its bond from that hop on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....arrays import Array, Integers
from ....jit.compilation import inline, routine
from ....jit.simd import Vector, load, prefetch, store
from ...torus import Torus, address_of, bond_crossed
from ..path.hops import NO_HOP, Path, direction_of, particle_of, time_of
from .fock_vectors import crossed, decayed, fock_vectors, rescaled
from .lines import ends_line
from .slots import by_address

if TYPE_CHECKING:
    from ..workspace import Workspace

_NEVER = 1 << 62
_PREFETCH_DISTANCE = 128
"""In hops. Most bonds are crossed again within so many, or never."""


class FutureBonds(NamedTuple):
    """What the backward pass stores for the forward pass. The first two are by hop.

    The next two are at 1 + hop. At 1 + NO_HOP they hold the vacuum, which saves a branch.
    """

    bond: Array
    """The address of the bond that the hop crosses."""
    following: Array
    """The index of the next hop across the same bond."""
    bras: Array
    """The bond's bra at the hop's time, the hop included."""
    time: Integers
    next_hop: Array
    """By a bond's address, its first hop that has not entered the window yet."""


def future_bonds_for(torus: Torus, hops: int, levels: int) -> FutureBonds:
    bras = fock_vectors(1 + hops, levels)
    bras["lanes"][0, 0] = 1
    return FutureBonds(
        bond=np.zeros(hops, np.int32),
        following=np.zeros(hops, np.int32),
        bras=bras,
        time=np.full(1 + hops, _NEVER),
        next_hop=by_address(torus, NO_HOP),
    )


@inline
def acts_on_bond(work: Workspace, hop: int) -> bool:
    """Whether a hop is an operator in its bond's kets and bras."""
    return work.vertices[direction_of(hop)].is_coupled and not ends_line(work.lines, hop)


@inline
def bra_of(work: Workspace, hop: int) -> Vector:
    return load(work.future.bras, 1 + hop)


@inline
def bra_at(work: Workspace, hop: int, rate: float, time: int) -> Vector:
    """The bra of a bond at a time before its next hop."""
    return decayed(bra_of(work, hop), rate * (work.future.time[1 + hop] - time))


@inline
def prefetch_bra(work: Workspace, hop: int) -> None:
    """A forward pass reads the bras out of order, so the processor cannot foresee it."""
    prefetch(work.future.bras, hop + _PREFETCH_DISTANCE)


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


@routine
def store_bras(work: Workspace, path: Path) -> None:
    future = work.future
    find_bonds(work, path)
    for index in range(len(path.hops) - 1, -1, -1):
        hop = path.hops[index]
        if not acts_on_bond(work, hop):
            future.following[index] = NO_HOP
            continue
        following = future.following[index] = future.next_hop[future.bond[index]]
        future.next_hop[future.bond[index]] = index
        vertex = work.vertices[direction_of(hop)]
        bra = bra_at(work, following, vertex.rate, time_of(hop))
        store(future.bras, 1 + index, rescaled(crossed(bra, vertex)))
        future.time[1 + index] = time_of(hop)
