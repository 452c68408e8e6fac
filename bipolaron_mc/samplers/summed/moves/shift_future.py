"""Cut and shift: every particle ends the window one step further, and the whole future follows.

Without this move the path's end-to-end distance, and so the mass, would hardly change.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ....jit.scalars import fast_exp
from ..frames import try_frame
from ..path.hops import Path
from ..phonons.bonds import fetch_other_bras
from ..phonons.lines import lines_of_other_side
from ..phonons.sites import action_of_other_side
from ..window import accept_trial
from ..workspace import Workspace
from .step_further import start_trial, step_further


@inline
def _propose(work: Workspace, movers: range, direction: int, stream: Array) -> tuple[int, float]:
    count, factor = start_trial(work), 1.0
    for particle in movers:
        count, proposal = step_further(work, count, particle, direction, stream)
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
    span = work.span
    direction = below(stream, len(work.torus.steps))
    clouds = weigh_other_future(work, path, 1, work.torus.steps[direction])
    for _ in range(trials):
        count, factor = _propose(work, range(len(work.window.sites)), direction, stream)
        if accept_trial(work, path, count, 1 - span.side, factor * clouds, stream):
            span.gain *= clouds
            direction, clouds = direction ^ 1, 1 / clouds


@inline
def move_free_end(work: Workspace, path: Path, stream: Array) -> None:
    """At the path's end there is no future, so one particle can step alone."""
    particle = below(stream, len(work.window.sites))
    direction = below(stream, len(work.torus.steps))
    count, factor = _propose(work, range(particle, particle + 1), direction, stream)
    accept_trial(work, path, count, work.span.side, factor, stream)
