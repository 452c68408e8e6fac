"""A site with n particles holds s (n - ket) (n + bra) Holstein phonons, Poisson distributed.

Summed over the sites, the product of ket and bra changes only at a hop.
"""

import math

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import poisson
from ...bulk import POINTS_PER_MEMORY, Histograms, add_phonons, first_drawn
from ...torus import address_of
from ..path.hops import TICKS, Path, direction_of, particle_of
from ..phonons.sites import (
    charge_of,
    extend_site_kets,
    field_at,
    retract_site_kets,
    shorten_site_bras,
    store_site_bras,
)
from ..workspace import NO_HOP, Sites, Workspace
from .observables import Observables, bulk_points, end_of_interval, first_point, in_bulk


@inline
def measure_sites(
    sites: Sites | None,
    work: Workspace,
    path: Path,
    seen: Observables,
    counts: Histograms,
    stream: Array,
) -> None:
    """Adds to what the bonds gave, and takes the phonons' attraction out of the interaction."""
    if sites is None:
        return
    row, walkers, at = seen.row, work.window.walkers, seen.positions
    store_site_bras(sites, work, path)
    for particle in range(len(walkers)):
        walkers[particle] = address_of(work.torus, path.start, particle)
        for axis in range(3):
            at[particle, axis] = path.start[particle, axis]
    for mode in range(len(sites.rates)):
        binding = sites.strengths[mode] * sites.rates[mode]
        row.interaction_energy += 2 * binding * TICKS * row.double_occupancy
        row.energy -= binding * len(walkers) * path.length

    phonons, energy, point, now = 0.0, 0.0, 0, 0
    for index in range(len(path.hops) + 1):
        until = end_of_interval(path, index)
        row.energy += (until - now) * energy
        while point * seen.spacing < until:
            mean = phonons + _measure_occupied(sites, work, path, seen, point, counts, stream)
            seen.phonons[point] += mean
            seen.phonon_free[point] *= math.exp(-mean)
            point += 1
        now = until
        if index == len(path.hops):
            break
        particle, direction = particle_of(path.hops[index]), direction_of(path.hops[index])
        shorten_site_bras(sites, index)
        extend_site_kets(sites, work, index, path.hops[index], walkers[particle], 0)
        walkers[particle] += work.torus.steps[direction]
        _measure_left_behind(sites, work, path, seen, 2 * index, particle, counts, stream)
        for axis in range(3):
            at[particle, axis] += work.torus.vectors[direction, axis]
        for event in range(2 * index, 2 * index + 2):
            for mode in range(len(sites.rates)):
                change = sites.past.fields[event, mode] - sites.future.fields[event, mode]
                phonons += sites.strengths[mode] * charge_of(event) * change
                energy += sites.strengths[mode] * charge_of(event) * change * sites.rates[mode]
    retract_site_kets(sites, len(path.hops), 0)


@inline
def _occupation(work: Workspace, cell: int) -> int:
    occupation = 0
    for site in work.window.walkers:
        occupation += site & work.torus.mask == cell
    return occupation


@inline
def _measure_occupied(
    sites: Sites,
    work: Workspace,
    path: Path,
    seen: Observables,
    point: int,
    counts: Histograms,
    stream: Array,
) -> float:
    """The terms in n at a grid point. Each particle takes its share of its site."""
    time, at = point * seen.spacing, seen.positions
    begin, end = bulk_points(path, seen)
    counted = (begin <= point < end) * seen.row.weight / (end - begin)
    phonons = 0.0
    for particle in range(len(at)):
        cell = work.window.walkers[particle] & work.torus.mask
        n, share = _occupation(work, cell), 0.0
        for mode in range(len(sites.rates)):
            strength = sites.strengths[mode]
            ket = field_at(sites, sites.past, sites.past.nearest[cell], mode, time)
            bra = field_at(sites, sites.future, sites.future.nearest[cell], mode, time)
            phonons += strength * (n + bra - ket)
            share += strength * (n - ket) * (n + bra) / n
            seen.row.coupling_energy -= (
                counted * strength * sites.rates[mode] * TICKS * (2 * n + bra - ket)
            )
        if seen.grid.draws_phonons and counted and point % POINTS_PER_MEMORY == 0:
            x, y, z = 2 * at[particle, 0], 2 * at[particle, 1], 2 * at[particle, 2]
            add_phonons(seen.grid, counts, point, poisson(stream, share), x, y, z)
    return phonons


@inline
def _measure_left_behind(
    sites: Sites,
    work: Workspace,
    path: Path,
    seen: Observables,
    event: int,
    particle: int,
    counts: Histograms,
    stream: Array,
) -> None:
    """The phonons that wait on the site which a particle has just left, if it is now empty."""
    time, following = sites.past.time[event], sites.future.beyond[event]
    if following == NO_HOP or _occupation(work, sites.past.cell[event]) > 0:
        return
    mean = 0.0
    for mode in range(len(sites.rates)):
        bra = field_at(sites, sites.future, following, mode, time)
        mean -= sites.strengths[mode] * sites.past.fields[event, mode] * bra
    if in_bulk(path, seen, time) and sites.future.time[following] - time > work.site_memory:
        seen.row.forgotten += mean
    if seen.grid.draws_phonons:
        at = seen.positions
        x, y, z = 2 * at[particle, 0], 2 * at[particle, 1], 2 * at[particle, 2]
        begin, end = bulk_points(path, seen)
        last = min(first_point(seen, sites.future.time[following]), end)
        for point in range(
            first_drawn(max(first_point(seen, time), begin)), last, POINTS_PER_MEMORY
        ):
            add_phonons(seen.grid, counts, point, poisson(stream, mean), x, y, z)
