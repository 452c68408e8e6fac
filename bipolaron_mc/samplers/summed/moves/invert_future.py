"""Invert the whole future through the centre of mass at the window's end.

One particle stays where it is, and the two of a pair change places, so the world lines join up
with no new hop. The move is its own reverse and has nothing to choose: the proposal ratio is 1.
It turns around all displacement to come, which shifts would take many sweeps to do.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ..path.hops import Path, direction_of
from ..window import accept_trial
from ..workspace import Workspace
from .shift_future import weigh_other_future
from .step_further import start_trial


@inline
def invert_future(work: Workspace, path: Path, stream: Array) -> None:
    """For one or two particles."""
    window, span = work.window, work.span
    sites = 0
    for site in window.sites:
        sites += site
    for index in range(start_trial(work)):
        sites += work.torus.steps[direction_of(window.hops[index])]
    clouds = weigh_other_future(work, path, -1, sites * (2 // len(window.sites)))
    if accept_trial(work, path, span.count, 1 - span.side, clouds, stream):
        span.gain *= clouds
