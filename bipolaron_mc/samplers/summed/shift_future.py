"""Cut and shift: every particle ends the window one step further, and the whole future follows.

Without this move the path's end-to-end distance, and so the mass, would hardly change.
"""

import math

from ...arrays import Array
from ..compilation import inline
from ..random import below, uniform
from ..scalars import fast_exp
from .bonds import fetch_other_bras
from .frames import try_frame
from .hops import TICK, Path, direction_of, insert_hop, make_hop, particle_of, time_of
from .lines import ends_line, lines_of_other_side
from .sites import action_of_other_side
from .window import accept_trial
from .workspace import Workspace

_LOSE = 0.75
"""The chance to lose a last hop that points backwards, rather than to gain one after it."""


@inline
def _last_hop(work: Workspace, count: int, particle: int, backwards: int) -> tuple[int, bool, int]:
    """A particle's last trial hop: its index, whether it points backwards, and the tick after."""
    trial = work.window.trial
    last = -1
    for index in range(count):
        last = index if particle_of(trial[index]) == particle else last
    if last < 0:
        return last, False, work.cursor.begin
    loose = not ends_line(work.lines, trial[last])
    return last, loose and direction_of(trial[last]) == backwards, time_of(trial[last]) + 1


@inline
def _step_further(
    work: Workspace, count: int, particle: int, direction: int, stream: Array
) -> tuple[int, float]:
    """Edit the trial hops. Returns their count, and the reverse over the forward proposal.

    Gain a hop: probability 1, or 1 - LOSE after a backward hop, with a time uniform in the gap.
    Lose a backward hop: probability LOSE. Each is the other's reverse, for the opposite direction.
    """
    trial, end = work.window.trial, work.cursor.end
    last, backward, free_from = _last_hop(work, count, particle, direction ^ 1)
    if backward and uniform(stream) < _LOSE:
        for index in range(last, count - 1):
            trial[index] = trial[index + 1]
        _, backward, free_from = _last_hop(work, count - 1, particle, direction)
        return count - 1, (1 - _LOSE * backward) / (_LOSE * (end - free_from) * TICK)
    time = min(free_from + below(stream, end - free_from), end - 1)
    insert_hop(trial, count, make_hop(time, particle, direction))
    return count + 1, _LOSE * (end - free_from) * TICK / (1 - _LOSE * backward)


@inline
def _propose(work: Workspace, movers: range, direction: int, stream: Array) -> tuple[int, float]:
    count, factor = work.cursor.count, 1.0
    for index in range(count):
        work.window.trial[index] = work.window.hops[index]
    for particle in movers:
        count, proposal = _step_further(work, count, particle, direction, stream)
        factor *= proposal
    return count, factor


@inline
def weigh_other_future(work: Workspace, path: Path, sign: int, shift: int) -> float:
    """Put a frame on trial. Returns its weight over the true one's, were the window empty."""
    try_frame(work, sign, shift)
    bonds = fetch_other_bras(work, path) * lines_of_other_side(work.lines, work, path)
    return bonds * fast_exp(-action_of_other_side(work.sites, work))


@inline
def shift_future(work: Workspace, path: Path, trials: int, stream: Array) -> None:
    """Draw a direction, then try back and forth between the future as it is and moved that way."""
    cursor = work.cursor
    direction = below(stream, len(work.torus.steps))
    clouds = weigh_other_future(work, path, 1, work.torus.steps[direction])
    for _ in range(trials):
        count, factor = _propose(work, range(len(work.window.sites)), direction, stream)
        if accept_trial(work, path, count, 1 - cursor.side, factor * clouds, stream):
            cursor.gain += math.log(clouds)
            direction, clouds = direction ^ 1, 1 / clouds


@inline
def move_free_end(work: Workspace, path: Path, stream: Array) -> None:
    """At the path's end there is no future, so one particle can step alone."""
    particle = below(stream, len(work.window.sites))
    direction = below(stream, len(work.torus.steps))
    count, factor = _propose(work, range(particle, particle + 1), direction, stream)
    accept_trial(work, path, count, work.cursor.side, factor, stream)
