"""The first returns of a bare electron, from which G(K, τ) follows.

Where there is no phonon, the path forgets its past. So on a grid of times G is a sum over chains of
first returns: stretches that begin and end on copies of one site with no phonon, and pass no such
grid point between. Long ones are rare, so the noise of G falls with τ, nearly as fast as G.
"""

from .....arrays import Floats
from .....jit.compilation import inline, kernel
from .....jit.references import by_reference
from .....jit.scalars import flush_denormals, restore_denormals
from ...path.hops import Path
from ...workspace import Workspace
from .grid import Grid, Times, trace_particle
from .phonon_free import weigh_bonds, weigh_lines, weigh_sites
from .waves import PlaneWaves, add_wave


@kernel
def measure_returns(
    work: Workspace,
    path: Path,
    grid: Grid,
    waves: PlaneWaves,
    times: Times,
    starts: Floats,
    returns: Floats,
) -> None:
    """Add the phonon-free points by site, and their first returns by lag, site and momentum.

    `work` must hold this path's bras.
    """
    mode, work, path = flush_denormals(), by_reference(work), by_reference(path)
    grid, waves = by_reference(grid), by_reference(waves)
    trace_particle(work, path, grid, times)
    weigh_bonds(work, path, grid, times)
    weigh_lines(work.lines, path, grid, times)
    weigh_sites(work.sites, work, path, grid, times)
    for point in range(times.points - times.lags):
        starts[grid.positions[point, 3]] += grid.free[point]
        if grid.free[point] > 0:
            _add_first_returns(grid, waves, point, times.lags, returns)
    restore_denormals(mode)


@inline
def _add_first_returns(
    grid: Grid, waves: PlaneWaves, point: int, lags: int, returns: Floats
) -> None:
    """Each return, less those that follow an earlier one."""
    first, start = grid.first_return, grid.positions[point]
    for lag in range(1, lags + 1):
        first[lag] = grid.free[point] * grid.free_again[point, lag]
    for lag in range(1, lags + 1):
        reached, weight = grid.positions[point + lag], first[lag]
        if reached[3] != start[3]:
            continue
        add_wave(waves, returns[lag - 1, start[3]], weight, start, reached)
        for later in range(1, lags - lag + 1):
            first[lag + later] -= weight * grid.free_again[point + lag, later]
