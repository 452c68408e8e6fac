"""Move one particle by a step between two cuts, in a wide window.

A weakly bound pair makes rare, long excursions apart, which set the error of its radius. Regrowths
change them slowly, and this move two to three times faster for the same cost.
"""

from ...arrays import Array
from ..compilation import inline
from ..random import below
from .hops import Path
from .step_further import start_trial, step_further
from .window import accept_trial
from .workspace import Workspace


@inline
def displace_stretch(work: Workspace, path: Path, span: int, stream: Array) -> None:
    """The particle, the cuts and the step are drawn alike both ways, so only the edits count."""
    begin, end = work.cursor.begin, work.cursor.end
    particle, direction = (
        below(stream, len(work.window.sites)),
        below(stream, len(work.torus.steps)),
    )
    span = min(span, (end - begin) // 4)
    cut = begin + span + below(stream, (end - begin) // 4)
    second_cut = end - below(stream, (end - begin) // 4)
    count, out = step_further(
        work, start_trial(work), particle, direction, (cut - span, cut), stream
    )
    second = (second_cut - span, second_cut)
    count, back = step_further(work, count, particle, direction ^ 1, second, stream)
    accept_trial(work, path, count, work.cursor.side, out * back, stream)
