"""The edit behind a shift: a particle ends the window one step further.

Half of the time it gains a forward hop, at a time uniform in the window. Otherwise it loses one of
its n backward hops, each with probability 1 / n. Each is the other's reverse, for the
opposite direction.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ..path.hops import TICK, direction_of, insert_hop, is_within, make_hop
from ..phonons.lines import after_line_ends
from ..workspace import Workspace


@inline
def start_trial(work: Workspace) -> int:
    """Copy the window's hops to the trial. Returns their count."""
    count: int = work.span.count
    for index in range(count):
        work.window.trial[index] = work.window.hops[index]
    return count


@inline
def _matches(hop: int, particle: int, direction: int, begin: int, end: int) -> bool:
    return is_within(hop, particle, begin, end) & (direction_of(hop) == direction)


@inline
def step_further(
    work: Workspace, count: int, particle: int, direction: int, stream: Array
) -> tuple[int, float]:
    """Edit the trial hops. Returns their count, and the reverse over the forward proposal."""
    trial, end = work.window.trial, work.span.end
    begin, loses = after_line_ends(work.lines, work, particle), below(stream, 2)
    alike = 0
    for index in range(count):
        alike += _matches(trial[index], particle, direction ^ loses, begin, end)
    if begin == end or (loses and alike == 0):
        return count, 0.0
    if not loses:
        insert_hop(trial, count, make_hop(begin + below(stream, end - begin), particle, direction))
        return count + 1, (end - begin) * TICK / (alike + 1)
    before_lost = below(stream, alike)
    for index in range(count - 1):
        before_lost -= _matches(trial[index], particle, direction ^ 1, begin, end)
        trial[index] = trial[index + (before_lost < 0)]
    return count - 1, alike / ((end - begin) * TICK)
