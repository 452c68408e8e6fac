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
from ..path.hops import Path, at_time, direction_of, is_within, time_of
from ..window import accept_trial
from ..workspace import Workspace
from .regrow_stretch import site_at


@inline
def reverse_stretch(work: Workspace, path: Path, stream: Array) -> None:
    span, hops, trial = work.span, work.window.hops, work.window.trial
    particle, half = below(stream, len(work.window.sites)), (span.end - span.begin) // 2
    begin, end = span.begin + below(stream, half), span.end - below(stream, half)
    operation = work.symmetries.reversing[below(stream, len(work.symmetries.reversing))]
    images, site = work.symmetries.steps[operation], site_at(work, particle, begin)
    kept, displacement = 0, 0
    for index in range(span.count):
        trial[kept] = hops[index]
        reversed_ = is_within(hops[index], particle, begin, end)
        kept += not reversed_
        displacement += work.walks.steps[reversed_ * (1 + direction_of(hops[index]))]
    back = image_of(work, operation, work.symmetries.sites, site + displacement, site)
    back -= image_of(work, operation, work.symmetries.sites, site, site)
    last = work.symmetries.sites[operation, place_of(work.torus, site + displacement)]
    if (back + displacement) & work.torus.mask or place_of(work.torus, last - site):
        return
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
