"""Estimators that every sampler applies to the bulk of a path, from positions on a time grid."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Integers
from ..jit.compilation import inline
from ..jit.records import float_fields
from ..model import Model
from .protocol import Counts

POINTS_PER_MEMORY = 8
"""The grid has this many points in the phonons' memory time."""
LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256])
"""In grid points."""

HISTOGRAM_REACH = {1: 512, 2: 64, 3: 24}
MOST_PHONONS = 1024
"""The last entry of the phonon number's histogram."""

ZONES, BULK = 3, 2
"""The bulk is the last of three zones. Each of the others lies half as far from the path's ends."""

BULK_FIELDS = float_fields(
    weight=1,
    margin=1,
    kinetic_energy=1,
    coupling_energy=1,
    interaction_energy=1,
    phonon_free_weight=1,
    double_occupancy=1,
    zone_weight=ZONES,
    phonon_number=ZONES,
    radius_squared=ZONES,
    lag_weight=len(LAGS),
    distance=1,
    distance_correlator=len(LAGS),
    double_occupancy_correlator=len(LAGS),
    p_wave_correlator=len(LAGS),
    d_wave_correlator=len(LAGS),
)
"""Each is an integral over time, and gives a mean when divided by the matching weight."""

_OPTIONAL_FIELDS = {
    "correlators": {"distance", "distance_correlator", "double_occupancy_correlator"},
    "sectors": {"p_wave_correlator", "d_wave_correlator"},
}
_DISTANCE, _DOUBLE, _D_WAVE, _P_WAVE = range(4)


def unwanted_fields(measure: Collection[str]) -> set[str]:
    off = [names for switch, names in _OPTIONAL_FIELDS.items() if switch not in measure]
    return set().union(*off, ["lag_weight"] * (len(off) == len(_OPTIONAL_FIELDS)))


class Grid(NamedTuple):
    spacing: float
    lags: Integers
    basis: Floats
    orbit_of: Array
    """By vector, from the corner of a box around the origin."""
    outside: int
    """The histograms' entry for vectors beyond that box."""
    correlates: bool
    draws_phonons: bool
    positions: Array
    """By particle, axis and grid point."""
    drawn_phonons: Integers
    """The phonon number, drawn at every POINTS_PER_MEMORY-th point."""
    signals: Floats


class Histograms(NamedTuple):
    green: Integers
    separation: Integers
    phonon_number: Integers
    cloud: Integers
    """By the doubled vector from a particle to a phonon, since a bond lies between two sites."""

    @classmethod
    def of(cls, counts: Counts) -> "Histograms":
        return cls(*(counts[name] for name in cls._fields))


def grid_for(model: Model, points: int, longest_lag: float, measure: Collection[str]) -> Grid:
    lattice, spacing = model.lattice, model.memory_time / POINTS_PER_MEMORY
    orbits = lattice.orbits(HISTOGRAM_REACH[lattice.dimension])
    box = orbits.index.shape + (1,) * (3 - lattice.dimension)
    return Grid(
        spacing=spacing,
        lags=LAGS[: np.searchsorted(LAGS, longest_lag / spacing + 1e-9)],
        basis=np.pad(np.array(lattice.basis, dtype=float), (0, 3 - lattice.dimension)),
        orbit_of=orbits.index.reshape(box).astype(np.int32),
        outside=len(orbits.vectors),
        correlates=model.particles > 1 and bool(_OPTIONAL_FIELDS.keys() & set(measure)),
        draws_phonons="phonons" in measure,
        positions=np.zeros((model.particles, 3, points), dtype=np.int32),
        drawn_phonons=np.zeros(points, dtype=np.int64),
        signals=np.zeros((_P_WAVE + 3, points)),
    )


def histogram_shapes(grid: Grid, times: int) -> dict[str, tuple[int, ...]]:
    vectors = grid.outside + 1
    shapes = (times, vectors), (vectors,), (MOST_PHONONS + 1,), (vectors,)
    return dict(zip(Histograms._fields, shapes, strict=True))


def axes_of(model: Model, grid: Grid) -> dict[str, Array]:
    orbits = model.lattice.orbits(HISTOGRAM_REACH[model.lattice.dimension])
    return {
        "lags": grid.lags * grid.spacing,
        "vectors": orbits.vectors,
        "multiplicity": orbits.multiplicity,
    }


@inline
def orbit(grid: Grid, x: int, y: int, z: int) -> int:
    width, depth, height = grid.orbit_of.shape
    x, y, z = x + width // 2, y + depth // 2, z + height // 2
    if 0 <= x < width and 0 <= y < depth and 0 <= z < height:
        return int(grid.orbit_of[x, y, z])
    return grid.outside


@inline
def separation(grid: Grid, first: int, second: int, point: int) -> tuple[int, int, int]:
    at = grid.positions
    return (
        at[first, 0, point] - at[second, 0, point],
        at[first, 1, point] - at[second, 1, point],
        at[first, 2, point] - at[second, 2, point],
    )


@inline
def cartesian(grid: Grid, x: int, y: int, z: int) -> tuple[float, float, float]:
    basis = grid.basis
    return x * basis[0, 0] + y * basis[1, 0], y * basis[1, 1], z * basis[2, 2]


@inline
def add_radius(grid: Grid, row: Any, zone: int, begin: int, end: int) -> None:
    """Add some grid points to a zone's weight and squared radius."""
    particles, squares = len(grid.positions), 0.0
    for first in range(1, particles):
        for second in range(first):
            for point in range(begin, end):
                x, y, z = cartesian(grid, *separation(grid, first, second, point))
                squares += x * x + y * y + z * z
    row.zone_weight[zone] += grid.spacing * (end - begin)
    row.radius_squared[zone] += grid.spacing * squares / particles**2


@inline
def add_phonons(
    grid: Grid, counts: Histograms, point: int, number: int, x: int, y: int, z: int
) -> None:
    """Record phonons that were drawn at a grid point, by their doubled position."""
    at = grid.positions
    grid.drawn_phonons[point] += number
    for p in range(len(at)):
        offset = x - 2 * at[p, 0, point], y - 2 * at[p, 1, point], z - 2 * at[p, 2, point]
        counts.cloud[orbit(grid, *offset)] += number


@inline
def first_drawn(point: int) -> int:
    """The first point from this one on at which phonons are drawn."""
    return -(-point // POINTS_PER_MEMORY) * POINTS_PER_MEMORY


@inline
def measure_structure(grid: Grid, row: Any, counts: Histograms, begin: int, end: int) -> None:
    """The histograms and correlators of the grid points in the bulk."""
    for first in range(1, len(grid.positions)):
        for second in range(first):
            for point in range(begin, end):
                counts.separation[orbit(grid, *separation(grid, first, second, point))] += 1
    if grid.draws_phonons:
        for point in range(first_drawn(begin), end, POINTS_PER_MEMORY):
            counts.phonon_number[min(grid.drawn_phonons[point], MOST_PHONONS)] += 1
            grid.drawn_phonons[point] = 0
    if grid.correlates:
        for point in range(begin, end):
            _read_signals(grid, point)
            row.distance += grid.spacing * grid.signals[_DISTANCE, point]
        _correlate_signals(grid, row, begin, end)


@inline
def _read_signals(grid: Grid, point: int) -> None:
    """The mean distance and the shared sites of all pairs; the p and d waves of the last."""
    signals, particles = grid.signals, len(grid.positions)
    signals[_DISTANCE, point] = signals[_DOUBLE, point] = 0.0
    for first in range(1, particles):
        for second in range(first):
            x, y, z = cartesian(grid, *separation(grid, first, second, point))
            distance = math.sqrt(x * x + y * y + z * z)
            signals[_DISTANCE, point] += distance * 2 / (particles * (particles - 1))
            signals[_DOUBLE, point] += distance == 0
            signals[_D_WAVE, point] = (x * x - y * y) / max(distance, 1.0)
            signals[_P_WAVE, point], signals[_P_WAVE + 1, point] = x, y
            signals[_P_WAVE + 2, point] = z


@inline
def _correlate_signals(grid: Grid, row: Any, begin: int, end: int) -> None:
    for rung in range(len(grid.lags)):
        lag = grid.lags[rung]
        row.lag_weight[rung] += grid.spacing * max(end - begin - lag, 0)
        row.distance_correlator[rung] += _product(grid, _DISTANCE, lag, begin, end)
        row.double_occupancy_correlator[rung] += _product(grid, _DOUBLE, lag, begin, end)
        row.d_wave_correlator[rung] += _product(grid, _D_WAVE, lag, begin, end)
        for axis in range(3):
            row.p_wave_correlator[rung] += _product(grid, _P_WAVE + axis, lag, begin, end)


@inline
def _product(grid: Grid, signal: int, lag: int, begin: int, end: int) -> float:
    product = 0.0
    for point in range(begin, end - lag):
        product += grid.signals[signal, point] * grid.signals[signal, point + lag]
    return grid.spacing * product
