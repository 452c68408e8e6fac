"""What a sweep measures, where along the path, and the buffers for it."""

from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array, Floats, Integers
from ....jit.compilation import inline
from ....jit.records import float_fields
from ...bulk import BULK_FIELDS, LAGS, Grid
from ..path.hops import TICK, TICKS, Path, time_of
from ..workspace import fock_vectors

ROW = np.dtype(
    BULK_FIELDS
    + float_fields(
        energy=1,  # This and the next two are of the whole path, scaled to the bulk's weight.
        hops=1,
        controls=3,
        spread=len(LAGS),  # R²(τ)
        slope=1,  # Of R²(τ) at one fixed lag, to follow the mass's autocorrelation.
        displacement=1,  # Across the bulk. It must average to zero, as must the next.
        imbalance=1,  # Phonons in the later half of the bulk, less those in the earlier.
        displacement_squared=1,
        top_level=1,  # The two cut-offs' discarded weights.
        forgotten=1,
    )
)


class Observables(NamedTuple):
    margin: int
    spacing: int
    """Of the grid, in ticks like the margin."""
    row: Any
    grid: Grid
    phonons: Floats
    """The mean number at each grid point."""
    phonon_free: Floats
    centre: Array
    """The sum of the particles' positions, by axis and grid point."""
    positions: Integers
    kets: Array
    """By hop, the ket of its bond just before it."""
    arriving: Floats
    """By hop, the phonon number and the overlap of its bond just before it."""


def observables_for(grid: Grid, row: Any, hops: int, levels: int) -> Observables:
    particles, _, points = grid.positions.shape
    return Observables(
        margin=0,
        spacing=round(grid.spacing * TICKS),
        row=row,
        grid=grid,
        phonons=np.zeros(points),
        phonon_free=np.zeros(points),
        centre=np.zeros((3, points), dtype=np.int32),
        positions=np.zeros((particles, 3), dtype=np.int64),
        kets=fock_vectors(hops, levels),
        arriving=np.zeros((hops, 2)),
    )


@inline
def first_point(seen: Observables, time: int) -> int:
    """The first grid point at or after a time."""
    return -(-time // seen.spacing)


@inline
def bulk_points(path: Path, seen: Observables) -> tuple[int, int]:
    return first_point(seen, seen.margin), first_point(seen, path.length - seen.margin)


@inline
def in_bulk(path: Path, seen: Observables, time: int) -> bool:
    return (seen.margin <= time) & (time < path.length - seen.margin)


@inline
def time_in_bulk(path: Path, seen: Observables, begin: int, end: int) -> float:
    return max(min(end, path.length - seen.margin) - max(begin, seen.margin), 0) * TICK


@inline
def end_of_interval(path: Path, index: int) -> int:
    """The time of a hop, or after the last one, the path's end."""
    return time_of(path.hops[index]) if index < len(path.hops) else path.length
