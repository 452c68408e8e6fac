"""The estimators: histograms in τ at the path's end, and the paper's two kinds in its middle."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Integers
from ...jit.compilation import inline
from ...jit.records import float_fields
from ..bulk import (
    BULK,
    BULK_FIELDS,
    POINTS_PER_MEMORY,
    Grid,
    Histograms,
    add_phonons,
    add_radius,
    cartesian,
    measure_structure,
    orbit,
)
from ..torus import CELLS_PER_SITE, address_of, sum_over_pairs, vector_of
from .string import NONE, SITE_CELL, String, closeness, exchange_quanta, label_of, mode_of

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
    )
)


class Observables(NamedTuple):
    row: Any
    grid: Grid
    bin_of: Integers
    """By τ in units."""
    longest: float
    start: Integers
    positions: Integers
    quanta: Integers
    end_phonons: Array
    middle_phonons: Array
    """By mode, for tuning the end weights."""


@inline
def measure_end(string: String, seen: Observables, counts: Histograms) -> None:
    row, end, particles = seen.row, string.end, len(string.sites)
    bin_ = seen.bin_of[int(end.tau / string.weights.unit)]
    x, y, z = cartesian(seen.grid, end.centre[0], end.centre[1], end.centre[2])
    row.visits[bin_] += 1
    row.tau[bin_] += end.tau
    row.spread[bin_] += (x * x + y * y + z * z) / particles**2
    counts.green[bin_, orbit(seen.grid, end.centre[0], end.centre[1], end.centre[2])] += 1
    row.empty += end.depth == 0
    if end.phonons == 0:
        distances = sum_over_pairs(string.torus, string.torus.distance_squared, string.sites)
        row.phonon_free[bin_] += 1 / closeness(distances, particles)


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
    add_radius(grid, row, zone, begin, end)
    if zone == BULK:
        duration = grid.spacing * (end - begin)
        row.weight += duration
        row.margin += duration * MIDDLE * tau
        for index in range(string.end.phonons):
            seen.end_phonons[mode_of(string.quanta[index])] += duration
        measure_structure(grid, row, counts, begin, end)


@inline
def _replay(
    string: String, seen: Observables, counts: Histograms, zone: int, begin: int, end: int
) -> None:
    """Follow the kinks from the start. Count those in the middle, and read the grid."""
    row, grid, at = seen.row, seen.grid, seen.positions
    for particle in range(len(at)):
        for axis in range(3):
            at[particle, axis] = seen.start[particle, axis]
    index, phonons = 1, 0
    for point in range(begin, end + 1):
        while index <= string.end.depth and string.kinks[index].time < point * grid.spacing:
            kink = string.kinks[index]
            phonons = exchange_quanta(seen.quanta, phonons, kink.removed, kink.added)
            if kink.direction != NONE:
                for axis in range(3):
                    at[kink.particle, axis] += string.torus.vectors[kink.direction, axis]
            if zone == BULK and point > begin and kink.particle != NONE:
                bare = kink.added == kink.removed
                row.kinetic_energy -= bare
                row.coupling_energy -= not bare
            index += 1
        if point == end:
            break
        for particle in range(len(at)):
            for axis in range(3):
                grid.positions[particle, axis, point] = at[particle, axis]
        row.phonon_number[zone] += grid.spacing * phonons
        if zone == BULK:
            row.interaction_energy += grid.spacing * string.kinks[index - 1].potential
            _read_state(string, seen, counts, point, phonons)


@inline
def _read_state(
    string: String, seen: Observables, counts: Histograms, point: int, phonons: int
) -> None:
    row, grid, torus, at = seen.row, seen.grid, string.torus, seen.positions
    row.phonon_free_weight += grid.spacing * (phonons == 0)
    for first in range(1, len(at)):
        for second in range(first):
            shared = address_of(torus, at, first) == address_of(torus, at, second)
            row.double_occupancy += grid.spacing * shared
    for index in range(phonons):
        seen.middle_phonons[mode_of(seen.quanta[index])] += grid.spacing
    if not grid.draws_phonons or point % POINTS_PER_MEMORY != 0:
        return
    if string.modes.as_lines:  # A line has no position between its ends.
        grid.drawn_phonons[point] = phonons
        return
    for index in range(phonons):
        cell = label_of(seen.quanta[index])
        owned = cell % CELLS_PER_SITE
        x, y, z = vector_of(torus, cell - owned - address_of(torus, at, 0))
        x, y, z = 2 * (x + at[0, 0]), 2 * (y + at[0, 1]), 2 * (z + at[0, 2])
        if owned != SITE_CELL:
            bond = torus.vectors[2 * owned]
            x, y, z = x + bond[0], y + bond[1], z + bond[2]
        add_phonons(grid, counts, point, 1, x, y, z)
