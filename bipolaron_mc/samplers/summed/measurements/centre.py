"""The centre of mass along a path, averaged over the intervals of a grid."""

import math

from ....arrays import Floats
from ....jit.compilation import kernel
from ..path.hops import Path, direction_of, time_of


@kernel
def add_changes_of_centre(path: Path, moves: Floats, spacing: float, changes: Floats) -> None:
    """From each interval's mean to the next, and to the first from the path's start.

    The grid is centred on the path.
    """
    first = (path.length - 1 - spacing * len(changes)) / 2
    for hop in path.hops:
        place = max((time_of(hop) - first) / spacing, 0.0)
        interval = math.floor(place)
        if interval >= len(changes):
            return
        for axis in range(3):
            move = moves[direction_of(hop), axis]
            changes[interval, axis] += (interval + 1 - place) * move
            if interval + 1 < len(changes):
                changes[interval + 1, axis] += (place - interval) * move
