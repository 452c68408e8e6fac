"""How far the centre of mass moves in a given time, averaged exactly over all starting times."""

from typing import Any

from ....jit.compilation import inline, not_literal, routine
from ...summed.path.hops import direction_of, time_of
from ..loops import PERIOD
from ..workspace import Workspace


@inline
def measure_spread(work: Workspace, loop: int, sums: Any, by_lag: bool) -> None:
    loops, steps, lags = work.loops, work.rulers.steps, work.rulers.lags
    per_particle = 1 / loops.particles[loop] ** 2
    for index in range(loops.hop_count[loop]):
        step = steps[direction_of(loops.hops[loop, index])]
        for axis in range(3):
            sums.hop_squared[axis] += per_particle * step[axis] ** 2

    xx, yy, zz, xy, xz, yz = _displacements(work, loop, not_literal(PERIOD // 2))
    for index, component in enumerate((xx, xy, xz, xy, yy, yz, xz, yz, zz)):
        sums.spread[index] += per_particle * component
    for index in range(len(lags) if by_lag else 0):
        squares = _displacements(work, loop, lags[index])
        for axis in range(3):
            work.tally.spread_by_lag[index, axis] += per_particle * squares[axis]


@routine
def _displacements(
    work: Workspace, loop: int, lag: int
) -> tuple[float, float, float, float, float, float]:
    """The mean products of the components of the particles' summed steps from τ to τ + lag."""
    hops, count, steps = work.loops.hops[loop], work.loops.hop_count[loop], work.rulers.steps
    x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    # τ starts at -lag, and counts from 0 on. Each hop enters that stretch, and later leaves it.
    entered, left, time = 0, 0, 0
    while time < PERIOD and count:
        laps, entering = divmod(entered, count)
        enters = time_of(hops[entering]) + laps * PERIOD - lag
        leaves = time_of(hops[left]) if left < count else PERIOD
        share = max(min(enters, leaves) - time, 0) / PERIOD
        xx, yy, zz = xx + share * x * x, yy + share * y * y, zz + share * z * z
        xy, xz, yz = xy + share * x * y, xz + share * x * z, yz + share * y * z
        time = max(min(enters, leaves), 0)
        if enters < leaves:
            step, sign, entered = steps[direction_of(hops[entering])], 1, entered + 1
        else:
            step, sign, left = steps[direction_of(hops[min(left, count - 1)])], -1, left + 1
        x, y, z = x + sign * step[0], y + sign * step[1], z + sign * step[2]
    return xx, yy, zz, xy, xz, yz
