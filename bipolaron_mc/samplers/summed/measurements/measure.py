"""One measurement of a path. In its bulk, any stretch is distributed as in the ground state."""

from typing import Any

from ....arrays import Array
from ....jit.compilation import inline, kernel
from ....jit.references import by_reference
from ....jit.scalars import flush_denormals, restore_denormals
from ...bulk import BULK, Histograms, add_radius, measure_structure
from ...torus import place_of, shared_sites, site_energies, sum_over_pairs
from ..path.hops import TICK, Path, direction_of, particle_of
from ..phonons.bras import place_at_start
from ..workspace import Sites, Workspace
from .bonds import measure_bonds
from .diffusion import measure_diffusion
from .lines import measure_lines
from .observables import (
    Observables,
    add_energy,
    bulk_points,
    end_of_interval,
    first_point,
    time_in_bulk,
)
from .sites import measure_sites


@kernel
def measure(
    work: Workspace, path: Path, seen: Observables, counts: Histograms, stream: Array
) -> None:
    """Fill `seen.row`, and add to the counts. `work` must hold this path's bras."""
    mode, work, path = flush_denormals(), by_reference(work), by_reference(path)
    seen, counts = by_reference(seen), by_reference(counts)
    row = seen.row
    begin, end = bulk_points(path, seen)
    row.weight = (path.length - 2 * seen.margin) * TICK
    row.margin = row.weight * seen.margin * TICK
    potential = _trace_particles(work, path, seen)
    measure_bonds(work, path, seen, counts, stream)
    measure_lines(work.lines, work, path, seen)
    measure_sites(work.sites, work, path, seen, counts, stream)
    _finish_energy(work.sites, work, path, seen, potential)

    points = first_point(seen, path.length)
    _add_zone(work, seen, BULK, begin, end)
    for zone, outer, inner in ((0, 0, begin // 2), (1, begin // 2, begin)):
        _add_zone(work, seen, zone, outer, inner)
        _add_zone(work, seen, zone, points - inner, points - outer)
    for point in range(begin, end):
        row.phonon_free_weight += seen.phonon_free[point] * row.weight / (end - begin)
        row.imbalance += (
            seen.phonons[point] * seen.grid.spacing * _sign(2 * point + 1 - begin - end)
        )
    measure_structure(work.torus, seen.grid, row, counts, begin, end)
    measure_diffusion(work, seen, counts, begin, end, points)
    restore_denormals(mode)


@inline
def _finish_energy(
    sites: Sites | None, work: Workspace, path: Path, seen: Observables, potential: float
) -> None:
    """The controls are sums with a mean of zero, which share the noise of counting hops."""
    row, tally, hops, length = seen.row, work.tally, len(path.hops), path.length * TICK
    share, passes = row.weight / length, tally.passed_time / length
    row.hops = share * hops
    row.energy *= row.weight / (length - 2 * seen.energy_margin * TICK)
    if seen.energy_margin:
        return
    row.controls[0], row.controls[1] = share * tally.excess_accepted, share * tally.excess_proposed
    row.controls[2] = share * (hops - tally.passed_hops / passes)
    if sites is None:  # Only then is a window's action its potential energy.
        row.controls[2] += share * (tally.passed_action / passes - potential)


@inline
def _sign(number: int) -> int:
    return (number > 0) - (number < 0)


@inline
def _add_zone(work: Workspace, seen: Observables, zone: int, begin: int, end: int) -> None:
    add_radius(work.torus, seen.grid, seen.row, zone, begin, end)
    for point in range(begin, end):
        seen.row.phonon_number[zone] += seen.grid.spacing * seen.phonons[point]


@inline
def _plus(vector: Any, times: float, other: Any) -> Any:
    return vector[0] + times * other[0], vector[1] + times * other[1], vector[2] + times * other[2]


@inline
def _trace_particles(work: Workspace, path: Path, seen: Observables) -> float:
    """Read the positions on the grid. Returns the potential's integral over the whole path."""
    row, torus, sites = seen.row, work.torus, work.window.walkers
    place_at_start(work, path, sites)
    point, now, action, cells, centre = 0, 0, 0.0, (0, 0, 0), (0.0, 0.0, 0.0)
    for site in sites:
        centre = _plus(centre, 1, torus.fractions[place_of(torus, site)])
    integral, per_tick = (0.0, 0.0, 0.0), 1 / seen.spacing
    for index in range(len(path.hops) + 1):
        until = end_of_interval(path, index)
        duration = time_in_bulk(path, seen, now, until)
        potential, energies = (
            sum_over_pairs(torus, torus.potential, sites),
            site_energies(torus, sites),
        )
        action += (until - now) * TICK * (potential + energies)
        add_energy(path, seen, now, until, TICK * (potential + energies))
        row.interaction_energy += duration * potential
        row.kinetic_energy += duration * energies
        row.double_occupancy += duration * shared_sites(sites)
        while point * seen.spacing < until:
            for particle in range(len(sites)):
                seen.grid.positions[particle, point] = sites[particle]
            so_far = _plus(integral, point - now * per_tick, centre)
            for axis in range(3):
                seen.cells[point, axis], seen.centre[point, axis] = cells[axis], centre[axis]
                seen.integral[point, axis] = so_far[axis]
            point += 1
        integral, now = _plus(integral, (until - now) * per_tick, centre), until
        if index < len(path.hops):
            add_energy(path, seen, until, until + 1, -1.0)
            particle, direction = particle_of(path.hops[index]), direction_of(path.hops[index])
            centre = _plus(centre, -1, torus.fractions[place_of(torus, sites[particle])])
            sites[particle] += torus.steps[direction]
            centre = _plus(centre, 1, torus.fractions[place_of(torus, sites[particle])])
            step = torus.vectors[direction]
            cells, centre = _plus(cells, 1, step), _plus(centre, 1, step)
    return action
