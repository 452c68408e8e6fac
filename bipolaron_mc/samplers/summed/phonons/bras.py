"""The backward pass: for each hop, the bra of its bond from that hop on."""

from ....jit.compilation import inline
from ....jit.scalars import fast_exp
from ....jit.simd import Vector, load, store
from ...torus import address_of, bond_crossed
from ..path.hops import Path, direction_of, particle_of, time_of
from ..workspace import NO_HOP, Workspace
from .fock_vectors import decayed, hopped, rescaled, vacuum
from .lines import ends_line


@inline
def bra_at(work: Workspace, path: Path, hop: int, time: int) -> Vector:
    """The bra of a bond at a time before its next hop."""
    if hop == NO_HOP:
        return vacuum(work.future.bras)
    wait = time_of(path.hops[hop]) - time
    return decayed(load(work.future.bras, hop), fast_exp(-work.rate * wait))


@inline
def find_bonds(work: Workspace, path: Path) -> None:
    future, sites = work.future, work.window.walkers
    for particle in range(len(sites)):
        sites[particle] = address_of(work.torus, path.start, particle)
    for index in range(len(path.hops)):
        particle, direction = particle_of(path.hops[index]), direction_of(path.hops[index])
        future.cell[index] = bond_crossed(work.torus, sites[particle], direction)
        sites[particle] += work.torus.steps[direction]


@inline
def store_bras(work: Workspace, path: Path) -> None:
    future = work.future
    find_bonds(work, path)
    for index in range(len(path.hops) - 1, -1, -1):
        if ends_line(work.lines, path.hops[index]):
            future.following[index] = NO_HOP
            continue
        future.following[index] = future.next_hop[future.cell[index]]
        future.next_hop[future.cell[index]] = index
        bra = bra_at(work, path, future.following[index], time_of(path.hops[index]))
        store(future.bras, index, rescaled(hopped(bra, work.g, work.g)))
