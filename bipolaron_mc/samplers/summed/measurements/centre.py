"""The centre of mass along a path, averaged over the intervals of a grid."""

import math

from ....arrays import Floats
from ....jit.compilation import kernel
from ..path.hops import Path, direction_of, time_of


@kernel
def add_changes_of_centre(path: Path, steps: Floats, spacing: float, changes: Floats) -> None:
    """Add to `changes[i]` the centre's mean in interval i, less its mean in the interval before.

    The first change counts from the path's start. The grid is centred on the path.
    """
    first = (path.length - 1 - spacing * len(changes)) / 2
    for hop in path.hops:
        place = max((time_of(hop) - first) / spacing, 0.0)
        interval = math.floor(place)
        if interval >= len(changes):
            return
        for axis in range(3):
            step = steps[direction_of(hop), axis]
            changes[interval, axis] += (interval + 1 - place) * step
            if interval + 1 < len(changes):
                changes[interval + 1, axis] += (place - interval) * step
