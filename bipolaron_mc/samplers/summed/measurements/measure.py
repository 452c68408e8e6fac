"""One measurement of a path. In its bulk, any stretch is distributed as in the ground state."""

import math
from typing import Any

from ....arrays import Array
from ....jit.compilation import inline, kernel
from ....jit.scalars import flush_denormals, restore_denormals
from ...bulk import BULK, POINTS_PER_MEMORY, Histograms, add_radius, measure_structure, orbit
from ...torus import address_of, shared_sites, sum_over_pairs
from ..path.hops import TICK, Path, direction_of, particle_of
from ..workspace import Sites, Workspace
from .bonds import measure_bonds
from .lines import measure_lines
from .observables import Observables, bulk_points, end_of_interval, first_point, time_in_bulk
from .sites import measure_sites


@kernel
def measure(
    work: Workspace, path: Path, seen: Observables, counts: Histograms, stream: Array
) -> None:
    """Fill `seen.row`, and add to the counts. `work` must hold this path's bras."""
    mode = flush_denormals()
    row = seen.row
    begin, end = bulk_points(path, seen)
    row.weight = (path.length - 2 * seen.margin) * TICK
    row.margin = row.weight * seen.margin * TICK
    potential = _trace_particles(work, path, seen)
    measure_bonds(work, path, seen, counts, stream)
    measure_lines(work.lines, work, path, seen)
    measure_sites(work.sites, work, path, seen, counts, stream)
    _finish_energy(work.sites, work, path, row, potential)

    points = first_point(seen, path.length)
    _add_zone(seen, BULK, begin, end)
    for zone, outer, inner in ((0, 0, begin // 2), (1, begin // 2, begin)):
        _add_zone(seen, zone, outer, inner)
        _add_zone(seen, zone, points - inner, points - outer)
    for point in range(begin, end):
        row.phonon_free_weight += seen.phonon_free[point] * row.weight / (end - begin)
        row.imbalance += (
            seen.phonons[point] * seen.grid.spacing * _sign(2 * point + 1 - begin - end)
        )
    measure_structure(seen.grid, row, counts, begin, end)
    _measure_diffusion(work, seen, counts, begin, end)
    restore_denormals(mode)


@inline
def _finish_energy(
    sites: Sites | None, work: Workspace, path: Path, row: Any, potential: float
) -> None:
    """H commutes with the propagator, so the energy needs no margins and takes the whole path.

    The controls are sums with a mean of zero, which share the noise of counting hops.
    """
    span, hops, length = work.span, len(path.hops), path.length * TICK
    share, passes = row.weight / length, span.passed_time / length
    row.hops = share * hops
    row.energy = share * (row.energy + potential - hops)
    row.controls[0], row.controls[1] = share * span.excess_accepted, share * span.excess_proposed
    row.controls[2] = share * (hops - span.passed_hops / passes)
    if sites is None:  # Only then is a window's action its potential energy.
        row.controls[2] += share * (span.passed_action / passes - potential)


@inline
def _sign(number: int) -> int:
    return (number > 0) - (number < 0)


@inline
def _add_zone(seen: Observables, zone: int, begin: int, end: int) -> None:
    add_radius(seen.grid, seen.row, zone, begin, end)
    for point in range(begin, end):
        seen.row.phonon_number[zone] += seen.grid.spacing * seen.phonons[point]


@inline
def _trace_particles(work: Workspace, path: Path, seen: Observables) -> float:
    """Read the positions on the grid. Returns the potential's integral over the whole path."""
    row, torus, sites, at = seen.row, work.torus, work.window.walkers, seen.positions
    for particle in range(len(sites)):
        sites[particle] = address_of(torus, path.start, particle)
        for axis in range(3):
            at[particle, axis] = path.start[particle, axis]
    point, now, action = 0, 0, 0.0
    for index in range(len(path.hops) + 1):
        until = end_of_interval(path, index)
        duration = time_in_bulk(path, seen, now, until)
        potential = sum_over_pairs(torus, torus.potential, sites)
        action += (until - now) * TICK * potential
        row.interaction_energy += duration * potential
        row.double_occupancy += duration * shared_sites(sites)
        while point * seen.spacing < until:
            for axis in range(3):
                seen.centre[axis, point] = 0
                for particle in range(len(sites)):
                    seen.grid.positions[particle, axis, point] = at[particle, axis]
                    seen.centre[axis, point] += at[particle, axis]
            point += 1
        if index < len(path.hops):
            particle, direction = particle_of(path.hops[index]), direction_of(path.hops[index])
            sites[particle] += torus.steps[direction]
            for axis in range(3):
                at[particle, axis] += torus.vectors[direction, axis]
        now = until
    return action


@inline
def _measure_diffusion(
    work: Workspace, seen: Observables, counts: Histograms, begin: int, end: int
) -> None:
    """R²(τ) and G(τ, R) of the centre of mass, from the pairs of grid points a lag apart."""
    row, grid, metric = seen.row, seen.grid, work.torus.metric
    x, y, z = seen.centre[0, begin:end], seen.centre[1, begin:end], seen.centre[2, begin:end]
    particles = len(seen.positions)
    for rung in range(len(grid.lags)):
        lag = grid.lags[rung]
        squares = _moment(x, x, lag) + _moment(y, y, lag) + _moment(z, z, lag) + 0.0
        if metric[0, 1] != 0:
            squares += 2 * metric[0, 1] * _moment(x, y, lag)
        row.spread[rung] = row.weight * squares / ((len(x) - lag) * particles**2)
        for a in range(0, len(x) - lag, POINTS_PER_MEMORY):
            b = a + lag
            counts.green[rung, orbit(grid, x[b] - x[a], y[b] - y[a], z[b] - z[a])] += 1
    displacement = (x[len(x) - 1] - x[0]) / (particles * math.sqrt(row.weight))
    row.displacement = row.weight * displacement
    row.displacement_squared = row.weight * displacement**2


@inline
def _moment(u: Any, v: Any, lag: int) -> int:
    moment = 0
    for point in range(len(u) - lag):
        moment += (u[point + lag] - u[point]) * (v[point + lag] - v[point])
    return moment
