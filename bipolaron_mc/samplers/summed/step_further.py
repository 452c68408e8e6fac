"""The edit that all displacing moves share: a particle ends a span of time one step further.

Half of the time it gains a forward hop, at a time uniform in the span. Otherwise it loses one of
the span's n backward hops, each with probability 1 / n. Each is the other's reverse, for the
opposite direction.
"""

from ...arrays import Array
from ..compilation import inline
from ..random import below
from .hops import TICK, direction_of, insert_hop, make_hop, particle_of, time_of
from .lines import after_line_ends
from .workspace import Workspace


@inline
def start_trial(work: Workspace) -> int:
    """Copy the window's hops to the trial. Returns their count."""
    count: int = work.cursor.count
    for index in range(count):
        work.window.trial[index] = work.window.hops[index]
    return count


@inline
def _matches(hop: int, particle: int, direction: int, begin: int, end: int) -> bool:
    in_span = (begin <= time_of(hop)) & (time_of(hop) < end)
    return in_span & (particle_of(hop) == particle) & (direction_of(hop) == direction)


@inline
def step_further(
    work: Workspace, count: int, particle: int, direction: int, span: tuple[int, int], stream: Array
) -> tuple[int, float]:
    """Edit the trial hops. Returns their count, and the reverse over the forward proposal."""
    trial, end = work.window.trial, span[1]
    begin, loses = after_line_ends(work.lines, work, particle, span[0]), below(stream, 2)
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
