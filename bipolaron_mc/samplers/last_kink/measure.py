"""The estimators: histograms in τ at the path's end, and the paper's two kinds in its middle."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Integers
from ...jit.compilation import inline
from ...jit.records import float_fields
from ..bulk import (
    BULK,
    BULK_FIELDS,
    MOMENTS,
    POINTS_PER_MEMORY,
    Grid,
    Histograms,
    add_displacement,
    add_moments,
    add_phonons,
    add_radius,
    measure_structure,
)
from ..torus import place_of, shared_sites, site_energies
from .string import NONE, String, end_weight, exchange_quanta, label_of, mode_of

EDGES = np.concatenate(
    [np.arange(8), np.ravel(np.outer(2 ** np.arange(1, 7), [4, 5, 6, 7])), [512]]
)
"""Of the bins in τ, in units: four to an octave, and common to chains of any longest τ."""
BINS = len(EDGES) - 1

MIDDLE = 3 / 8
"""The middle of a path lies this share of τ from both ends."""

ROW = np.dtype(
    BULK_FIELDS
    + float_fields(
        samples=1,
        round_trips=1,
        mean_tau=1,
        mu=1,
        empty=1,  # Visits to the path with no kink, whose weight is known; they normalise G.
        visits=BINS,
        tau=BINS,
        spread=BINS,  # R²(τ)
        phonon_free=BINS,
        lower_visits=BINS,  # Without the chain's last bin.
        tilt=BINS,  # By how much mu and the bias raise ln(visits) from a bin to the next.
        moments=MOMENTS * BINS,  # The tensor behind R²(τ), where it is not isotropic.
    )
)


class Observables(NamedTuple):
    row: Any
    grid: Grid
    bin_of: Integers
    """By τ in units."""
    longest: float
    start: Integers
    """The particles' addresses, as are the next."""
    positions: Integers
    quanta: Integers
    end_phonons: Array
    middle_phonons: Array
    """By mode, for tuning the end weights."""


@inline
def measure_end(string: String, seen: Observables, counts: Histograms) -> None:
    row, end, particles = seen.row, string.end, len(string.sites)
    bin_ = seen.bin_of[int(end.tau / string.weights.unit)]
    x, y, z = (
        _displacement(string, seen, 0),
        _displacement(string, seen, 1),
        _displacement(string, seen, 2),
    )
    row.visits[bin_] += 1
    row.tau[bin_] += end.tau
    add_moments(
        string.torus, row, bin_, 1 / particles**2, (x * x, y * y, z * z, x * y, x * z, y * z)
    )
    add_displacement(seen.grid, counts, bin_, end.centre[0], end.centre[1], end.centre[2])
    row.empty += end.depth == 0
    if end.phonons == 0:
        row.phonon_free[bin_] += 1 / end_weight(string)


@inline
def _displacement(string: String, seen: Observables, axis: int) -> float:
    """Summed over the particles, along one of the lattice's vectors."""
    torus, total = string.torus, float(string.end.centre[axis])
    for particle in range(len(string.sites)):
        total += torus.fractions[place_of(torus, string.sites[particle]), axis]
        total -= torus.fractions[place_of(torus, seen.start[particle]), axis]
    return total


@inline
def measure_middle(string: String, seen: Observables, counts: Histograms) -> None:
    """Paths over half the longest are the bulk. The shorter ones show whether that is enough."""
    row, grid, tau = seen.row, seen.grid, string.end.tau
    zone = BULK - (tau < seen.longest / 2) - (tau < seen.longest / 4)
    begin, end = (
        int(MIDDLE * tau / grid.spacing + 0.5),
        int((1 - MIDDLE) * tau / grid.spacing + 0.5),
    )
    if tau < seen.longest / 8 or begin == end:
        return
    _replay(string, seen, counts, zone, begin, end)
    add_radius(string.torus, grid, row, zone, begin, end)
    if zone == BULK:
        duration = grid.spacing * (end - begin)
        row.weight += duration
        row.margin += duration * MIDDLE * tau
        for index in range(string.end.phonons):
            seen.end_phonons[mode_of(string.quanta[index])] += duration
        measure_structure(string.torus, grid, row, counts, begin, end)


@inline
def _replay(
    string: String, seen: Observables, counts: Histograms, zone: int, begin: int, end: int
) -> None:
    """Follow the kinks from the start. Count those in the middle, and read the grid."""
    row, grid, at = seen.row, seen.grid, seen.positions
    for particle in range(len(at)):
        at[particle] = seen.start[particle]
    index, phonons = 1, 0
    for point in range(begin, end + 1):
        while index <= string.end.depth and string.kinks[index].time < point * grid.spacing:
            kink = string.kinks[index]
            phonons = exchange_quanta(seen.quanta, phonons, kink.removed, kink.added)
            if kink.direction != NONE:
                at[kink.particle] += string.torus.steps[kink.direction]
            if zone == BULK and point > begin and kink.particle != NONE:
                bare = kink.added == kink.removed
                row.kinetic_energy -= bare
                row.coupling_energy -= not bare
            index += 1
        if point == end:
            break
        for particle in range(len(at)):
            grid.positions[particle, point] = at[particle]
        row.phonon_number[zone] += grid.spacing * phonons
        if zone == BULK:
            energies = site_energies(string.torus, at)
            row.kinetic_energy += grid.spacing * energies
            row.interaction_energy += grid.spacing * (string.kinks[index - 1].potential - energies)
            _read_state(string, seen, counts, point, phonons)


@inline
def _read_state(
    string: String, seen: Observables, counts: Histograms, point: int, phonons: int
) -> None:
    row, grid, torus, at = seen.row, seen.grid, string.torus, seen.positions
    row.phonon_free_weight += grid.spacing * (phonons == 0)
    row.double_occupancy += grid.spacing * shared_sites(at)
    for index in range(phonons):
        seen.middle_phonons[mode_of(seen.quanta[index])] += grid.spacing
    if not grid.draws_phonons or point % POINTS_PER_MEMORY != 0:
        return
    if string.modes.as_lines:  # A line has no position between its ends.
        grid.drawn_phonons[point] = phonons
        return
    for index in range(phonons):
        add_phonons(torus, grid, counts, point, 1, label_of(seen.quanta[index]))
