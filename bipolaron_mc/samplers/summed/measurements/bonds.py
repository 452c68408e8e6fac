"""Between two hops across a bond, it holds n phonons with probability bra[n] ket[n] / overlap."""

from ....arrays import Array
from ....jit.compilation import inline, routine
from ....jit.random import uniform
from ....jit.simd import Vector, decays, lane, last_lane, load, store, total
from ...bulk import POINTS_PER_MEMORY, Histograms, add_phonons, first_drawn
from ..path.hops import NO_HOP, Path, direction_of, time_of
from ..phonons.bras import acts_on_bond, bra_of, prefetch_bra
from ..phonons.fock_vectors import crossed, number, overlap, vacuum
from ..phonons.lines import ends_line
from ..workspace import Workspace
from .observables import Observables, add_energy, bulk_points, end_of_interval, first_point, in_bulk


@routine
def measure_bonds(
    work: Workspace, path: Path, observables: Observables, counts: Histograms, stream: Array
) -> None:
    store(observables.kets, 0, vacuum(observables.kets))
    for index in range(len(path.hops)):
        arriving = observables.arriving[index]
        arriving.ket, arriving.phonons, arriving.overlap = 0, 0.0, 1.0
    phonons, energy, phonon_free, point, now = 0.0, 0.0, 1.0, 0, 0
    for index in range(len(path.hops) + 1):
        until = end_of_interval(path, index)
        add_energy(path, observables, now, until, energy)
        while point * observables.spacing < until:
            observables.phonons[point], observables.phonon_free[point] = phonons, phonon_free
            point += 1
        if index < len(path.hops):
            prefetch_bra(work, index)
            mean, per_norm = _cross_bond(work, path, observables, index)
            emitted = mean - observables.arriving[index].phonons
            phonons += emitted
            energy += emitted * work.vertices[direction_of(path.hops[index])].rate
            phonon_free *= observables.arriving[index].overlap * per_norm
            if observables.grid.draws_phonons:
                _draw_phonons(work, path, observables, counts, index, stream)
        now = until


@inline
def _cross_bond(
    work: Workspace, path: Path, observables: Observables, index: int
) -> tuple[float, float]:
    """Count a hop as bare and as assisted. Returns its bond's phonons and 1 / overlap after it."""
    row, time, following = observables.row, time_of(path.hops[index]), work.future.following[index]
    counted = in_bulk(path, observables, time)
    if not acts_on_bond(work, path.hops[index]):
        row.coupling_energy -= counted & ends_line(work.lines, path.hops[index])
        row.kinetic_energy -= counted & (not ends_line(work.lines, path.hops[index]))
        return 0.0, 1.0
    place, vertex = observables.arriving[index].ket, work.vertices[direction_of(path.hops[index])]
    before = load(observables.kets, place)
    after = crossed(before, vertex)
    scale = 1 / lane(after, 0)
    mean, per_norm, bare = 0.0, 1.0, scale
    if following != NO_HOP:
        phase = vertex.rate * (time_of(path.hops[following]) - time)
        decay, bra = decays(before, phase), bra_of(work, following)
        ket, arriving = scale * (decay * after), observables.arriving[following]
        weights = bra * ket
        arriving.ket, arriving.overlap = place or 1 + index, total(weights)
        store(observables.kets, arriving.ket, ket)
        per_norm = 1 / arriving.overlap
        mean = arriving.phonons = overlap(number(ket), weights) * per_norm
        bare *= overlap(bra, decay * before) * per_norm
        row.top_level += counted * last_lane(weights) * per_norm
        row.forgotten += (counted & (phase > work.ket_cutoff)) * mean
    row.kinetic_energy -= counted * vertex.bare * bare
    row.coupling_energy -= counted * (1 - vertex.bare * bare)
    return mean, per_norm


@inline
def _draw_level(weights: Vector, stream: Array) -> int:
    level, left = 0, uniform(stream) * total(weights) - lane(weights, 0)
    while left > 0 and level < last_lane(number(weights)):
        level += 1
        left -= lane(weights, level)
    return level


@inline
def _draw_phonons(
    work: Workspace,
    path: Path,
    observables: Observables,
    counts: Histograms,
    index: int,
    stream: Array,
) -> None:
    """At the grid's points between a hop and the next across its bond."""
    (begin, end), following = bulk_points(path, observables), work.future.following[index]
    if following == NO_HOP:
        return
    first = first_drawn(max(first_point(observables, time_of(path.hops[index])), begin))
    last = min(first_point(observables, time_of(path.hops[following])), end)
    for point in range(first, last, POINTS_PER_MEMORY):
        weights = bra_of(work, following) * load(
            observables.kets, observables.arriving[following].ket
        )
        drawn = _draw_level(weights, stream)
        add_phonons(work.torus, observables.grid, counts, point, drawn, work.future.bond[index])
