"""Make one particle take its steps of a long stretch in the opposite order.

Its ends stay, and its cloud's weight changes only near them. So one move turns a whole detour
inside out, where regrowths would take the square of its length in sweeps. Such detours, by the
particles of a loosely bound state, set the error of its radius.

The particle and the stretch are drawn whatever the path, and the move is its own reverse: the
proposal ratio is 1.
"""

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ..path.hops import Path, at_time, is_within, time_of
from ..window import accept_trial
from ..workspace import Workspace


@inline
def reverse_stretch(work: Workspace, path: Path, stream: Array) -> None:
    span, hops, trial = work.span, work.window.hops, work.window.trial
    particle, half = below(stream, len(work.window.sites)), (span.end - span.begin) // 2
    begin, end = span.begin + below(stream, half), span.end - below(stream, half)
    kept = 0
    for index in range(span.count):
        trial[kept] = hops[index]
        kept += not is_within(hops[index], particle, begin, end)
    # The reversed hops come latest first, so they are merged in from the back.
    place = span.count
    for index in range(span.count):
        if is_within(hops[index], particle, begin, end):
            hop = at_time(hops[index], begin + end - 1 - time_of(hops[index]))
            while kept > 0 and trial[kept - 1] > hop:
                kept, place = kept - 1, place - 1
                trial[place] = trial[kept]
            place -= 1
            trial[place] = hop
    accept_trial(work, path, span.count, span.side, 1.0, stream)
