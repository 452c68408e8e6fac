"""Between two hops across a bond, it holds n phonons with probability bra[n] ket[n] / overlap."""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import uniform
from ....jit.scalars import fast_exp
from ....jit.simd import Vector, lane, load, powers, store, total
from ...bulk import POINTS_PER_MEMORY, Histograms, add_phonons, first_drawn
from ..path.hops import Path, direction_of, time_of
from ..phonons.bras import acts_on_bond
from ..phonons.fock_vectors import crossed, number, overlap, rescaled, top_level, vacuum
from ..phonons.lines import ends_line
from ..workspace import NO_HOP, Workspace
from .observables import Observables, bulk_points, end_of_interval, first_point, in_bulk


@inline
def measure_bonds(
    work: Workspace, path: Path, seen: Observables, counts: Histograms, stream: Array
) -> None:
    for index in range(len(path.hops)):
        store(seen.kets, index, vacuum(seen.kets))
        seen.arriving[index, 0], seen.arriving[index, 1] = 0.0, 1.0
    phonons, energy, phonon_free, point, now = 0.0, 0.0, 1.0, 0, 0
    for index in range(len(path.hops) + 1):
        until = end_of_interval(path, index)
        seen.row.energy += (until - now) * energy
        while point * seen.spacing < until:
            seen.phonons[point], seen.phonon_free[point] = phonons, phonon_free
            point += 1
        if index < len(path.hops):
            mean, norm = _cross_bond(work, path, seen, index)
            emitted = mean - seen.arriving[index, 0]
            phonons += emitted
            energy += emitted * work.vertices[direction_of(path.hops[index])].rate
            phonon_free *= seen.arriving[index, 1] / norm
        now = until
    if seen.grid.draws_phonons:
        _draw_phonons(work, path, seen, counts, stream)


@inline
def _cross_bond(work: Workspace, path: Path, seen: Observables, index: int) -> tuple[float, float]:
    """Count a hop as bare and as assisted. Returns its bond's phonons and overlap afterwards."""
    row, time, following = seen.row, time_of(path.hops[index]), work.future.following[index]
    counted = in_bulk(path, seen, time)
    if not acts_on_bond(work, path.hops[index]):
        row.coupling_energy -= counted & ends_line(work.lines, path.hops[index])
        row.kinetic_energy -= counted & (not ends_line(work.lines, path.hops[index]))
        return 0.0, 1.0
    before, vertex = load(seen.kets, index), work.vertices[direction_of(path.hops[index])]
    after = crossed(before, vertex)
    mean, norm, bare = 0.0, 1.0, lane(before, 0) / lane(after, 0)
    if following != NO_HOP:
        gap = time_of(path.hops[following]) - time
        decay = powers(before, fast_exp(-vertex.rate * gap))
        bra, ket = load(work.future.bras, following), decay * rescaled(after)
        norm = overlap(bra, ket)
        mean = overlap(bra, number(ket) * ket) / norm
        bare = overlap(bra, decay * before) / (norm * lane(after, 0))
        store(seen.kets, following, ket)
        seen.arriving[following, 0], seen.arriving[following, 1] = mean, norm
        row.top_level += counted * overlap(bra, top_level(ket) * ket) / norm
        row.forgotten += (counted & (vertex.rate * gap > work.depth)) * mean
    row.kinetic_energy -= counted * vertex.bare * bare
    row.coupling_energy -= counted * (1 - vertex.bare * bare)
    return mean, norm


@inline
def _draw_level(weights: Vector, stream: Array) -> int:
    level, left = 0, uniform(stream) * total(weights) - lane(weights, 0)
    while left > 0 and level < total(top_level(weights) * number(weights)):
        level += 1
        left -= lane(weights, level)
    return level


@inline
def _draw_phonons(
    work: Workspace, path: Path, seen: Observables, counts: Histograms, stream: Array
) -> None:
    begin, end = bulk_points(path, seen)
    for index in range(len(path.hops)):
        hop, following = path.hops[index], work.future.following[index]
        if following == NO_HOP:
            continue
        first = first_drawn(max(first_point(seen, time_of(hop)), begin))
        last = min(first_point(seen, time_of(path.hops[following])), end)
        for point in range(first, last, POINTS_PER_MEMORY):
            weights = load(work.future.bras, following) * load(seen.kets, following)
            drawn = _draw_level(weights, stream)
            add_phonons(work.torus, seen.grid, counts, point, drawn, work.future.bond[index])
