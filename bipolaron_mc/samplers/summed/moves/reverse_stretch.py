"""Make one particle take its steps of a long stretch in the opposite order.

That is a reversal in time, followed by an inversion which exchanges the stretch's ends. So its
cloud's weight changes only near them, and one move turns a whole detour inside out, where regrowths
would take the square of its length in sweeps. Such detours, by the particles of a loosely bound
state, set the error of its radius. A crystal with no inversion reverses only closed loops.

The particle, the stretch and the operation are drawn whatever the path, and the inverse operation
leads back: the proposal ratio is 1.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ...torus import place_of
from ..frames import image_of, turned
from ..path.hops import Path, at_time, is_within, time_of
from ..window import accept_trial
from ..workspace import Workspace
from .regrow_stretch import site_at


@inline
def _exchanges_ends(work: Workspace, operation: int, particle: int, begin: int, end: int) -> bool:
    """With one site in a cell, an inversion always does."""
    first, last = site_at(work, particle, begin), site_at(work, particle, end)
    of_first = image_of(work, operation, work.symmetries.sites, first, first)
    of_last = image_of(work, operation, work.symmetries.sites, last, first)
    is_turned_around = (of_last - of_first + last - first) & work.torus.mask == 0
    return is_turned_around and place_of(work.torus, of_last - first) == 0


@inline
def reverse_stretch(work: Workspace, path: Path, stream: Array) -> None:
    span, hops, trial = work.span, work.window.hops, work.window.trial
    particle, half = below(stream, len(work.window.sites)), (span.end - span.begin) // 2
    begin, end = span.begin + below(stream, half), span.end - below(stream, half)
    operation = work.symmetries.reversing[below(stream, len(work.symmetries.reversing))]
    if work.torus.sites > 1 and not _exchanges_ends(work, operation, particle, begin, end):
        return
    images = work.symmetries.steps[operation]
    kept = 0
    for index in range(span.count):
        trial[kept] = hops[index]
        kept += not is_within(hops[index], particle, begin, end)
    # The reversed hops come latest first, so they are merged in from the back.
    place = span.count
    for index in range(span.count):
        if is_within(hops[index], particle, begin, end):
            hop = at_time(
                turned(hops[index], images, 0) ^ 1, begin + end - 1 - time_of(hops[index])
            )
            while kept > 0 and trial[kept - 1] > hop:
                kept, place = kept - 1, place - 1
                trial[place] = trial[kept]
            place -= 1
            trial[place] = hop
    accept_trial(work, path, span.count, 0, 1.0, stream)
